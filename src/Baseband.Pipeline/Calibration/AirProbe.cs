using Baseband.Formats;
using Baseband.Phy;

namespace Baseband.Pipeline;

/// <summary>Warns once if the signals show offsets or delays that the cell lacks the key for, and notices a wrong noise_power.</summary>
/// <remarks>
/// A look at a block costs about as much as receiving it. So it looks at the first two that hold packets, and then ever more seldom, and
/// only where CRCs fail. It allocates nothing unless it warns.
/// </remarks>
internal sealed class AirProbe
{
    private const int FirstLooks = 2, LeastFindings = 3;

    private readonly FrontEndOptions options;
    private readonly Notices notices;
    private readonly ImpairmentProbe? probe;
    private readonly NoiseCheck? noise;
    private readonly Action<double>? doubtNoise;
    private readonly int longestWait;
    private Findings offsets;
    private Findings delays;
    private int mismatches;
    private long looks;
    private int wait = 4;
    private long blocksLeft;

    public AirProbe(Cell cell, int accessPoints, FrontEndOptions options, Notices notices, Action<double>? doubtNoise = null)
    {
        this.doubtNoise = doubtNoise;
        (this.options, this.notices, longestWait) = (options, notices, Math.Max(2048, 128 * cell.BlocksPerFrame));
        offsets.IsWanted = cell.UserOffsetHz == 0 && cell.Block.Symbols > 1;
        delays.IsWanted = cell.MaxDelaySeconds == 0 && cell.Block.Subcarriers > 1;
        noise = cell.NoisePower.Count > 0 ? new NoiseCheck(accessPoints) : null;
        probe = IsWanted ? new ImpairmentProbe(cell, accessPoints) : null;
    }

    /// <summary>Warns if the cell has the keys, but the receiver has no model for them.</summary>
    public static void WarnOfUnusedKeys(Cell cell, ReceiverKind receiver, Notices notices)
    {
        (bool offsets, bool delays) = (cell.UserOffsetHz > 0, cell.MaxDelaySeconds > 0 && cell.Block.Subcarriers > 1);
        if (receiver != ReceiverKind.Fast && (offsets || delays))
        {
            string keys = offsets && delays ? "user_offset_hz and max_delay_s" : offsets ? "user_offset_hz" : "max_delay_s";
            notices.Warn($"{Names.Receivers.Of(receiver)} takes each channel as constant over a block, so it makes no use of the cell's "
                + $"{keys}; {Knob.FastReceiver} does");
        }
    }

    /// <summary>Takes each valid frame once it is received, in order.</summary>
    public void Observe(Frame frame)
    {
        for (int block = 0; block < frame.Jobs.Length && probe is not null && IsWanted; block++)
        {
            ReadOnlySpan<PacketVerdict> verdicts = frame.Results[block].Verdicts;
            if (--blocksLeft <= 0 && verdicts.Contains(PacketVerdict.Passed)
                && (looks < FirstLooks || IsSuspect || verdicts.Contains(PacketVerdict.Failed)))
            {
                frame.FetchSamples();
                Look(probe, frame.Jobs[block], frame.Results[block], frame.Number == 0 ? 0 : frame.StartSeconds);
            }
        }
    }

    private bool IsWanted => offsets.IsWanted || delays.IsWanted || (noise is not null && looks < FirstLooks);

    private bool IsSuspect => offsets.IsFresh || delays.IsFresh;

    private void Look(ImpairmentProbe probe, BlockJob job, BlockResult result, double seconds)
    {
        probe.Measure(job, result, offsets.IsWanted, delays.IsWanted);
        if (offsets.Add(probe.OffsetsHz))
        {
            bool mayBeCommon = offsets.Least * offsets.Most > 0 && !options.FindFrequencyOffset;
            notices.Warn($"users' carriers are off by {offsets.Least:+0;-0} to {offsets.Most:+0;-0} Hz or more, and the cell has no "
                + "user_offset_hz; set it, or have `baseband calibrate` do so"
                + (mayBeCommon ? $"; if all are off alike, use {Knob.FindOffset}" : ""));
        }

        if (delays.Add(probe.DelaysSeconds))
        {
            string extent = delays.Most < 0
                ? $"early by {-delays.Most * 1e6:F2} to {-delays.Least * 1e6:F2}"
                : $"late by {delays.Least * 1e6:F2} to {delays.Most * 1e6:F2}";
            notices.Warn($"links are {extent} us or more, and the cell has no max_delay_s; set it, or have `baseband calibrate` do so"
                + (delays.Least < 0 && !options.FindStart ? $"; early links call for {Knob.FindStart}" : ""));
        }

        if (looks < FirstLooks && !job.HasHoles && noise?.Mismatch(probe.Fit, job) is not null && ++mismatches == FirstLooks)
        {
            doubtNoise?.Invoke(seconds);
        }

        // A finding is followed up at once. A block with more users than elements shows little, and its like is not worth a second look.
        looks = probe.Fit.IsComplete ? looks : Math.Max(looks, FirstLooks - 1);
        if (++looks >= FirstLooks && !IsSuspect)
        {
            (blocksLeft, wait) = (wait, Math.Min(4 * wait, longestWait));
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
