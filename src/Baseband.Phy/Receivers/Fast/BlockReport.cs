using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>Writes what the rounds found, beyond the packets that passed: activity, SINR, offsets and, if wanted, the channel.</summary>
internal sealed unsafe class BlockReport<T>(
    BlockLayout layout, SenderTable senders, Observation<T> observation, ChannelEstimator<T> estimator, OffsetTracker<T> offsets,
    PacketChecker<T> packets)
    where T : unmanaged, ILanes<T>
{
    /// <param name="untrackedOdds">The log-odds of the users that have no slot.</param>
    /// <param name="result">The block's result.</param>
    public void Write(ReadOnlySpan<float> untrackedOdds, BlockResult result)
    {
        for (int user = 0; user < layout.Users; user++)
        {
            result.Activity[user] = MathF.Min(untrackedOdds[user], 0);
        }

        for (int slot = 0; slot < senders.Registered; slot++)
        {
            ref Sender sender = ref senders[slot];
            result.Activity[sender.User] = sender.HasPassed ? MathF.Max(sender.Odds, 1) : sender.Odds;
            if (result.Activity[sender.User] > 0)
            {
                result.SinrDb[sender.User] = 10 * MathF.Log10(MathF.Max(Sinr(slot), 1e-3f));
                result.OffsetHz[sender.User] = offsets.Hertz(slot);
                packets.ReportUndecoded(slot);
            }
        }

        float unexplained = estimator.Unexplained().Excess;
        for (int slot = senders.Registered; slot < senders.Count; slot++)
        {
            unexplained += RowMath<T>.Energy(senders.Channel.From(slot * layout.Terms), layout.AccessPoints);
        }

        result.UnexplainedShare = observation.TotalPower > 0 ? MathF.Min(unexplained / observation.TotalPower, 1) : 0;
        if (result.IsDetailed)
        {
            estimator.Finish();
            WriteChannel(result.Channel);
        }
    }

    // With every other tracked sender cancelled.
    private float Sinr(int slot)
    {
        ComplexView channel = senders.Channel.From(slot * layout.Terms);
        T sum = T.Zero;
        for (int at = 0; at < layout.AccessPoints; at += T.Count)
        {
            sum = T.MultiplyAdd(channel.Load<T>(at).Norm(), T.Reciprocal(T.Load(estimator.Background + at)), sum);
        }

        return T.Sum(sum);
    }

    // The mean over the block. Without a carrier, every term but the constant one averages to zero.
    private void WriteChannel(ComplexView means)
    {
        for (int slot = 0; slot < senders.Registered; slot++)
        {
            ComplexView mean = means.From(senders[slot].User);
            for (int term = 0; term < (layout.HasOffsets ? layout.Terms : 1); term++)
            {
                ComplexLanes<T> weight = layout.HasOffsets ? MeanOfCarrier(slot, term) : ComplexLanes<T>.Splat(1, 0);
                ComplexView part = senders.Channel.From((slot * layout.Terms) + term);
                for (int at = 0; at < layout.AccessPoints; at += T.Count)
                {
                    T scale = T.Load(observation.Scale + at), amplitude = (T.Splat(1) / scale) & T.LessThan(T.Zero, scale);
                    mean.Store(at, mean.Load<T>(at).AddProduct(part.Load<T>(at) * amplitude, weight));
                }
            }
        }
    }

    private ComplexLanes<T> MeanOfCarrier(int slot, int term)
    {
        ComplexView carrier = senders.Carrier.From(slot);
        ComplexLanes<T> sum = default;
        for (int at = 0; at < layout.Columns; at += T.Count)
        {
            sum = sum.AddScaled(carrier.Load<T>(at), T.Load(layout.Shapes.At(term) + at));
        }

        return ComplexLanes<T>.Splat(T.Sum(sum.Re) / layout.Elements, T.Sum(sum.Im) / layout.Elements);
    }
}
