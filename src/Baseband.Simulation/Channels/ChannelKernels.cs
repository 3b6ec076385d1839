using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Baseband.Numerics;

namespace Baseband.Simulation;

/// <summary>Evenly spaced rows of a matrix.</summary>
internal readonly record struct RowRange(ComplexMatrix Matrix, int First = 0, int Step = 1)
{
    public int this[int index] => First + (index * Step);

    public void Require(int count, int columns)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(First | Step);
        ArgumentOutOfRangeException.ThrowIfLessThan(Matrix.Columns, columns);
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual(count == 0 ? -1 : this[count - 1], Matrix.Rows);
    }
}

/// <summary>The arithmetic of a block's draw, across access points in the lanes. Spans hold whole padded rows.</summary>
internal abstract class ChannelKernels
{
    public static ChannelKernels Widest { get; } = Simd.Create<Factory, ChannelKernels>(default);

    /// <summary>Draws circular normal values, each times its amplitude. Every width makes the same use of the generator.</summary>
    public abstract void Gaussian(SeededRandom random, ReadOnlySpan<float> amplitude, Span<float> re, Span<float> im);

    /// <summary>
    /// Turns logarithms of gains at one metre into gains: exp(value) / metres^exponent, and at most <paramref name="most"/>.
    /// </summary>
    public abstract void Attenuate(Span<float> values, ReadOnlySpan<float> metres, float exponent, float most);

    /// <summary>Multiplies each value by exp(j2π · factor · turns).</summary>
    public abstract void Turn(Span<float> re, Span<float> im, ReadOnlySpan<float> turns, float factor);

    /// <summary>
    /// sum[i, :] += Σ left[i, j] · right[j, :], for i below <paramref name="count"/> and j below <paramref name="inner"/>.
    /// It covers the registers that hold the first <paramref name="columns"/>, or else whole rows.
    /// </summary>
    public abstract void AddProduct(RowRange sum, RowRange left, RowRange right, int count, int inner, int? columns = null);

    /// <summary>sum[rows[i], :] += factors[0, i] · signal[0, :].</summary>
    public abstract void Scatter(ComplexMatrix sum, ReadOnlySpan<int> rows, RowRange factors, ComplexMatrix signal);

    private readonly struct Factory : ILanesFactory<ChannelKernels>
    {
        public ChannelKernels Create<T>()
            where T : unmanaged, ILanes<T> => new ChannelKernels<T>();
    }
}

