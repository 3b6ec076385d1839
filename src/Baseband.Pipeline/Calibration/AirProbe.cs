using Baseband.Formats;
using Baseband.Phy;

namespace Baseband.Pipeline;

/// <summary>Warns once if the signals show offsets or delays that the cell lacks the key for.</summary>
/// <remarks>
/// A look at a block costs about as much as receiving it. So it looks at the first two that hold packets, and then ever more seldom, and
/// only where CRCs fail. It allocates nothing unless it warns.
/// </remarks>
internal sealed class AirProbe
{
    private const int FirstLooks = 2, LongestWait = 2048, LeastFindings = 3;

    private readonly Notices notices;
    private readonly ImpairmentProbe? probe;
    private Findings offsets;
    private Findings delays;
    private long looks;
    private int wait = 4;
    private long blocksLeft;

    public AirProbe(Cell cell, int accessPoints, Notices notices)
    {
        this.notices = notices;
        offsets.IsWanted = cell.UserOffsetHz == 0 && cell.Block.Symbols > 1;
        delays.IsWanted = cell.MaxDelaySeconds == 0 && cell.Block.Subcarriers > 1;
        probe = offsets.IsWanted || delays.IsWanted ? new ImpairmentProbe(cell, accessPoints) : null;
    }

    /// <summary>Takes each valid frame once it is received, in order.</summary>
    public void Observe(Frame frame)
    {
        for (int block = 0; block < frame.Jobs.Length && probe is not null && (offsets.IsWanted || delays.IsWanted); block++)
        {
            ReadOnlySpan<PacketVerdict> verdicts = frame.Results[block].Verdicts;
            if (--blocksLeft <= 0 && verdicts.Contains(PacketVerdict.Passed)
                && (looks < FirstLooks || IsSuspect || verdicts.Contains(PacketVerdict.Failed)))
            {
                Look(probe, frame.Jobs[block], frame.Results[block]);
            }
        }
    }

    private bool IsSuspect => offsets.IsFresh || delays.IsFresh;

    private void Look(ImpairmentProbe probe, BlockJob job, BlockResult result)
    {
        probe.Measure(job, result, offsets.IsWanted, delays.IsWanted);
        if (offsets.Add(probe.OffsetsHz))
        {
            notices.Warn($"users' carriers are off by {offsets.Least:+0;-0} to {offsets.Most:+0;-0} Hz or more, and the cell has no "
                + "user_offset_hz; set it, or have `baseband calibrate` do so"
                + (offsets.Least * offsets.Most > 0 ? "; if all are off alike, use --frequency-offset-hz auto" : ""));
        }

        if (delays.Add(probe.DelaysSeconds))
        {
            notices.Warn($"links are late by {delays.Least * 1e6:F2} to {delays.Most * 1e6:F2} us or more, and the cell has no "
                + "max_delay_s; set it, or have `baseband calibrate` do so"
                + (delays.Least < 0 ? "; early links call for --start-sample auto" : ""));
        }

        // A finding is followed up at once.
        if (++looks >= FirstLooks && !IsSuspect)
        {
            (blocksLeft, wait) = (wait, Math.Min(4 * wait, LongestWait));
        }
    }

    private struct Findings
    {
        public bool IsWanted;
        public bool IsFresh;
        public float Least;
        public float Most;
        private int count;

        /// <returns>Whether there are now enough to warn of.</returns>
        public bool Add(ReadOnlySpan<float> values)
        {
            foreach (float value in values)
            {
                (Least, Most) = count++ == 0 ? (value, value) : (Math.Min(Least, value), Math.Max(Most, value));
            }

            bool isEnough = IsWanted && count >= LeastFindings;
            (IsWanted, IsFresh) = (IsWanted && !isEnough, !isEnough && !values.IsEmpty);
            return isEnough;
        }
    }
}
