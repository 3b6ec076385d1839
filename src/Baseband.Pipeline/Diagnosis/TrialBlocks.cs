using Baseband.Formats;
using Baseband.Numerics;
using Baseband.Phy;

namespace Baseband.Pipeline;

/// <summary>A block that is kept for a trial.</summary>
/// <param name="Job">Its samples.</param>
/// <param name="Index">Its place across the band.</param>
/// <param name="Frame">Its frame's number.</param>
internal sealed record TrialBlock(BlockJob Job, int Index, long Frame);

/// <summary>
/// Blocks from all over an excerpt, as the front end gives them under one set-up, with gains and noise of about the right level.
/// </summary>
internal sealed class TrialBlocks
{
    private const int MostBlocks = 96, MostBytes = 32 << 20, Decoys = 16;

    private readonly Cell cell;
    private readonly int channels;

    public TrialBlocks(TrialSetup setup, CancellationToken cancellation)
    {
        (cell, channels, Recording recording) = (setup.Cell, setup.Excerpt.Channels, setup.Excerpt.Recording);
        Cell bare = cell with { Gains = null, NoisePower = [] };
        int most = MostBlocksOf(cell, channels);
        long frameSamples = Excerpt.FrameSamples(cell, recording);
        double share = Math.Min(1, most / Math.Max(1.0, setup.Excerpt.Length / frameSamples * cell.BlocksPerFrame)), due = 1;
        (Power, Estimate, Noise) = (new double[channels], new double[channels], new double[channels]);
        Frame frame = new(bare, channels, detailed: false);
        using FrameReader reader = new(bare, recording, setup.Options, new Notices(null), cancellation);
        while (All.Count < most && reader.TryRead(frame))
        {
            if (frame.Number == 0)
            {
                (StartSample, OffsetHz) = (frame.StartSeconds * cell.Ofdm.SampleRate, frame.OffsetHz);
            }

            for (int block = 0; frame.IsValid && block < frame.Jobs.Length; block++, due += share)
            {
                if (due >= 1)
                {
                    due--;
                    Keep(frame, block);
                }
            }
        }
    }

    public List<TrialBlock> All { get; } = [];

    /// <summary>Where frame 0 starts in the excerpt.</summary>
    public double StartSample { get; }

    /// <summary>The offset that the front end found, or NaN.</summary>
    public double OffsetHz { get; } = double.NaN;

    /// <summary>Each access point's mean power per element.</summary>
    public double[] Power { get; }

    /// <summary>Each access point's noise as the front end estimates it.</summary>
    public double[] Estimate { get; }

    /// <summary>The noise that <see cref="Assume"/> gave the blocks.</summary>
    public double[] Noise { get; private set; }

    /// <summary>How many blocks are kept.</summary>
    public static int MostBlocksOf(Cell cell, int channels) =>
        (int)Math.Clamp(MostBytes / (8L * cell.Block.Elements * Simd.Pad(channels)), 4, MostBlocks);

    /// <summary>The median of the values that are positive and finite, or NaN.</summary>
    public static double Median(IEnumerable<double> values) =>
        values.Where(value => value > 0 && double.IsFinite(value)).Order().ToArray() is { Length: > 0 } sorted
            ? sorted[sorted.Length / 2]
            : double.NaN;

    /// <summary>By how many standard deviations the blocks match the pilots better than they match the same pilots scrambled.</summary>
    public double MatchPilots()
    {
        PilotMatcher matcher = new(cell.Pilots, channels);
        SeededRandom random = new(0);
        TrialBlock[] blocks = Sample((int)Math.Clamp(3e7 / ((double)cell.Users * cell.Pilots.Length * channels), 2, 48));
        PilotMatch Mean(int? decoy)
        {
            PilotMatch[] matches = Array.ConvertAll(blocks, block =>
            {
                // Other pilots are the same in every block too, so each decoy must be.
                random.Reseed(decoy ?? 0);
                return matcher.Match(block.Job.Samples, decoy is null ? null : random);
            });
            return new(matches.Sum(match => match.Dominance), matches.Sum(match => match.Agreement), 0);
        }

        (PilotMatch own, PilotMatch[] chance) = (Mean(null), [.. Enumerable.Range(1, Decoys).Select(decoy => Mean(decoy))]);
        double Deviations(Func<PilotMatch, double> figure)
        {
            double mean = chance.Average(figure), variance = chance.Average(match => Math.Pow(figure(match) - mean, 2));
            return variance > 0 ? (figure(own) - mean) / Math.Sqrt(variance) : 0;
        }

        return Math.Max(Deviations(match => match.Dominance), Deviations(match => match.Agreement));
    }

