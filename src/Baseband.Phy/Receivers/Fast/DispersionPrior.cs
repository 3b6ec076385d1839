using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>
/// How much of a link's power lies in each term beyond the constant one. Strong links are short, so they are flatter than weak ones:
/// the share is learnt in each block for each decade of gain, by MacKay's fixed point for the evidence.
/// </summary>
internal sealed unsafe class DispersionPrior<T>(BlockLayout layout, SenderTable senders)
    where T : unmanaged, ILanes<T>
{
    private const int Decades = 5;
    private const float LowestEdge = 0.1f, LeastShare = 1e-7f;

    private readonly float[] shares = new float[layout.Terms * Decades];

    /// <summary>The share of a strong link's power that a constant channel is first expected to miss.</summary>
    public float Initial => layout.FrequencyTerms == 0 ? 0 : 0.15f * SlopeShare;

    private float SlopeShare => (float)Math.Min(0.2, layout.DelayTurns * layout.DelayTurns);

    public void Reset()
    {
        for (int term = 1; term < layout.Terms; term++)
        {
            float share = term <= layout.FrequencyTerms ? MathF.Pow(SlopeShare, term) : 0.01f;
            shares.AsSpan(term * Decades, Decades).Fill(MathF.Max(share, LeastShare));
        }
    }

    /// <summary>Writes the prior variance of each term of a sender's links, as [term, access point].</summary>
    public void Write(float* gains, float activity, RealView prior)
    {
        for (int at = 0; at < layout.AccessPoints; at += T.Count)
        {
            T gain = T.Load(gains + at), power = gain * T.Splat(activity);
            power.Store(prior[0] + at);
            for (int term = 1; term < layout.Terms; term++)
            {
                T share = T.Splat(shares[term * Decades]), edge = T.Splat(LowestEdge);
                for (int decade = 1; decade < Decades; decade++, edge *= T.Splat(10))
                {
                    share = T.Select(T.LessThan(gain, edge), share, T.Splat(shares[(term * Decades) + decade]));
                }

                T.Max(power * share, T.Splat(1e-8f)).Store(prior[term] + at);
            }
        }
    }

    /// <summary>Learns the shares from the channels that were estimated under <paramref name="prior"/>.</summary>
    public void Learn(RealMatrix prior)
    {
        ComplexView channel = senders.Channel;
        for (int term = 1; term < layout.Terms; term++)
        {
            float lower = 0, upper = LowestEdge;
            for (int decade = 0; decade < Decades; decade++, lower = upper, upper = decade == Decades - 1 ? float.MaxValue : 10 * upper)
            {
                T power = T.Zero, freedom = T.Zero;
                for (int slot = 0; slot < senders.Registered; slot++)
                {
                    int row = (slot * layout.Terms) + term;
                    for (int at = 0; at < layout.AccessPoints && senders[slot].Odds > 0; at += T.Count)
                    {
                        T gain = T.Load(senders.Gain.At(slot) + at), floor = T.Splat(MathF.Max(lower, 1e-3f));
                        T inside = T.LessThan(gain, T.Splat(upper)) & T.LessThan(floor, gain);
                        T unresolved = T.Load(senders.ChannelVariance.At(row) + at) / T.Load(prior.At(row) + at);
                        power += inside & (channel.From(row).Load<T>(at).Norm() * T.Reciprocal(gain));
                        freedom += inside & T.Max(T.Splat(1) - unresolved, T.Zero);
                    }
                }

                // The old share counts as two links' worth of evidence, so an empty decade keeps it.
                ref float share = ref shares[(term * Decades) + decade];
                share = Math.Clamp((T.Sum(power) + (2 * share)) / (T.Sum(freedom) + 2), LeastShare, 1);
            }
        }

    }
}
