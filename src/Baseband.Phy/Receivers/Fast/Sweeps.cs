using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>The two sweeps that all the receiver's work is made of: one estimates channels, and the other detects symbols.</summary>
internal sealed unsafe class Sweeps<T>(BlockState<T> state, Sweeper<T> sweeper) : IVisit<T>
    where T : unmanaged, ILanes<T>
{
    private Step step;
    private float reach;
    private Effort effort;

    private enum Step
    {
        Deepen,
        Estimate,
        Detect,
    }

    public void Estimate(ReadOnlySpan<int> slots, float ownReach)
    {
        if (slots.IsEmpty)
        {
            return;
        }

        (step, reach) = (Step.Deepen, ownReach);
        state.Residual.StartSweep();
        sweeper.RunApart(this, slots);
        step = Step.Estimate;
        sweeper.RunInOrder(this, slots);
    }

    public void Detect(ReadOnlySpan<int> slots, Effort decoding)
    {
        (step, effort) = (Step.Detect, decoding);
        sweeper.RunInOrder(this, slots);
    }

    void IVisit<T>.Visit(Desk<T> desk, ReadOnlySpan<int> items)
    {
        for (int i = 0; i < items.Length; i++)
        {
            int slot = items[i];
            if (state.Layout.OutgrowsCaches && i + 1 < items.Length)
            {
                Prefetch(items[i + 1], items[Math.Min(i + 2, items.Length - 1)]);
            }

            switch (step)
            {
                case Step.Deepen:
                    desk.Keeper.Deepen(slot, reach);
                    break;
                case Step.Estimate:
                    desk.Estimate(slot);
                    break;
                default:
                    desk.Detect(slot, effort);
                    break;
            }
        }
    }

    // What a visit will read is fetched during the one before, and the sender that says where that lies earlier still.
    private void Prefetch(int next, int afterNext)
    {
        SenderTable senders = state.Senders;
        Simd.Prefetch(new ReadOnlySpan<Sender>(in senders[afterNext]));
        ref Sender sender = ref senders[next];
        int depth = sender.Depth;
        if (step == Step.Deepen)
        {
            Simd.Prefetch(senders.InPlay(next));
            state.LinksOf(Math.Max(sender.User, 0)).Prefetch();
            Simd.Prefetch(senders.LinksOf(next) + depth);
            Simd.Prefetch(senders.TapsOf(next, 0) + depth);
            depth = sender.IsAwake ? Math.Min(depth, 12) : 0;
        }
        else if (sender.IsAwake)
        {
            Simd.Prefetch<float>(senders.Rows.Re.Row(next));
            Simd.Prefetch<float>(senders.Rows.Im.Row(next));
        }

        Simd.Prefetch(new ReadOnlySpan<Link>(senders.LinksOf(next), depth));
        Simd.Prefetch(new ReadOnlySpan<Tap>(senders.TapsOf(next, 0), depth));
    }
}
