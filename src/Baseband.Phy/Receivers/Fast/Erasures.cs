using System.Numerics;
using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>
/// Takes missing samples out of a sender's beliefs. What stands in for one is made of those beliefs, and would only confirm them.
/// </summary>
/// <remarks>
/// Without the weight c of one link h, a combiner's gain g falls by l = Re(conj(c) h), and its output's variance becomes
/// g - 2l + |c|² n, where n is all that disturbs the link. That is g - l again, unless the weights null other senders.
/// </remarks>
internal sealed unsafe class Erasures<T>(BlockState<T> state)
    where T : unmanaged, ILanes<T>
{
    private readonly BlockLayout layout = state.Layout;
    private readonly SenderTable senders = state.Senders;

    // For each column: the gain that is lost, and the variance beyond the gain that is left.
    private readonly RealMatrix lost = new(1, state.Layout.Columns), excess = new(1, state.Layout.Columns);

    /// <summary>Takes the holes out of a term's combined residual. The terms come in order.</summary>
    /// <param name="slot">The sender.</param>
    /// <param name="term">The term.</param>
    /// <param name="weights">For each link, the reciprocal of what disturbs it, or 0 if it is not in play.</param>
    /// <param name="entries">What each listed link's residual was combined with.</param>
    /// <param name="count">How many are listed.</param>
    /// <param name="combined">The result of that.</param>
    public void Remove(int slot, int term, float* weights, RowEntry* entries, int count, ComplexView combined)
    {
        if (term == 0)
        {
            lost.Clear();
            excess.Clear();
        }

        Link* links = senders.LinksOf(slot);
        float* shape = layout.Shapes.At(term);
        for (int i = 0, link = 0; i < count; i++)
        {
            (int accessPoint, float re, float im) = (entries[i].Row, entries[i].Re, entries[i].Im);
            while (links[link].AccessPoint != accessPoint)
            {
                link++;
            }

            ComplexView row = state.Residual.Rows.From(accessPoint);
            float slack = state.Residual.Ears[accessPoint].Slack, spread = ((re * re) + (im * im)) * slack * slack / weights[link];
            ReadOnlySpan<ulong> holes = state.Job.HolesOf(accessPoint);
            for (int word = 0; word < holes.Length; word++)
            {
                for (ulong left = holes[word]; left != 0; left &= left - 1)
                {
                    int at = layout.Lead + (64 * word) + BitOperations.TrailingZeroCount(left);
                    combined.Re[at] -= (re * row.Re[at]) + (im * row.Im[at]);
                    combined.Im[at] -= (re * row.Im[at]) - (im * row.Re[at]);
                    for (int other = 0; other < layout.Terms; other++)
                    {
                        Tap* tap = senders.TapsOf(slot, other) + link;
                        float gain = slack * ((re * tap->Re) + (im * tap->Im));
                        lost.At(0)[at] += gain * shape[at] * layout.Shapes.At(other)[at];
                        excess.At(0)[at] += term + other == 0 ? spread - gain : 0;
                    }
                }
            }
        }
    }

    /// <summary>For a register of columns: the share of the gain that is left, and what scales the output to a log-likelihood.</summary>
    public (T Kept, T Trust) At(int column, T gain)
    {
        T tiny = T.Splat(1e-20f), left = T.Max(gain - T.Load(lost.At(0) + column), T.Zero);
        return (left / T.Max(gain, tiny), left / T.Max(left + T.Max(T.Load(excess.At(0) + column), T.Zero), tiny));
    }
}