/// <inheritdoc/>
internal sealed unsafe class ChannelKernels<T> : ChannelKernels
    where T : unmanaged, ILanes<T>
{
    private const float PerInteger = 1f / (1L << 31);

    public override void Gaussian(SeededRandom random, ReadOnlySpan<float> amplitude, Span<float> re, Span<float> im)
    {
        RequireRows(amplitude.Length, re.Length, im.Length);
        FillBits(random, re);
        FillBits(random, im);
        fixed (float* scale = amplitude, real = re, imaginary = im)
        {
            for (int at = 0; at < re.Length; at += T.Count)
            {
                // Box and Muller's transform. The logarithm's small error could make the power negative next to 1.
                T uniform = (T.Abs(T.BitsToValue(T.Load(real + at))) + T.Splat(0.5f)) * T.Splat(PerInteger);
                T radius = T.Sqrt(T.Max(-LaneMath.Log(uniform), T.Zero)) * T.Load(scale + at);
                (Phasor(T.BitsToValue(T.Load(imaginary + at)) * T.Splat(PerInteger / 2)) * radius).Store(real + at, imaginary + at);
            }
        }
    }

    public override void Attenuate(Span<float> values, ReadOnlySpan<float> metres, float exponent, float most)
    {
        RequireRows(values.Length, metres.Length, metres.Length);
        fixed (float* value = values, distance = metres)
        {
            for (int at = 0; at < values.Length; at += T.Count)
            {
                T logarithm = T.MultiplySubtract(LaneMath.Log(T.Load(distance + at)), T.Splat(exponent), T.Load(value + at));

                // The floor keeps a gain normal in the smallest units that a recording has.
                T.Min(LaneMath.Exp(T.Max(logarithm, T.Splat(-35))), T.Splat(most)).Store(value + at);
            }
        }
    }

    public override void Turn(Span<float> re, Span<float> im, ReadOnlySpan<float> turns, float factor)
    {
        RequireRows(turns.Length, re.Length, im.Length);
        fixed (float* angle = turns, real = re, imaginary = im)
        {
            for (int at = 0; at < re.Length; at += T.Count)
            {
                // Adding and subtracting this pushes the fraction out of the mantissa, which leaves the nearest whole turn.
                T rounder = T.Splat(1.5f * (1 << 23)), all = T.Load(angle + at) * T.Splat(factor);
                (ComplexLanes<T>.Load(real + at, imaginary + at) * Phasor(all - (all + rounder - rounder)))
                    .Store(real + at, imaginary + at);
            }
        }
    }

    public override void AddProduct(RowRange sum, RowRange left, RowRange right, int count, int inner, int? columns = null)
    {
        int width = columns ?? sum.Matrix.Columns;
        sum.Require(count, width);
        left.Require(count, inner);
        right.Require(inner, width);
        for (int column = 0; column < width; column += T.Count)
        {
            for (int row = 0; row < count; row += 4)
            {
                AddTile(sum, left, right, row, Math.Min(4, count - row), column, inner);
            }
        }

        GC.KeepAlive(sum.Matrix);
        GC.KeepAlive(left.Matrix);
        GC.KeepAlive(right.Matrix);
    }

    public override void Scatter(ComplexMatrix sum, ReadOnlySpan<int> rows, RowRange factors, ComplexMatrix signal)
    {
        factors.Require(1, rows.Length);
        new RowRange(signal).Require(1, sum.Columns);
        ReadOnlySpan<float> factorRe = factors.Matrix.Re.Row(factors.First), factorIm = factors.Matrix.Im.Row(factors.First);
        float* signalRe = signal.Re.At(0), signalIm = signal.Im.At(0);
        for (int i = 0, columns = sum.Columns; i < rows.Length; i++)
        {
            ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual((uint)rows[i], (uint)sum.Rows);
            var factor = ComplexLanes<T>.Splat(factorRe[i], factorIm[i]);
            float* re = sum.Re.At(rows[i]), im = sum.Im.At(rows[i]);
            for (int at = 0; at < columns; at += T.Count)
            {
                ComplexLanes<T>.Load(re + at, im + at).AddProduct(ComplexLanes<T>.Load(signalRe + at, signalIm + at), factor)
                    .Store(re + at, im + at);
            }
        }

        GC.KeepAlive(sum);
        GC.KeepAlive(signal);
    }

    // Four rows by one register. A short tile repeats its last row, and drops the repeats.
    private static void AddTile(in RowRange sum, in RowRange left, in RowRange right, int row, int rows, int column, int inner)
    {
        float* leftRe = left.Matrix.Re.At(left[row]), leftIm = left.Matrix.Im.At(left[row]);
        float* rightRe = right.Matrix.Re.At(right.First) + column, rightIm = right.Matrix.Im.At(right.First) + column;
        nint down = (nint)left.Step * left.Matrix.Stride, next = (nint)right.Step * right.Matrix.Stride;
        nint second = Math.Min(1, rows - 1) * down, third = Math.Min(2, rows - 1) * down, fourth = (rows - 1) * down;
        ComplexLanes<T> a = default, b = default, c = default, d = default;
        for (int j = 0; j < inner; j++, leftRe++, leftIm++, rightRe += next, rightIm += next)
        {
            var value = ComplexLanes<T>.Load(rightRe, rightIm);
            a = a.AddProduct(value, ComplexLanes<T>.Splat(*leftRe, *leftIm));
            b = b.AddProduct(value, ComplexLanes<T>.Splat(leftRe[second], leftIm[second]));
            c = c.AddProduct(value, ComplexLanes<T>.Splat(leftRe[third], leftIm[third]));
            d = d.AddProduct(value, ComplexLanes<T>.Splat(leftRe[fourth], leftIm[fourth]));
        }

        for (int i = 0; i < rows; i++, a = b, b = c, c = d)
        {
            float* re = sum.Matrix.Re.At(sum[row + i]) + column, im = sum.Matrix.Im.At(sum[row + i]) + column;
            (ComplexLanes<T>.Load(re, im) + a).Store(re, im);
        }
    }

    /// <summary>exp(j2π · turns) to 1e-6, for turns within ±1/2: Taylor's series at half the angle, squared.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ComplexLanes<T> Phasor(T turns)
    {
        T x = turns * T.Splat(MathF.PI), square = x * x;
        T sine = T.MultiplyAdd(square, T.Splat(-1f / 39916800), T.Splat(1f / 362880));
        sine = T.MultiplyAdd(T.MultiplyAdd(sine, square, T.Splat(-1f / 5040)), square, T.Splat(1f / 120));
        sine = T.MultiplyAdd(T.MultiplyAdd(sine, square, T.Splat(-1f / 6)), square, T.Splat(1)) * x;
        T cosine = T.MultiplyAdd(square, T.Splat(-1f / 3628800), T.Splat(1f / 40320));
        cosine = T.MultiplyAdd(T.MultiplyAdd(cosine, square, T.Splat(-1f / 720)), square, T.Splat(1f / 24));
        cosine = T.MultiplyAdd(T.MultiplyAdd(cosine, square, T.Splat(-0.5f)), square, T.Splat(1));
        return new(T.MultiplySubtract(sine, sine, cosine * cosine), (sine + sine) * cosine);
    }

    private static void FillBits(SeededRandom random, Span<float> row)
    {
        foreach (ref ulong bits in MemoryMarshal.Cast<float, ulong>(row))
        {
            bits = random.NextUInt64();
        }
    }

    private static void RequireRows(int first, int second, int third)
    {
        if (first != second || first != third || first != Simd.Pad(first))
        {
            throw new ArgumentException("The rows must be padded, and of one length.");
        }
    }
}
