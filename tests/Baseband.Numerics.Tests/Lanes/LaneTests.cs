using System.Numerics;

namespace Baseband.Numerics.Tests;

/// <summary>Each lane operation against the scalar one. A subclass picks the width.</summary>
public abstract class LaneTests
{
    private protected abstract IWidth Width { get; }

    [Fact]
    public void Arithmetic_matches_double_precision() => Width.CheckArithmetic();

    [Fact]
    public void Masks_and_bit_patterns_match() => Width.CheckBits();

    [Fact]
    public void Complex_arithmetic_matches_double_precision() => Width.CheckComplex();

    [Fact]
    public void Elementary_functions_keep_their_stated_errors() => Width.CheckFunctions();

    private protected interface IWidth
    {
        void CheckArithmetic();

        void CheckBits();

        void CheckComplex();

        void CheckFunctions();
    }

    private protected sealed unsafe class Checks<T> : IWidth
        where T : unmanaged, ILanes<T>
    {
        private readonly SeededRandom random = new(T.Count);

        public void CheckArithmetic()
        {
            Assert.Equal(sizeof(T), T.Count * sizeof(float));
            for (int trial = 0; trial < 50; trial++)
            {
                T a = Draw(), b = Draw(), c = Draw();
                float[] x = Values(a), y = Values(b), z = Values(c);
                Matches(a + b, i => (double)x[i] + y[i]);
                Matches(a - b, i => (double)x[i] - y[i]);
                Matches(a * b, i => (double)x[i] * y[i]);
                Matches(a / b, i => (double)x[i] / y[i]);
                Matches(-a, i => -x[i]);
                Matches(T.MultiplyAdd(a, b, c), i => z[i] + ((double)x[i] * y[i]));
                Matches(T.MultiplySubtract(a, b, c), i => z[i] - ((double)x[i] * y[i]));
                Matches(T.Min(a, b), i => Math.Min(x[i], y[i]));
                Matches(T.Max(a, b), i => Math.Max(x[i], y[i]));
                Matches(T.Sqrt(T.Abs(a)), i => Math.Sqrt(Math.Abs(x[i])));
                Matches(T.Reciprocal(a), i => 1.0 / x[i], 1.0 / (1 << 14));
                Matches(T.Zero + T.Splat(x[0]), _ => x[0]);
                Assert.Equal(x.Sum(value => (double)value), T.Sum(a), 1e-5);
            }
        }

        public void CheckBits()
        {
            for (int trial = 0; trial < 50; trial++)
            {
                T a = Draw(), b = Draw(), sign = T.Splat(-0f);
                float[] x = Values(a), y = Values(b);
                Matches(T.Select(T.LessThan(a, b), T.Splat(1), T.Splat(2)), i => x[i] < y[i] ? 1 : 2);
                Matches((a & sign) | T.Splat(1), i => Math.Sign(x[i]));
                Matches(a ^ sign, i => -x[i]);
                Matches(T.BitsToValue(a), i => BitConverter.SingleToInt32Bits(x[i]));
                Matches(T.BitsToValue(T.ValueToBits(a * T.Splat(64))), i => Math.Truncate(x[i] * 64));
                Assert.Equal((uint)x.Select((value, i) => value < 0 ? 1 << i : 0).Sum(), T.SignBits(a));
            }
        }

        public void CheckComplex()
        {
            ComplexLanes<T> a = new(Draw(), Draw()), b = new(Draw(), Draw()), c = new(Draw(), Draw());
            T scale = Draw();
            Complex[] x = Values(a), y = Values(b), z = Values(c);
            float[] s = Values(scale);
            Matches(a + b, i => x[i] + y[i]);
            Matches(a - b, i => x[i] - y[i]);
            Matches(a * b, i => x[i] * y[i]);
            Matches(a * scale, i => x[i] * s[i]);
            Matches(ComplexLanes<T>.ConjugateProduct(a, b), i => Complex.Conjugate(x[i]) * y[i]);
            Matches(c.AddScaled(a, scale), i => z[i] + (x[i] * s[i]));
            Matches(c.AddProduct(a, b), i => z[i] + (x[i] * y[i]));
            Matches(c.SubtractProduct(a, b), i => z[i] - (x[i] * y[i]));
            Matches(c.AddConjugateProduct(a, b), i => z[i] + (Complex.Conjugate(x[i]) * y[i]));
            Matches(ComplexLanes<T>.Splat(3, -4), _ => new(3, -4));
            Matches(a.Norm(), i => x[i].Magnitude * x[i].Magnitude);
        }

        public void CheckFunctions()
        {
            for (int trial = 0; trial < 2000; trial++)
            {
                T wide = Lanes(_ => (160 * random.NextDouble()) - 80), narrow = Draw() * T.Splat(3), powers = LaneMath.Exp(wide);
                float[] x = Values(wide), y = Values(narrow), positive = Values(powers);
                Near(powers, i => Math.Exp(x[i]), i => 1e-5 * Math.Exp(x[i]));
                Near(LaneMath.Log(powers), i => Math.Log(positive[i]), _ => 1e-5);
                Near(LaneMath.Tanh(narrow), i => Math.Tanh(y[i]), _ => 2e-4);
                Assert.All(Values(LaneMath.Tanh(wide)), value => Assert.InRange(value, -1, 1));
            }

            Assert.All(Values(LaneMath.Exp(Lanes(i => i % 2 == 0 ? 1e30 : -1e30))), value => Assert.True(float.IsNormal(value)));
        }

        private static T Lanes(Func<int, double> value)
        {
            // One float further on, so that the load is not aligned.
            float[] values = [0, .. Enumerable.Range(0, T.Count).Select(i => (float)value(i))];
            fixed (float* first = values)
            {
                return T.Load(first + 1);
            }
        }

        private static float[] Values(T lanes)
        {
            float[] values = new float[T.Count];
            fixed (float* first = values)
            {
                lanes.Store(first);
            }

            return values;
        }

        private static Complex[] Values(ComplexLanes<T> lanes) =>
            [.. Values(lanes.Re).Zip(Values(lanes.Im), (re, im) => new Complex(re, im))];

        private static void Near(T actual, Func<int, double> expected, Func<int, double> tolerance)
        {
            float[] values = Values(actual);
            for (int i = 0; i < values.Length; i++)
            {
                Assert.Equal(expected(i), values[i], tolerance(i));
            }
        }

        private static void Matches(T actual, Func<int, double> expected, double tolerance = 1e-6) =>
            Near(actual, expected, i => tolerance * (1 + Math.Abs(expected(i))));

        private static void Matches(ComplexLanes<T> actual, Func<int, Complex> expected)
        {
            Matches(actual.Re, i => expected(i).Real);
            Matches(actual.Im, i => expected(i).Imaginary);
        }

        private T Draw() => Lanes(_ => random.NextGaussian());
    }
}

public sealed class Lanes128Tests : LaneTests
{
    private protected override IWidth Width { get; } = new Checks<Lanes128>();
}

public sealed class Lanes256Tests : LaneTests
{
    private protected override IWidth Width { get; } = new Checks<Lanes256>();
}

public sealed class Lanes512Tests : LaneTests
{
    private protected override IWidth Width { get; } = new Checks<Lanes512>();
}
