using System.Runtime.CompilerServices;
using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>Turns a sender's beliefs into soft symbols, equation (11), and has them cancelled. It alone knows the constellation.</summary>
internal sealed unsafe class SymbolRows<T>(BlockState<T> state, Canceller<T> canceller)
    where T : unmanaged, ILanes<T>
{
    private const float Qpsk = Constellation.QpskLevel, Qam = Constellation.Qam16Level;

    private readonly BlockLayout layout = state.Layout;
    private readonly SenderTable senders = state.Senders;
    private readonly Modulation modulation = state.Cell.Modulation;
    private readonly ComplexMatrix symbols = new(1, state.Layout.Columns);

    /// <summary>Sets a sender's symbols to their posterior means, with its beliefs scaled by <paramref name="trust"/>.</summary>
    public void Denoise(int slot, float trust)
    {
        ref Sender sender = ref senders[slot];
        float tempering = sender.IsForeign ? 1 : trust / (1 + (sender.Sinr / (Tuning.Ceiling * Constellation.SinrOverQpsk(modulation))));
        ComplexView row = Soften(slot, tempering, out float uncertainty);
        sender.Response = uncertainty * layout.Elements * tempering * float.MinNative(sender.Sinr / (sender.Strength + 1e-6f), 1);
        canceller.Replace(slot, row, uncertainty);
    }

    /// <summary>The row that a sender's scaled beliefs make, and its symbols' mean variance. It lasts until the next call.</summary>
    public ComplexView Soften(int slot, float tempering, out float meanVariance)
    {
        ComplexView belief = senders.Belief.From(slot), row = symbols;
        float* precision = senders.Precision.At(slot), mask = layout.Shapes.At(0);
        bool foreign = senders[slot].IsForeign;
        T uncertainty = T.Zero, one = T.Splat(1), temper = T.Splat(tempering);
        for (int at = foreign ? 0 : layout.DataStart, end = layout.Columns; at < end; at += T.Count)
        {
            ComplexLanes<T> seen = belief.Load<T>(at) * temper, mean;
            T spread, valid = T.Load(mask + at);
            if (foreign)
            {
                // Nothing is known of a foreign transmitter's signal, so it is taken as Gaussian.
                spread = one / (one + T.Load(precision + at));
                mean = seen * spread;
            }
            else if (modulation == Modulation.Qpsk)
            {
                seen *= T.Splat(2 * Qpsk);
                mean = new ComplexLanes<T>(LaneMath.Tanh(seen.Re), LaneMath.Tanh(seen.Im)) * T.Splat(Qpsk);
                spread = one - mean.Norm();
            }
            else
            {
                T sharpness = T.Load(precision + at) * temper;
                mean = new(FourLevels(seen.Re, sharpness, out T powerRe), FourLevels(seen.Im, sharpness, out T powerIm));
                spread = powerRe + powerIm - mean.Norm();
            }

            row.Store(at, mean * valid);
            uncertainty = T.MultiplyAdd(T.Max(spread, T.Zero), valid, uncertainty);
        }

        meanVariance = T.Sum(uncertainty) / layout.Elements;
        return Complete(slot);
    }

    /// <summary>Sets a user's symbols to the ones that the signs of these LLRs spell, for certain.</summary>
    public void Decide(int slot, RealView llr)
    {
        ComplexView row = symbols.From(0, layout.DataStart);
        float* mask = layout.Shapes.At(0) + layout.DataStart;
        T sign = T.Splat(-0f);
        for (int at = 0, end = layout.Columns - layout.DataStart; at < end; at += T.Count)
        {
            T re = T.Splat(Qpsk), im = re;
            if (modulation == Modulation.Qam16)
            {
                re = T.Splat(2 * Qam) - (T.Splat(Qam) | (T.Load(llr[2] + at) & sign));
                im = T.Splat(2 * Qam) - (T.Splat(Qam) | (T.Load(llr[3] + at) & sign));
            }

            row.Store(at, new ComplexLanes<T>(re | (T.Load(llr[0] + at) & sign), im | (T.Load(llr[1] + at) & sign)) * T.Load(mask + at));
        }

        senders[slot].Response = 0;
        canceller.Replace(slot, Complete(slot), 0);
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

    // Adds the pilot and the carrier to the symbols.
    private ComplexView Complete(int slot)
    {
        ComplexView row = symbols, carrier = senders.Carrier.From(slot);
        if (!senders[slot].IsForeign)
        {
            RowMath<T>.Copy(layout.Pilots.From(senders[slot].User), row, layout.DataStart);
        }

        for (int at = 0; layout.HasOffsets && at < layout.Columns; at += T.Count)
        {
            row.Store(at, row.Load<T>(at) * carrier.Load<T>(at));
        }

        return row;
    }
}
