using System.Numerics;
using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>
/// Looks for a SIC: length² equiangular vectors, which are the shifts and modulations of one fiducial vector. The search is over that
/// vector alone, and minimises the squared errors of its squared overlaps.
/// </summary>
internal sealed class SicSearch : IObjective
{
    private readonly int length;
    private readonly Complex[] roots, unit, slope;
    private readonly ComplexMatrix fourier, products, overlaps;
    private long evaluations;

    private SicSearch(int length)
    {
        (this.length, roots, unit, slope) = (length, Packing.RootsOfUnity(length), new Complex[length], new Complex[length]);
        (fourier, products, overlaps) = (new(length, length), new(length, length), new(length, length));
        for (int at = 0; at < length * length; at++)
        {
            fourier[at / length, at % length] = roots[at / length * (at % length) % length];
        }
    }

    public static double Coherence(int length) => 1 / Math.Sqrt(length + 1);

    /// <summary>One descent from a random start. Most end in a local minimum, and give no SIC.</summary>
    public static (Construction? Sic, double Work) Attempt(int length, SeededRandom random, CancellationToken stop)
    {
        SicSearch search = new(length);
        Complex[] start = ZaunerStart(length, random);
        float[] point = [.. start.Select(value => (float)value.Real), .. start.Select(value => (float)value.Imaginary)];
        Lbfgs solver = new(point.Length);
        double error = solver.Minimise(search, point, 400, 0.1, 1e-4 / length, stop);
        error = error < 1e-2 / length ? solver.Minimise(search, point, 2000, 1e-3, 1e-15, stop) : error;
        double work = (search.evaluations * (500 + (length * length * (6 + (length / 12.0))))) + (200.0 * length * length);
        return (error < 1e-9 ? new(length * length, length, Coherence(length), () => Entry) : null, work);

        Complex Entry(int vector, int element)
        {
            int shifted = (element + (vector / length)) % length;
            return new Complex(point[shifted], point[length + shifted]) * search.roots[element * (vector % length) % length];
        }
    }

    public double Evaluate(ReadOnlySpan<float> point, Span<float> gradient)
    {
        evaluations++;
        double inverseNorm = 1 / Math.Sqrt(SpanMath.Dot(point, point));
        for (int j = 0; j < length; j++)
        {
            unit[j] = new Complex(point[j], point[length + j]) * inverseNorm;
        }

        // overlaps[m, s] = Σ ω^(m·j) · conj(u[j + s]) · u[j].
        for (int j = 0; j < length; j++)
        {
            Span<float> re = products.Re.Row(j), im = products.Im.Row(j);
            for (int s = 0, shifted = j; s < length; s++, shifted = shifted + 1 == length ? 0 : shifted + 1)
            {
                Complex product = Complex.Conjugate(unit[shifted]) * unit[j];
                (re[s], im[s]) = ((float)product.Real, (float)product.Imaginary);
            }
        }

        double value = Simd.Create<Kernel, double>(new(this));

        // The terms in u[j] and in conj(u[j]) are equal, since opposite displacements have conjugate overlaps.
        for (int j = 0; j < length; j++)
        {
            Span<float> re = products.Re.Row(j), im = products.Im.Row(j);
            Complex sum = 0;
            for (int s = 0, shifted = j; s < length; s++, shifted = shifted + 1 == length ? 0 : shifted + 1)
            {
                sum += new Complex(re[s], im[s]) * unit[shifted];
            }

            slope[j] = 8 * sum;
        }

        double radial = Packing.Inner(unit, slope).Real;
        for (int j = 0; j < length; j++)
        {
            Complex tangent = (slope[j] - (radial * unit[j])) * inverseNorm;
            (gradient[j], gradient[length + j]) = ((float)tangent.Real, (float)tangent.Imaginary);
        }

        return value;
    }

    /// <summary>
    /// A random vector that Zauner's unitary of order 3 leaves alone. Fiducials lie among these, in a third of the dimensions.
    /// </summary>
    private static Complex[] ZaunerStart(int length, SeededRandom random)
    {
        Complex[] roots = Packing.RootsOfUnity(2 * length), term = Packing.Gaussian(1, length, random).Values, sum = [.. term];
        Complex scale = Packing.Turn((length - 1) / 24.0) / Math.Sqrt(length);
        for (int power = 1; power < 3; power++)
        {
            Complex[] next = new Complex[length];
            for (int j = 0; j < length; j++)
            {
                for (int k = 0; k < length; k++)
                {
                    next[j] += scale * roots[((2 * j * k) + ((length + 1) * j * j)) % (2 * length)] * term[k];
                }

                sum[j] += next[j];
            }

            term = next;
        }

        return Packing.From(1, length, (_, j) => sum[j]).Values;
    }

    /// <summary>Transforms the products into overlaps, weighs each by its error, and transforms them back.</summary>
    private readonly struct Kernel(SicSearch search) : ILanesFactory<double>
    {
        public double Create<T>()
            where T : unmanaged, ILanes<T>
        {
            T wanted = T.Splat(1f / (search.length + 1)), sum = T.Zero;
            for (int first = 0; first < search.length; first += T.Count)
            {
                Panel<T> overlaps = new(search.overlaps, first), products = new(search.products, first);
                overlaps.SetProduct(search.fourier, products);
                if (first == 0)
                {
                    overlaps.Clear(0, 0);
                }

                for (int row = 0; row < search.length; row++)
                {
                    // Exact zeros are the padding and the vector's overlap with itself.
                    T power = overlaps[row].Norm(), error = (power - wanted) & T.LessThan(T.Zero, power);
                    sum = T.MultiplyAdd(error, error, sum);
                    overlaps[row] *= error;
                }

                products.SetAdjointProduct(search.fourier, overlaps);
            }

            return T.Sum(sum);
        }
    }
}
