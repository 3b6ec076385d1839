using Baseband.Phy;
using Baseband.Pipeline;

namespace Baseband.Cluster;

/// <summary>The layout of a frame that a worker reads itself: its plan on the way out, and what became of it on the way back.</summary>
internal sealed class FrameWire(RunSetup setup)
{
    private readonly bool isHollow = SharedInput.IsHollow(setup.Cell, setup.Input!.Options);

    /// <summary>The most that a frame's outcome takes.</summary>
    public long OutcomeBytes =>
        12 + (8L * setup.AccessPoints * (1 + setup.Cell.Block.Symbols)) + (setup.Input!.Share.Count * BlockWire.ResultBytes(setup));

    /// <summary>Where a frame lies and how to turn it, and whatever the front end has estimated for it.</summary>
    public void Plan(ref BlockWire wire, Frame frame)
    {
        StreamPlan stream = (StreamPlan)frame.Plan;
        (frame.Number, stream.FirstIndex) = wire.Value((frame.Number, stream.FirstIndex));
        if (stream is OfdmPlan plan)
        {
            (SymbolClock clock, long firstSymbol, Steering steering) = plan.Placing;
            clock = clock with { Lateness = wire.Value(clock.Lateness), Rate = wire.Value(clock.Rate), Anchor = wire.Value(clock.Anchor) };
            plan.Placing = new(clock with { Ofdm = setup.Cell.Ofdm }, wire.Value(firstSymbol), wire.Value(steering));
            plan.Starts = Starts(ref wire, plan.Starts);
        }

        if (isHollow)
        {
            return;
        }

        Span<float> noise = frame.SharedJobs[0].NoisePower;
        wire.Values(noise);
        foreach (BlockJob job in wire.IsReading ? frame.SharedJobs : [])
        {
            noise.CopyTo(job.NoisePower);
        }

        if ((frame.Notes!.DcStepCount = wire.Value(frame.Notes.DcStepCount)) > 0)
        {
            wire.Matrix(frame.Notes.DcSteps);
        }
    }

    /// <summary>What a front end that has not seen the samples judges them by. The blocks' results follow it.</summary>
    /// <returns>The time that filling the frame took.</returns>
    public long Levels(ref BlockWire wire, Frame frame, long nanoseconds = 0)
    {
        if (isHollow)
        {
            ChannelLevels levels = frame.Plan.Levels[0];
            wire.Values(levels.Energy.Row(0));
            wire.Values(levels.Peak.Row(0));
            levels.StrayNotFinite = wire.Value(levels.StrayNotFinite);
            if (DcStage.IsTested(frame.Number))
            {
                wire.Matrix(frame.Notes!.DcRows);
            }
        }

        return wire.Value(nanoseconds);
    }

    /// <summary>Starts that have not changed stay the same object, which spares the demodulator its set-up.</summary>
    private static ChannelStarts Starts(ref BlockWire wire, ChannelStarts starts)
    {
        (bool hasDelays, int fractions) = (wire.Value(starts.Spread > 0), wire.Value(starts.Fractions.Length));
        ChannelStarts moved = wire.IsReading ? new(new long[starts.Delays.Length], new double[fractions]) : starts;
        wire.Values(hasDelays ? moved.Delays.AsSpan() : []);
        wire.Values(moved.Fractions.AsSpan());
        return moved.Delays.AsSpan().SequenceEqual(starts.Delays) && moved.Fractions.AsSpan().SequenceEqual(starts.Fractions)
            ? starts
            : new(moved.Delays, moved.Fractions);
    }
}
