using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>Writes what the rounds found, beyond the packets that passed: activity, SINR, offsets and the channel.</summary>
internal sealed unsafe class BlockReport<T>(BlockState<T> state, Desk<T> desk, UserSearch<T> search)
    where T : unmanaged, ILanes<T>
{
    private readonly BlockLayout layout = state.Layout;
    private readonly SenderTable senders = state.Senders;

    public void WriteUsers()
    {
        BlockResult result = state.Result;
        Span<float> activity = result.Activity;
        for (int user = 0; user < layout.Users; user++)
        {
            activity[user] = float.MinNative(search.OddsOf(user), 0);
        }

        float unexplained = 0;
        foreach (int slot in senders.Order)
        {
            ref Sender sender = ref senders[slot];
            if (sender.IsForeign)
            {
                unexplained += Power(slot, whitened: false) * ((sender.Energy / layout.Elements) + sender.Uncertainty);
            }
            else if ((activity[sender.User] = sender.HasPassed ? MathF.Max(sender.Odds, 1) : sender.Odds) > 0)
            {
                result.SinrDb[sender.User] = 10 * MathF.Log10(MathF.Max(Power(slot, whitened: true), 1e-3f));
                result.OffsetHz[sender.User] = layout.HasOffsets ? state.Ramps.Hertz(desk.Offsets.TurnOf(slot)) : 0;
                if (sender.IsPending)
                {
                    desk.Conclude(slot);
                }
            }
        }

        foreach (ref Ear ear in state.Residual.All)
        {
            unexplained += ear.Background - 1;
        }

        result.UnexplainedShare = state.Residual.TotalPower > 0 ? MathF.Min(unexplained / state.Residual.TotalPower, 1) : 0;
    }

    /// <summary>Writes each link's mean over the block. Without a carrier, every term but the constant one averages to zero.</summary>
    public void WriteChannel()
    {
        foreach (int slot in senders.Order)
        {
            Link* links = senders.LinksOf(slot);
            for (int term = 0; term < (layout.HasOffsets ? layout.Terms : 1) && !senders[slot].IsForeign; term++)
            {
                ComplexView mean = state.Result.Channel.From(senders[slot].User);
                (float re, float im) = layout.HasOffsets ? MeanOfCarrier(slot, term) : (1, 0);
                Tap* taps = senders.TapsOf(slot, term);
                for (int link = 0; link < senders[slot].Depth; link++)
                {
                    float amplitude = 1 / MathF.Sqrt(state.Residual.InverseNoise[links[link].AccessPoint]);
                    mean.Re[links[link].AccessPoint] += ((taps[link].Re * re) - (taps[link].Im * im)) * amplitude;
                    mean.Im[links[link].AccessPoint] += ((taps[link].Re * im) + (taps[link].Im * re)) * amplitude;
                }
            }
        }
    }

    // Whitened, it is the SINR with every other tracked sender cancelled.
    private float Power(int slot, bool whitened)
    {
        Link* links = senders.LinksOf(slot);
        Tap* taps = senders.TapsOf(slot, 0);

        // A link that was never estimated counts with its mean power.
        float sum = (float)senders[slot].Dormant;
        for (int link = 0; link < senders[slot].Depth; link++)
        {
            float power = taps[link].Taken > 0 ? taps[link].Power : taps[link].Variance;
            sum += whitened ? power / state.Residual.Ears[links[link].AccessPoint].Background : power;
        }

        return sum;
    }

    private (float Re, float Im) MeanOfCarrier(int slot, int term)
    {
        ComplexView carrier = senders.Carrier.From(slot);
        ComplexLanes<T> sum = default;
        for (int at = 0; at < layout.Columns; at += T.Count)
        {
            sum = sum.AddScaled(carrier.Load<T>(at), T.Load(layout.Shapes.At(term) + at));
        }

        return (T.Sum(sum.Re) / layout.Elements, T.Sum(sum.Im) / layout.Elements);
    }
}
