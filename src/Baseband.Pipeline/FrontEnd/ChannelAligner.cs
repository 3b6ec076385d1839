using Baseband.Phy;

namespace Baseband.Pipeline;

/// <summary>Puts channels in step that each have a delay and a frequency offset of their own. It needs neither pilots nor gains.</summary>
/// <remarks>A channel's prefixes place it within a symbol, and its likeness to its neighbours says which symbol.</remarks>
/// <param name="setup">How to demodulate, with the offsets that are known.</param>
/// <param name="block">The cell's blocks.</param>
/// <param name="stream">The samples as they came.</param>
/// <param name="correlator">Correlates them.</param>
internal sealed class ChannelAligner(DemodulatorSetup setup, BlockShape block, ISampleWindow stream, PrefixCorrelator correlator)
{
    private readonly OfdmSettings ofdm = setup.Ofdm;
    private readonly int[] all = [.. Enumerable.Range(0, setup.Layout.Channels)];
    private readonly PrefixProfile profile = new(correlator);
    private (long Start, double Strength)[] best = new (long, double)[setup.Layout.Channels];
    private (long Start, double Strength)[] found = new (long, double)[setup.Layout.Channels];

    /// <summary>Each channel's delay in samples, the least being 0.</summary>
    public double[] Delays { get; } = new double[setup.Layout.Channels];

    /// <summary>Each channel's offset in turns a sample, but for a whole number of subcarriers that is common to all.</summary>
    public double[] Offsets { get; } = new double[setup.Layout.Channels];

    /// <summary>What each channel's prefixes last showed, with its delay rounded.</summary>
    public PrefixReading?[] Readings { get; } = new PrefixReading?[setup.Layout.Channels];

    /// <summary>Whether a channel's delay is its own. One that is like no other has the median.</summary>
    public bool[] IsPlaced { get; } = new bool[setup.Layout.Channels];

    private double SymbolSamples => ofdm.SymbolSeconds * ofdm.SampleRate;

    public static double Median(IEnumerable<double> values) => values.Order().ToArray() is { Length: > 0 } sorted
        ? sorted[sorted.Length / 2]
        : 0;

    /// <summary>Measures a stretch, or returns false, and allocates nothing, if no channel has OFDM symbols.</summary>
    /// <param name="from">Its first position.</param>
    /// <param name="to">The position after its last.</param>
    /// <param name="slack">
    /// If given, only <see cref="Starts"/> with this slack is wanted. When nearly all channels' prefixes coincide, those are then taken to
    /// lie in the same symbol. That is far likelier than a match between them at another lag, and takes no transform.
    /// </param>
    public bool Run(long from, long to, double? slack = null)
    {
        correlator.MeasureDc(stream, from, to);
        bool hasGlanced = slack is not null && (CoincideIn(from, to, glances: 2) || CoincideIn(from, to, glances: 5));
        if ((hasGlanced ? from : FindSymbols(from, to)) is not long piece)
        {
            return false;
        }

        Place(piece, to, slack);
        return true;
    }

    /// <summary>The starts that put the channels in step, or null if none is further from the rest than its error and a slack.</summary>
    public ChannelStarts? Starts(double slack)
    {
        double usual = Median(all.Where(n => IsPlaced[n]).Select(n => Delays[n]));
        bool IsApart(int n, double least, double deviations) => IsPlaced[n] && Readings[n] is PrefixReading reading
            && Math.Abs(Delays[n] - usual) > least + (deviations * Math.Sqrt(reading.LatenessVariance));
        if (!all.Any(n => IsApart(n, slack, 4)))
        {
            return null;
        }

        // The clock that is found next takes in what the fractions share.
        ChannelStarts starts = ChannelStarts.Of([.. all.Select(n => IsApart(n, 0, 2) ? Delays[n] : usual)]);
        double shared = starts.Fractions.DefaultIfEmpty().Average();
        return new(starts.Delays, Array.ConvertAll(starts.Fractions, fraction => fraction - shared));
    }

    /// <summary>Measures each channel's prefixes against a clock, and corrects its offset.</summary>
    public void Measure(SymbolClock clock, long first, int symbols)
    {
        (PrefixGates gates, ISampleWindow window, Mixer mixer) = (new(correlator), Aligned(), Setup().Mixer);
        gates.Add(window, clock, first, first + symbols, PrefixGates.WidestGate(ofdm));
        foreach (int n in all)
        {
            Readings[n] = gates.Read(mixer, n, 1);
            Offsets[n] += Readings[n]?.Offset ?? 0;
        }
    }

    public ISampleWindow Aligned() => Delays.All(delay => Math.Round(delay) == 0)
        ? stream
        : new AlignedWindow(stream, setup.Layout, [.. Delays.Select(delay => (long)Math.Round(delay))], ofdm.FftSize);

    public DemodulatorSetup Setup() => new(ofdm, setup.Layout, new Mixer([.. Offsets]), [], []);

    /// <summary>Finds each channel's symbols in the piece where most have any, and gives that piece's first position.</summary>
    private long? FindSymbols(long from, long to)
    {
        (long length, long? piece, int most) = (ofdm.SymbolStart(PrefixProfile.MostSymbols), null, 0);
        for (long at = from; (at == from || at + (length / 2) < to) && most < all.Length; at += length)
        {
            profile.Fold(stream, at, Math.Min(at + length, to));
            int count = 0;
            foreach (int n in all)
            {
                found[n] = profile.Find(n, 1);
                count += found[n].Strength > 0 ? 1 : 0;
            }

            if (count > most)
            {
                (best, found, piece, most) = (found, best, at, count);
            }
        }

        return piece;
    }

