using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>
/// One thread's scratch space, and the visits that it pays to senders. A visit touches only the sender's own access points.
/// </summary>
internal sealed unsafe class Desk<T>
    where T : unmanaged, ILanes<T>
{
    private readonly BlockState<T> state;
    private readonly SenderTable senders;
    private readonly PacketDecoder decoder;
    private readonly RealMatrix llr;

    public Desk(BlockState<T> state)
    {
        (this.state, senders) = (state, state.Senders);
        (Finder, Test) = (new(state.Layout), new(state.Layout.AccessPoints, state.Cell.Activity));
        Keeper = new(state, Finder);
        Canceller = new(state, Keeper);
        (Estimator, Detector, Symbols) = (new(state, Canceller, Test), new(state, Canceller), new(state, Canceller));
        Offsets = new(state, Canceller, Symbols);
        (decoder, llr) = (state.Format.CreateDecoder<T>(), new(state.Format.Planes, state.Format.Elements));
    }

    public LinkFinder<T> Finder { get; }

    public LinkKeeper<T> Keeper { get; }

    public ActivityTest<T> Test { get; }

    public Canceller<T> Canceller { get; }

    public ChannelEstimator<T> Estimator { get; }

    public SymbolDetector<T> Detector { get; }

    public SymbolRows<T> Symbols { get; }

    public OffsetTracker<T> Offsets { get; }

    /// <summary>Updates a sender's channel.</summary>
    public void Estimate(int slot)
    {
        if (Estimator.Estimate(slot) > 0 && state.Layout.HasOffsets && !state.Residual.IsOnPilots && !senders[slot].IsForeign)
        {
            Offsets.Refine(slot);
        }
    }

    /// <summary>
    /// Detects a sender's symbols, tries its packet, and cancels what comes of it, so that the next sender already gains.
    /// </summary>
    public void Detect(int slot, Effort effort)
    {
        ref Sender sender = ref senders[slot];
        Detector.Detect(slot);
        if (state.Layout.HasOffsets && !sender.IsForeign)
        {
            Offsets.Search(slot);
        }

        // Without a CRC only the LLRs vouch for a packet, so they must come from channels that the data have trained.
        if ((sender.Age == 0 && state.Format.Checksum.Bits == 0) || !Decode(slot, effort))
        {
            Symbols.Denoise(slot, sender.Age == 0 ? Tuning.FirstTrust : 1);
        }
    }

    /// <summary>Tries the packet of a user who seems active. One that passes becomes a whole block of pilots at once.</summary>
    public bool Decode(int slot, Effort effort)
    {
        ref Sender sender = ref senders[slot];
        if (!sender.IsPending || !(sender.Odds > 0) || sender.Sinr == 0)
        {
            return false;
        }

        Demap(slot, sender.Age < Tuning.LeastRounds ? 1 : Modesty(slot));
        sender.Decoding = decoder.Decode(sender.User, llr, effort, ref sender.Memory, state.Result.Payload(sender.User));
        if (sender.Decoding.Passed)
        {
            decoder.Report(sender.User, llr, passed: true, state.Result);
            (sender.HasPassed, sender.IsAwake, sender.Activity, sender.Need) = (true, false, 1, 0);
            Symbols.Decide(slot, llr);

            // The first detection is followed by a sweep over everyone, if anyone still needs it.
            if (sender.Age > 0)
            {
                Estimate(slot);
            }
        }

        return sender.HasPassed;
    }

    /// <summary>
    /// Writes what the detector last saw of a user that was not decoded. Its CRC may still pass, or the cell may have none.
    /// </summary>
    public void Conclude(int slot)
    {
        if (senders[slot].Sinr == 0)
        {
            Detector.Detect(slot);
        }

        Demap(slot, Tuning.FailedShare * Modesty(slot));
        decoder.Conclude(senders[slot].User, llr, state.Result);
    }

    // A user who keeps failing its CRC has no more than about the SINR at which packets pass, whatever the model says.
    private float Modesty(int slot) =>
        state.Format.Checksum.Bits == 0 ? 1 : MathF.Min(Tuning.FailedMost * state.Format.PassSinr / (senders[slot].Sinr + 1e-9f), 1);

    private void Demap(int slot, float share)
    {
        decoder.Demap(senders.Belief.From(slot, state.Layout.DataStart), senders.Precision.At(slot) + state.Layout.DataStart, llr);
        foreach (ref float value in share < 1 ? llr.Flat : [])
        {
            value *= share;
        }
    }
}
