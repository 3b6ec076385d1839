using Baseband.Phy;

namespace Baseband.Pipeline;

/// <summary>One thread's means to carry out plans: it reads a piece's samples, demodulates them and measures their prefixes.</summary>
internal sealed class SymbolTransformer
{
    /// <summary>Access points up to so many symbols apart are read in one stretch.</summary>
    private const int MostLoadedSpread = 8;

    private readonly ReaderSetup setup;
    private readonly OfdmSettings ofdm;
    private readonly StreamWindow stream;
    private readonly int margin;
    private ChannelStarts starts;
    private ISampleWindow window;
    private OfdmDemodulator demodulator;

    public SymbolTransformer(ReaderSetup setup, SampleStream samples, DemodulatorSetup demodulation, ChannelStarts starts, int symbols)
    {
        (this.setup, ofdm, stream, this.starts) = (setup, setup.Ofdm, new StreamWindow(samples), starts);
        (window, margin) = (starts.Align(stream, ofdm), PrefixGates.NarrowGate(ofdm) + 1);
        demodulator = OfdmDemodulator.Create(demodulation with { Mixer = demodulation.Mixer.Copy(), Fractions = starts.Fractions });
        int symbol = (int)ofdm.SymbolStart(1) + 1, spread = (int)Math.Min(starts.Spread, MostLoadedSpread * symbol);
        stream.Reserve((symbols * symbol) + (2 * margin) + spread, symbol + (2 * margin) + Math.Min(spread, ofdm.FftSize));
    }

    /// <summary>Fills some symbols of a frame, and returns how long it took to read them.</summary>
    public long Fill(Frame frame, int piece, int first, int end)
    {
        OfdmPlan plan = (OfdmPlan)frame.Plan;
        (SymbolClock clock, long firstSymbol, Steering steering) = plan.Placing;
        Follow(plan.Starts);
        (demodulator.Levels, demodulator.Setup.Mixer.Steering) = (plan.Levels[piece], steering);
        PrefixGates? gates = plan.Gates.Length > 0 ? plan.Gates[piece] : null;
        gates?.Clear();
        bool checks = setup.Recording.Format.Type is SampleType.F32 or SampleType.F64;
        Load(clock, firstSymbol + first, firstSymbol + end, needsPrefixes: checks || gates is not null);
        for (long symbol = firstSymbol + first; symbol < firstSymbol + end; symbol++)
        {
            SymbolWindow place = clock.Window(symbol);
            if (symbol >= plan.MeasureFrom)
            {
                gates?.Add(window, clock, symbol, margin - 1);
            }

            demodulator.Demodulate(window.Read(place.First, ofdm.FftSize), place, setup.Rows(frame, (int)(symbol - firstSymbol)));
            if (checks)
            {
                CheckUnused(Math.Max(clock.Start(symbol).Sample, 0), place.First);
                CheckUnused(place.First + ofdm.FftSize, Math.Min(clock.Start(symbol + 1).Sample, window.End));
            }
        }

        return stream.TakeReadTicks();
    }

    /// <summary>Measures some symbols' prefixes, and returns how long it took to read them. It reads little else.</summary>
    public long Skim(OfdmPlan plan, int piece, int first, int end)
    {
        (SymbolClock clock, long firstSymbol, _) = plan.Placing;
        Follow(plan.Starts);
        plan.Gates[piece].Clear();
        for (long symbol = Math.Max(firstSymbol + first, plan.MeasureFrom); symbol < firstSymbol + end; symbol++)
        {
            plan.Gates[piece].Add(window, clock, symbol, margin - 1);
        }

        return stream.TakeReadTicks();
    }

    private void Follow(ChannelStarts next)
    {
        if (!ReferenceEquals(starts, next))
        {
            (starts, window) = (next, next.Align(stream, ofdm));
            demodulator = OfdmDemodulator.Create(demodulator.Setup with { Fractions = next.Fractions });
        }
    }

    private void Load(SymbolClock clock, long first, long end, bool needsPrefixes)
    {
        long from = needsPrefixes ? Math.Max(clock.Start(first).Sample - margin, 0) : clock.Window(first).First;
        long to = needsPrefixes ? Math.Min(clock.Start(end).Sample + margin, window.End) : clock.Window(end - 1).First + ofdm.FftSize;
        stream.Load(from, starts.Spread <= MostLoadedSpread * ofdm.SymbolStart(1) ? (int)(to - from + starts.Spread) : 0);
    }

    /// <summary>A NaN in a prefix costs nothing, but it is a sign of trouble that the user should hear of.</summary>
    private void CheckUnused(long from, long to)
    {
        if (demodulator.Levels.StrayNotFinite < 0 && to > from)
        {
            demodulator.Levels.StrayNotFinite = stream.Layout.FindNotFinite(window.Read(from, (int)(to - from)), (int)(to - from));
        }
    }
}
