using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>The two sweeps that all the receiver's work is made of: one estimates channels, and the other detects symbols.</summary>
internal sealed class Sweeps<T>(Residual<T> residual, Sweeper<T> sweeper) : IVisit<T>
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
        residual.StartSweep();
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
        foreach (int slot in items)
        {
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
}
