using Baseband.Formats;
using Baseband.Phy;

namespace Baseband.Cli;

/// <summary>Follows each antenna's level, and warns when one goes deaf.</summary>
internal sealed class AntennaWatch(int accessPoints, Notices notices)
{
    private const int Memory = 16;

    // Means over the latest blocks, as multiples of the noise: what was received, and what the decoded users' gains promised.
    private readonly float[] levels = new float[accessPoints], promises = new float[accessPoints];
    private readonly float[] power = new float[accessPoints], promised = new float[accessPoints];
    private readonly bool[] isDeaf = new bool[accessPoints];
    private int blocks;

    public AntennaStatus[] Status() =>
        [.. levels.Select((level, n) => new AntennaStatus(n, blocks == 0 ? double.NaN : 10 * Math.Log10(Math.Max(level, 1e-6)), isDeaf[n]))];

    public void Observe(BlockJob job, BlockResult result)
    {
        Array.Clear(power);
        Array.Clear(promised);
        for (int k = 0; k < job.Samples.Rows; k++)
        {
            RowProducts.AddNorms(power, job.Samples, k);
        }

        for (int user = 0; user < result.Verdicts.Length; user++)
        {
            UserLinks links = result.Verdicts[user] == PacketVerdict.Passed ? job.LinksOf(user) : default;
            for (int link = 0; link < links.Count; link++)
            {
                promised[links.AccessPoint(link)] += links.Gains[link];
            }
        }

        float share = 1f / Math.Min(++blocks, Memory);
        for (int n = 0; n < accessPoints; n++)
        {
            float level = power[n] / job.Samples.Rows / job.NoisePower[n];
            levels[n] += (float.IsFinite(level) ? level - levels[n] : 0) * share;
            promises[n] += ((promised[n] / job.NoisePower[n]) - promises[n]) * share;
        }

        if (blocks % Memory == 0)
        {
            blocks = Memory;
            Judge();
        }
    }

    private void Judge()
    {
        // Gains that are learnt soon promise nothing of a deaf antenna, so it is held against the others too.
        levels.CopyTo(power, 0);
        bool othersHear = Robust.Median(power) > 10;
        int newlyDeaf = 0;
        for (int n = 0; n < accessPoints; n++)
        {
            bool deaf = levels[n] < 0.05f
                || (levels[n] < 1.5f && (isDeaf[n] || promises[n] > 5)) || (levels[n] < 1.1f && othersHear);
            (newlyDeaf, isDeaf[n]) = (newlyDeaf + (deaf && !isDeaf[n] ? 1 : 0), deaf);
        }

        if (newlyDeaf > 0)
        {
            Warn();
        }
    }

    private void Warn()
    {
        const int MostNamed = 20;
        int[] deaf = [.. Enumerable.Range(0, accessPoints).Where(n => isDeaf[n])];
        notices.Warn($"{(deaf.Length == 1 ? "an access point is" : $"{deaf.Length} access points are")} deaf: "
            + $"{string.Join(", ", deaf.Take(MostNamed))}{(deaf.Length > MostNamed ? " and more" : "")}; check the antennas and their cables");
    }
}
