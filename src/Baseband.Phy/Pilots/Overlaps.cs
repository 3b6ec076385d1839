using System.Numerics;
using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>Measures how alike the vectors of a packing are, as they stand and when shifted. It can be reused for one size.</summary>
internal sealed class Overlaps(int users, int length)
{
    private readonly ComplexMatrix conjugates = new(users, length), columns = new(length, users), gram = new(users, Simd.MaxLanes);
    private readonly RealMatrix peaks = new(1, users);

    /// <summary>The largest overlap of two vectors, the paper's μ.</summary>
    public static double Coherence(Packing packing) => ClosestPair(packing).Overlap;

    /// <summary>The two vectors that overlap most, of which one at least is not among the first few.</summary>
    public static (int First, int Second, double Overlap) ClosestPair(Packing packing, int skipped = 0)
    {
        Overlaps overlaps = new(packing.Users, packing.Length);
        overlaps.Load(packing);
        ReadOnlySpan<float> peaks = overlaps.Peaks(packing, 0, Packing.RootsOfUnity(1), 0);
        int worst = skipped, partner = skipped;
        for (int user = skipped; user < packing.Users; user++)
        {
            worst = peaks[user] > peaks[worst] ? user : worst;
        }

        double largest = -1;
        for (int user = 0; user < packing.Users; user++)
        {
            double overlap = user == worst ? -1 : Packing.Inner(packing[user], packing[worst]).Magnitude;
            (partner, largest) = overlap > largest ? (user, overlap) : (partner, largest);
        }

        return (Math.Min(worst, partner), Math.Max(worst, partner), Math.Clamp(largest, 0, 1));
    }

    /// <summary>
    /// The shifted overlap from which two pilots look alike: 0.9, or more where so many short vectors get there by chance.
    /// </summary>
    public static double Alike(int users, int length) =>
        Math.Max(0.9, Math.Sqrt(1 - Math.Pow(0.01 / ((double)users * users * length), 1.0 / Math.Max(1, length - 1))));

    /// <summary>
    /// The largest overlap of any vector with any other, or itself, that is rotated by whole elements or turned by a phase ramp of
    /// whole cycles.
    /// </summary>
    /// <param name="packing">The vectors.</param>
    /// <param name="farthest">The largest shift to try, in either direction.</param>
    /// <param name="enough">It returns as soon as it finds this much.</param>
    public double Shifted(Packing packing, int farthest = int.MaxValue, double enough = double.MaxValue)
    {
        Load(packing);
        Complex[] roots = Packing.RootsOfUnity(length);
        double largest = 0;

        // Shifting one vector forwards is shifting the other backwards, so half the shifts cover all.
        for (int trial = 0; trial < 2 * Math.Min(length / 2, farthest) && largest < enough; trial++)
        {
            int shift = (trial / 2) + 1;
            foreach (float peak in trial % 2 == 0 ? Peaks(packing, shift, roots, 0) : Peaks(packing, 0, roots, shift))
            {
                largest = Math.Max(largest, Math.Sqrt(peak));
            }
        }

        return Math.Min(largest, 1);
    }

    private void Load(Packing packing)
    {
        for (int user = 0; user < users; user++)
        {
            for (int element = 0; element < length; element++)
            {
                conjugates[user, element] = Complex.Conjugate(packing[user][element]);
            }
        }
    }

    /// <summary>Each shifted vector's largest squared overlap. Without a shift, a vector's overlap with itself is left out.</summary>
    private ReadOnlySpan<float> Peaks(Packing packing, int delay, Complex[] roots, int cycles)
    {
        for (int element = 0; element < length; element++)
        {
            Complex turn = roots[element * cycles % roots.Length];
            Span<float> re = columns.Re.Row(element), im = columns.Im.Row(element);
            for (int user = 0, at = (element + delay) % length; user < users; user++, at += length)
            {
                Complex value = packing.Values[at] * turn;
                (re[user], im[user]) = ((float)value.Real, (float)value.Imaginary);
            }
        }

        return Simd.Create<PeakKernel, RealMatrix>(new(this, delay == 0 && cycles == 0)).Row(0);
    }

    private readonly unsafe struct PeakKernel(Overlaps owner, bool withoutDiagonal) : ILanesFactory<RealMatrix>
    {
        public RealMatrix Create<T>()
            where T : unmanaged, ILanes<T>
        {
            Panel<T> gram = new(owner.gram, 0);
            int users = owner.gram.Rows;
            for (int first = 0; first < users; first += T.Count)
            {
                gram.SetProduct(owner.conjugates, new(owner.columns, first));
                for (int lane = 0; withoutDiagonal && lane < Math.Min(T.Count, users - first); lane++)
                {
                    gram.Clear(first + lane, lane);
                }

                gram.Peak(users).Store(owner.peaks.At(0) + first);
            }

            return owner.peaks;
        }
    }
}