    /// <summary>Up to so many of the blocks, spread evenly.</summary>
    public TrialBlock[] Sample(int most) =>
        [.. Enumerable.Range(0, Math.Min(most, All.Count)).Select(at => All[at * All.Count / Math.Min(most, All.Count)])];

    /// <summary>
    /// Gives the blocks gains and noise. A wrong level must not hide other faults, so the samples are scaled to the cell's if they are
    /// far from it.
    /// </summary>
    /// <returns>The factor on the samples' power, which the figures here then have too.</returns>
    public double Assume(bool learnsGains)
    {
        double scale = 1;
        Noise = [.. Estimate];
        LinkGains? gains = learnsGains ? null : cell.Gains;
        if (gains is not null)
        {
            double[] totals = gains.Totals().OfAccessPoints;
            double[] stated = cell.NoisePower.Count > 0 ? FrontEndOptions.ForEach(cell.NoisePower, channels) : [];
            double level = Median(Power.Select((power, n) => power / ((cell.Activity * totals[n]) + (stated.Length > 0 ? stated[n] : 0))));
            scale = level is < 0.25 or > 4 ? 1 / level : 1;
            for (int n = 0; n < channels; n++)
            {
                // The noise may share the gains' error or not. A figure far below the estimate may be in other units, and one above it
                // would hide users.
                (Power[n], Estimate[n]) = (Power[n] * scale, Estimate[n] * scale);
                double estimate = Estimate[n];
                double[] figures = stated.Length == 0 ? [estimate] : [stated[n], stated[n] * scale];
                Noise[n] = Math.Clamp(figures.MinBy(noise => Math.Abs(Math.Log(noise / estimate))), estimate / 1000, estimate * 3);
            }
        }

        for (int n = 0; n < channels; n++)
        {
            Noise[n] = Math.Clamp(Math.Max(Noise[n], 1e-6 * Power[n]), CellLimits.SmallestPower, CellLimits.LargestPower);
        }

        gains ??= Learn();
        foreach ((BlockJob job, int index, _) in All)
        {
            job.UseGains(gains, index);
            for (int k = 0; k < job.Samples.Rows && scale != 1; k++)
            {
                RowProducts.ScaleRow(job.Samples, k, (float)Math.Sqrt(scale));
            }

            for (int n = 0; n < channels; n++)
            {
                job.NoisePower[n] = float.IsFinite(job.NoisePower[n]) ? (float)Noise[n] : float.PositiveInfinity;
            }
        }

        return scale;
    }

    // From the pilots' covariance where that is affordable, drawn a little towards equal gains.
    private LinkGains Learn()
    {
        BlockJob[] jobs = [.. All.Select(block => block.Job)];
        bool isAffordable = (double)channels * cell.Users * cell.Pilots.Length * cell.Pilots.Length < 2e7;
        double[] gains = new double[channels * cell.Users];
        for (int n = 0; n < channels; n++)
        {
            Noise[n] = Math.Max(Math.Min(Noise[n], 0.5 * Power[n]), CellLimits.SmallestPower);
            double[]? own = isAffordable && Power[n] > 0 ? CovarianceFit.Powers(cell.Pilots, jobs, n, Noise[n]) : null;
            double equal = Power[n] / cell.Users, floor = Math.Min(0.1 * equal, Noise[n]);
            for (int user = 0; user < cell.Users; user++)
            {
                gains[(n * cell.Users) + user] = Math.Min((own?[user] + floor ?? equal) / cell.Activity, CellLimits.LargestPower);
            }
        }

        return new LinkGains(1, channels, cell.Users, gains);
    }

    private void Keep(Frame frame, int block)
    {
        (BlockJob from, BlockJob job) = (frame.Jobs[block], new BlockJob(cell, channels));
        float[] energy = new float[channels];
        from.NoisePower.CopyTo(job.NoisePower);
        for (int k = 0; k < job.Samples.Rows; k++)
        {
            RowProducts.CopyRow(job.Samples, k, from.Samples, k);
            RowProducts.AddNorms(energy, job.Samples, k);
        }

        All.Add(new(job, block, frame.Number));
        for (int n = 0; n < channels; n++)
        {
            Power[n] += (((double)energy[n] / job.Samples.Rows) - Power[n]) / All.Count;
            Estimate[n] += float.IsFinite(job.NoisePower[n]) ? (job.NoisePower[n] - Estimate[n]) / All.Count : 0;
        }
    }
}
