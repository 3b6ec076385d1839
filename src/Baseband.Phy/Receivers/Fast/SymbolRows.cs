using System.Runtime.CompilerServices;
using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>Turns a sender's beliefs into soft symbols, and those into its rows. It alone knows the constellation.</summary>
internal sealed unsafe class SymbolRows<T>(BlockLayout layout, SenderTable senders, Modulation modulation)
    where T : unmanaged, ILanes<T>
{
    private const float Qpsk = Constellation.QpskLevel, Qam = Constellation.Qam16Level;

    // The detector takes its errors to be independent between access points. At a high SINR, what is left are errors of the channel
    // estimate that are not, so beliefs are tempered to stay below this SINR. It is what lets close users come apart.
    private const float Ceiling = 4;

    private readonly float inverseCeiling = 1 / (Ceiling * Constellation.SinrOverQpsk(modulation));
    private readonly float pilotMiddle = (float)Enumerable.Range(0, layout.PilotLength).Average(
        element => element / layout.Block.Subcarriers);

    /// <summary>The middle of the pilots, in symbols from the start of the block. Phase ramps turn about it.</summary>
    public float PilotMiddle => pilotMiddle;

    /// <summary>Sets a newly tracked sender's data to unknown, and its pilot to its user's.</summary>
    public void Reset(int slot)
    {
        int from = senders[slot].User == Sender.Foreign ? 0 : layout.DataStart;
        RowMath<T>.Copy(layout.Shapes.At(0) + from, senders.SymbolVariance.At(slot) + from, layout.Columns - from);
        senders[slot].Uncertainty = layout.Elements - layout.PilotLength;
        TurnCarrier(slot);
        SetPilot(slot);
    }

    /// <summary>Writes the pilot of the slot's user, if it is registered, into its symbols.</summary>
    public void SetPilot(int slot)
    {
        if (senders[slot].User != Sender.Foreign)
        {
            RowMath<T>.Copy(layout.Pilots.From(senders[slot].User), senders.Symbols.From(slot), layout.DataStart);
            new Span<float>(senders.SymbolVariance.At(slot), layout.DataStart).Clear();
        }

        Spread(slot);
    }

    /// <summary>Recomputes a sender's carrier from its phase and turn.</summary>
    public void TurnCarrier(int slot)
    {
        if (layout.HasOffsets)
        {
            WriteRamp(senders[slot].Phase, senders[slot].Turn, senders.Carrier.From(slot));
        }
    }

    /// <summary>Writes exp(j (phase + turn × symbols since the middle of the pilots)) for each element.</summary>
    public void WriteRamp(double phase, double turn, ComplexView row)
    {
        (double im, double re) = Math.SinCos(phase - (turn * pilotMiddle));
        (double stepIm, double stepRe) = Math.SinCos(turn);
        for (int symbol = layout.Block.Symbols, width = layout.Block.Subcarriers, at = layout.Lead; symbol > 0; symbol--)
        {
            for (int end = at + width; at < end; at++)
            {
                (row.Re[at], row.Im[at]) = ((float)re, (float)im);
            }

            (re, im) = ((re * stepRe) - (im * stepIm), (re * stepIm) + (im * stepRe));
        }
    }

    /// <summary>Sets a sender's symbols to their posterior means, with its beliefs scaled by <paramref name="trust"/>.</summary>
    public void Denoise(int slot, float trust, int firstColumn)
    {
        ComplexView belief = senders.Belief.From(slot), symbols = senders.Symbols.From(slot);
        float* precision = senders.Precision.At(slot), variance = senders.SymbolVariance.At(slot), mask = layout.Shapes.At(0);
        T inverseStrength = T.Splat(1 / (senders[slot].Strength + 1e-6f));
        bool foreign = senders[slot].User == Sender.Foreign;
        T uncertainty = T.Zero, response = T.Zero, one = T.Splat(1), cap = T.Splat(inverseCeiling);
        for (int at = foreign ? firstColumn : layout.DataStart, end = layout.Columns; at < end; at += T.Count)
        {
            ComplexLanes<T> seen = belief.Load<T>(at), mean;
            T spread, valid = T.Load(mask + at), temper = T.Splat(trust) * T.Reciprocal(T.MultiplyAdd(T.Load(precision + at), cap, one));
            if (foreign)
            {
                // Nothing is known of a foreign transmitter's signal, so it is taken as Gaussian.
                spread = one / (one + T.Load(precision + at));
                mean = seen * spread;
            }
            else if (modulation == Modulation.Qpsk)
            {
                seen *= temper * T.Splat(2 * Qpsk);
                mean = new ComplexLanes<T>(LaneMath.Tanh(seen.Re), LaneMath.Tanh(seen.Im)) * T.Splat(Qpsk);
                spread = one - mean.Norm();
            }
            else
            {
                T sharpness = T.Load(precision + at) * temper;
                seen *= temper;
                mean = new(FourLevels(seen.Re, sharpness, out T powerRe), FourLevels(seen.Im, sharpness, out T powerIm));
                spread = powerRe + powerIm - mean.Norm();
            }

            spread = T.Max(spread, T.Zero) * valid;
            symbols.Store(at, mean * valid);
            spread.Store(variance + at);
            uncertainty += spread;
            response = T.MultiplyAdd(spread, temper * T.Min(T.Load(precision + at) * inverseStrength, one), response);
        }

        (senders[slot].Uncertainty, senders[slot].Response) = (T.Sum(uncertainty), T.Sum(response));
        Spread(slot);
    }

    /// <summary>Writes a user's LLRs as [bit of the symbol, data element], still scrambled.</summary>
    public void WriteLlr(int slot, RealView llr) => Demapper<T>.WriteLlr(
        modulation, senders.Belief.From(slot, layout.DataStart), senders.Precision.At(slot) + layout.DataStart, llr,
        layout.Columns - layout.DataStart);

    /// <summary>Sets a user's symbols to the ones that the signs of these LLRs spell, for certain.</summary>
    public void Decide(int slot, RealView llr)
    {
        ComplexView symbols = senders.Symbols.From(slot, layout.DataStart);
        float* variance = senders.SymbolVariance.At(slot) + layout.DataStart, mask = layout.Shapes.At(0) + layout.DataStart;
        T sign = T.Splat(-0f);
        for (int at = 0, end = layout.Columns - layout.DataStart; at < end; at += T.Count)
        {
            T re = T.Splat(Qpsk), im = re;
            if (modulation == Modulation.Qam16)
            {
                re = T.Splat(2 * Qam) - (T.Splat(Qam) | (T.Load(llr[2] + at) & sign));
                im = T.Splat(2 * Qam) - (T.Splat(Qam) | (T.Load(llr[3] + at) & sign));
            }

            symbols.Store(
                at, new ComplexLanes<T>(re | (T.Load(llr[0] + at) & sign), im | (T.Load(llr[1] + at) & sign)) * T.Load(mask + at));
            T.Zero.Store(variance + at);
        }

        (senders[slot].Uncertainty, senders[slot].Response) = (0, 0);
        Spread(slot);
    }

    /// <summary>The log-likelihood of a belief under its nearest symbol, up to a term that no phase changes.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public T Fit(ComplexLanes<T> belief, T precision)
    {
        T re = T.Abs(belief.Re), im = T.Abs(belief.Im);
        if (modulation == Modulation.Qpsk)
        {
            return (re + im) * T.Splat(2 * Qpsk);
        }

        T edge = precision * T.Splat(2 * Qam);
        return T.MultiplyAdd(T.Max(re, edge) + T.Max(im, edge), T.Splat(2), re + im) * T.Splat(2 * Qam);
    }

    /// <summary>Recomputes a sender's rows from its symbols and carrier.</summary>
    public void Spread(int slot)
    {
        if (layout.Terms == 1)
        {
            return;
        }

        ComplexView symbols = senders.Symbols.From(slot), carrier = senders.Carrier.From(slot);
        ComplexView rows = senders.Rows.From(slot * layout.Terms);
        for (int at = 0; at < layout.Columns; at += T.Count)
        {
            rows.Store(at, layout.HasOffsets ? symbols.Load<T>(at) * carrier.Load<T>(at) : symbols.Load<T>(at));
        }

        for (int term = 1; term < layout.Terms; term++)
        {
            RowMath<T>.Weigh(rows, layout.Shapes.At(term), rows.From(term), layout.Columns);
        }
    }

    // The posterior mean and power of one part of a 16QAM symbol. Level a has the log-weight 2 a belief - a² precision.
    private static T FourLevels(T belief, T precision, out T power)
    {
        T step = T.Abs(belief) * T.Splat(4 * Qam), outer = T.MultiplySubtract(precision, T.Splat(8 * Qam * Qam), step);
        T top = T.Max(outer, T.Zero), least = T.Splat(-20);
        T near = LaneMath.Exp(T.Max(-top, least)), far = LaneMath.Exp(T.Max(outer - top, least));
        T mirror = LaneMath.Exp(T.Max(-step, T.Splat(-15))), mirrorCubed = mirror * mirror * mirror, one = T.Splat(1);
        T inner = near * (one + mirror), outside = far * (one + mirrorCubed), scale = one / (inner + outside);
        power = T.MultiplyAdd(outside, T.Splat(9), inner) * scale * T.Splat(Qam * Qam);
        T mean = T.MultiplyAdd(far * (one - mirrorCubed), T.Splat(3), near * (one - mirror)) * scale * T.Splat(Qam);
        return mean ^ (belief & T.Splat(-0f));
    }
}
