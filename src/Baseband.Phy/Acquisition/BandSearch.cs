using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>Finds by how many whole subcarriers the band is shifted, which the prefixes cannot tell, from where its power lies.</summary>
internal sealed class BandSearch(DemodulatorSetup setup)
{
    private const int MostFarShifts = 7;

    /// <summary>Pilots that beat chance by so many standard deviations end the search.</summary>
    private const double Plain = 20;

    private readonly OfdmSettings ofdm = setup.Ofdm;

    /// <summary>
    /// The most subcarriers by which an oscillator is taken to err: 40 ppm of the carrier, or of 6 GHz if that is unknown.
    /// </summary>
    public static int Reach(OfdmSettings ofdm) => (int)Math.Min(
        Math.Ceiling(40e-6 * (ofdm.CarrierFrequencyHz > 0 ? ofdm.CarrierFrequencyHz : 6e9) / ofdm.SubcarrierSpacingHz) + 1,
            ofdm.FftSize / 2);

    /// <summary>The mean power of every bin, as [bin, channel] from the lowest frequency up, in symbols spread over a stretch.</summary>
    public RealMatrix Spectrum(ISampleWindow window, SymbolClock clock, long from, long to)
    {
        int size = ofdm.FftSize, taken = 0, wanted = Math.Clamp((1 << 21) / size / setup.Layout.Channels, 8, 140);
        OfdmDemodulator demodulator = OfdmDemodulator.Create(new(ofdm with { Subcarriers = size }, setup.Layout, setup.Mixer, [], []));
        (ComplexMatrix bins, RealMatrix power) = (new(size, setup.Layout.Channels), new(size, setup.Layout.Channels));
        long first = StartSearch.FirstAfter(clock, from), count = StartSearch.FirstAfter(clock, to) - 1 - first;

        // An odd step visits every place in a frame.
        for (long symbol = first; symbol < first + count; symbol += (count / wanted) | 1)
        {
            SymbolWindow place = clock.Window(symbol);
            if (window.Holds(place.First, size))
            {
                demodulator.Demodulate(window.Read(place.First, size), place, new GridRows([bins], size, 0));
                taken++;
                for (int bin = 0; bin < size; bin++)
                {
                    RowProducts.AddNorms(power.Row(bin), bins, bin);
                }
            }
        }

        foreach (ref float value in power.Flat)
        {
            value = float.IsFinite(value) ? value / Math.Max(taken, 1) : 0;
        }

        return power;
    }

    /// <summary>The shift from the mixer's frequency, in subcarriers, at which the band holds the most power.</summary>
    public int Loudest(ISampleWindow window, SymbolClock clock, long from, long to)
    {
        (int[] near, int[] far) = Rank(window, clock, from, to);
        return far.Length > 0 ? far[0] : near[0];
    }

    /// <summary>Steers the mixer on by the shift at which the pilots match best, or else by the likeliest within reach.</summary>
    /// <param name="window">The samples.</param>
    /// <param name="clock">Places their symbols.</param>
    /// <param name="from">The stretch's first position.</param>
    /// <param name="to">The position after its last.</param>
    /// <param name="match">Looks for the pilots with the mixer as it is. Null if there are none to look for.</param>
    /// <param name="needsMatch">Whether to look even if the power leaves no doubt.</param>
    public FrameMatch? Steer(ISampleWindow window, SymbolClock clock, long from, long to, Func<FrameMatch?>? match, bool needsMatch)
    {
        ((int[] near, int[] far), double offset) = (Rank(window, clock, from, to), setup.Mixer.Common);
        void Shift(int subcarriers) => setup.Mixer.Steer(from, offset + ((double)subcarriers / ofdm.FftSize));
        (FrameMatch? best, int chosen) = (null, near[0]);
        bool looks = match is not null && (needsMatch || near is not [0] || far.Length > 0);
        int[][] groups = looks ? [near, near.Contains(0) ? [] : [0], far] : [];
        foreach (int[] group in groups.TakeWhile(_ => best is null))
        {
            foreach (int shift in group.TakeWhile(_ => best is not { Deviations: > Plain }))
            {
                Shift(shift);
                if (match!() is FrameMatch found && !(best?.Deviations >= found.Deviations))
                {
                    (best, chosen) = (found, shift);
                }
            }
        }

        Shift(chosen);
        return best;
    }

    /// <summary>The likeliest shifts within an oscillator's reach, and any far likelier beyond it, as for a radio tuned wrongly.</summary>
    private (int[] Near, int[] Far) Rank(ISampleWindow window, SymbolClock clock, long from, long to)
    {
        // Logarithms keep a spur or one loud channel from deciding.
        (int size, RealMatrix power) = (ofdm.FftSize, Spectrum(window, clock, from, to));
        (double[] levels, double[] floors) = (new double[size], new double[power.Columns]);
        for (int bin = 0; bin < size; bin++)
        {
            ReadOnlySpan<float> row = power.Row(bin);
            for (int n = 0; n < row.Length; n++)
            {
                floors[n] += row[n] * (1e-4 / size);
            }
        }

        for (int bin = 0; bin < size; bin++)
        {
            // One logarithm serves a product of many.
            ReadOnlySpan<float> row = power.Row(bin);
            double product = 1;
            for (int n = 0; n < row.Length; n++)
            {
                product *= floors[n] > 0 ? row[n] + floors[n] : 1;
                if (product is not (> 1e-200 and < 1e200) || n == row.Length - 1)
                {
                    (levels[bin], product) = (levels[bin] + Math.Log(product), 1);
                }
            }
        }

        double Level(int bin) => levels[((bin % size) + size) % size];
        double[] scores = new double[size];
        for (int shift = 1, lowest = ofdm.SignedBin(0) + (size / 2); shift < size; shift++, lowest++)
        {
            scores[shift] = scores[shift - 1] + Level(lowest + ofdm.Subcarriers) - Level(lowest);
        }

        double Score(int shift) => scores[(shift + size) % size];
        double scatter = 1.5 * Robust.Median([.. Enumerable.Range(0, size).Select(bin => (float)Math.Abs(Level(bin + 1) - Level(bin)))]);
        int[] Best(int reach)
        {
            // A DC spike can stand in for the band's last bin, so the neighbours of a band with its edge there count as ties.
            int[] shifts = [.. Enumerable.Range(-reach, (2 * reach) + 1)];
            double best = shifts.Max(Score);
            return [.. shifts.Where(shift => Score(shift) >= best - (4 * scatter))
                .OrderBy(shift => shift != 0).ThenByDescending(Score)];
        }

        int[] near = Best(Reach(ofdm)), far = Best((size / 2) - 1);
        bool isFar = far.Max(Score) > near.Max(Score) + (8 * scatter * Math.Sqrt(ofdm.Subcarriers));
        return (near, isFar ? [.. far.Except(near).Take(MostFarShifts)] : []);
    }
}
