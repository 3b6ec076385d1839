using System.Runtime.CompilerServices;
using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>
/// How much of a link's power lies in each term. Strong links are short, so they are flatter than weak ones: the share is learnt in each
/// block for each band of gains, by MacKay's fixed point for the evidence, equation (12).
/// </summary>
internal sealed unsafe class DispersionPrior(BlockLayout layout, SenderTable senders)
{
    private const int Bands = 8;
    private const float LeastShare = 1e-7f;

    private readonly RealMatrix shares = new(layout.Terms, Bands);

    /// <summary>Each band spans a factor of 8, and the first ends at 1/8.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int BandOf(float gain) =>
        ((BitConverter.SingleToInt32Bits(float.MinNative(float.MaxNative(gain, 1 / 64f), 1 << 15)) >> 23) - 121) / 3;

    /// <summary>A term's share in each band. That of the constant term is 1.</summary>
    public float* SharesOf(int term) => shares.At(term);

    public void Reset()
    {
        float slope = (float)Math.Min(0.2, layout.DelayTurns * layout.DelayTurns);
        for (int term = 0; term < layout.Terms; term++)
        {
            shares.Row(term).Fill(MathF.Max(term <= layout.FrequencyTerms ? MathF.Pow(slope, term) : 0.01f, LeastShare));
        }
    }

    public void Learn()
    {
        Span<float> power = stackalloc float[Bands], freedom = stackalloc float[Bands];
        for (int term = 1; term < layout.Terms; term++)
        {
            power.Clear();
            freedom.Clear();
            foreach (int slot in senders.Order)
            {
                ref Sender sender = ref senders[slot];
                Link* links = senders.LinksOf(slot);
                Tap* taps = senders.TapsOf(slot, term);
                for (int link = sender.Odds > 0 && !sender.IsForeign ? sender.Depth - 1 : -1; link >= 0; link--)
                {
                    if (taps[link].Taken > 0)
                    {
                        power[links[link].Band] += taps[link].Power / (links[link].Gain * sender.Scale);
                        freedom[links[link].Band] += taps[link].Taken;
                    }
                }
            }

            // The old share counts as two links' worth of evidence, so an empty band keeps it.
            float* share = shares.At(term);
            for (int band = 0; band < Bands; band++)
            {
                share[band] = Math.Clamp((power[band] + (2 * share[band])) / (freedom[band] + 2), LeastShare, 1);
            }
        }
    }
}