    private bool CoincideIn(long from, long to, int glances) => profile.TryGlance(stream, from, to, glances) is not null
        && Coinciding(best = Array.ConvertAll(all, n => profile.Find(n, 1))) is not null;

    /// <summary>The channels whose prefixes lie where the strongest one's do, if they are several and nearly all that have any.</summary>
    private int[]? Coinciding((long Start, double Strength)[] symbols)
    {
        long reference = symbols.MaxBy(channel => channel.Strength).Start;
        int[] heard = Array.FindAll(all, n => symbols[n].Strength > 0);
        int[] near = Array.FindAll(
            heard, n => 2 * Math.Abs(Math.IEEERemainder(symbols[n].Start - reference, SymbolSamples)) < ofdm.ShortPrefix);
        return near.Length >= Math.Max(4, 0.9 * heard.Length) ? near : null;
    }

    private void Place(long from, long to, double? slack)
    {
        int reference = all.MaxBy(n => best[n].Strength);
        bool[] hasPrefixes = Array.ConvertAll(best, channel => channel.Strength > 0);
        int[] near = (slack is null ? null : Coinciding(best)) ?? [];
        foreach (int n in all)
        {
            Delays[n] = hasPrefixes[n] && !near.Contains(n) ? Math.IEEERemainder(best[n].Start - best[reference].Start, SymbolSamples) : 0;
            Offsets[n] = setup.Mixer.Offset(n);
        }

        // No sample outside the stretch counts, whether or not it has come.
        SymbolClock clock = new(ofdm, best[reference].Start - (2L * ofdm.SamplesPerSubframe) + Shift());
        long First() => StartSearch.FirstAfter(clock, from + ofdm.ShortPrefix);
        int Symbols(int most) => (int)Math.Clamp(((to - from - Delays.Max()) / SymbolSamples) - 3, 0, most);
        bool isNear = near.Length == hasPrefixes.Count(has => has);
        int?[] lags = isNear
            ? new int?[all.Length]
            : FindLags(clock, from, First(), Symbols(PrefixProfile.MostSymbols + ChannelComparer.MostLag), reference, hasPrefixes);
        Array.ForEach(near, n => lags[n] = 0);
        foreach (int n in all)
        {
            IsPlaced[n] = lags[n] is not null && hasPrefixes[n];
            Delays[n] += lags[n].GetValueOrDefault() * SymbolSamples;
        }

        // The gates are exact only near their middle, so they measure twice. Channels that coincide get a brief look first.
        for (int pass = isNear ? -1 : 0; pass < 2 && (pass != 0 || !isNear || Starts(slack!.Value) is not null); pass++)
        {
            clock = clock with { Lateness = clock.Lateness + Settle() };
            Measure(clock, First(), Symbols(pass < 0 ? (int)(8 * correlator.Glance / SymbolSamples) : 4 * PrefixProfile.MostSymbols));
            double common = Median(all.Where(n => IsPlaced[n]).Select(n => Readings[n]?.Lateness ?? 0));
            Array.ForEach(all, n => Delays[n] = Math.Round(Delays[n]) + ((Readings[n]?.Lateness - common) ?? 0));
            clock = clock with { Lateness = clock.Lateness + common };
        }

        Settle();
    }

    /// <summary>By how many whole symbols each channel is later than the reference.</summary>
    private int?[] FindLags(SymbolClock clock, long from, long first, int symbols, int reference, bool[] hasPrefixes)
    {
        Measure(clock, first, symbols);

        // Offsets near half a spacing come out on either side of it.
        double usual = Readings[reference]?.Offset ?? 0;
        foreach (int n in all)
        {
            Offsets[n] = setup.Mixer.Offset(n) + usual + Math.IEEERemainder((Readings[n]?.Offset ?? usual) - usual, 1.0 / ofdm.FftSize);
        }

        // The channels are compared where the signal is, wherever the radios were tuned.
        DemodulatorSetup loudest = Setup();
        int shift = new BandSearch(loudest).Loudest(Aligned(), clock, from, from + ofdm.SymbolStart(symbols));
        loudest.Mixer.Steer(0, (double)shift / ofdm.FftSize);
        return new ChannelComparer(Aligned(), loudest, clock, first, symbols, block).FindLags(reference, hasPrefixes);
    }

    /// <summary>Gives the channels that are not placed the medians, and then shifts.</summary>
    private double Settle()
    {
        int[] placed = Array.FindAll(all, n => IsPlaced[n]);
        double delay = Median(placed.Select(n => Delays[n])), offset = Median(placed.Select(n => Offsets[n] - setup.Mixer.Offset(n)));
        foreach (int n in all.Except(placed))
        {
            (Delays[n], Offsets[n]) = (delay, setup.Mixer.Offset(n) + offset);
        }

        return Shift();
    }

    /// <summary>Makes the least delay 0, and gives what it was.</summary>
    private double Shift()
    {
        double least = Delays.Min();
        Array.ForEach(all, n => Delays[n] -= least);
        return least;
    }
}
