using Baseband.Phy;

namespace Baseband.Pipeline;

/// <summary>A small part of a large network's block, in which a fit of all its packets has room again.</summary>
internal static class Patch
{
    public const int AccessPoints = 16;

    /// <summary>Cuts out the access points that hear a user best, and silences in the result all but the loudest users there.</summary>
    /// <param name="from">The user is the next from this one on that was decoded.</param>
    /// <param name="job">The block, with sparse gains.</param>
    /// <param name="result">What a receiver made of it.</param>
    public static BlockJob Around(int from, BlockJob job, BlockResult result)
    {
        SparseLinks links = job.Links!;
        int centre = from + Math.Max(0, result.Verdicts[from..].IndexOf(PacketVerdict.Passed));
        int[] chosen = [.. links.AccessPointsOf(centre).ToArray().OrderByDescending(n => links[n, centre] / job.NoisePower[n]).Take(AccessPoints)];
        BlockJob patch = new(job.Samples.Rows, AccessPoints);
        patch.NoisePower.Fill(float.PositiveInfinity);
        foreach ((int column, int n) in chosen.Index())
        {
            patch.NoisePower[column] = job.NoisePower[n];
            for (int k = 0; k < job.Samples.Rows; k++)
            {
                patch.Samples[k, column] = job.Samples[k, n];
            }
        }

        int[] quiet = [.. Enumerable.Range(0, links.Users).Where(user => result.Verdicts[user] == PacketVerdict.Passed)
            .OrderByDescending(user => chosen.Sum(n => links[n, user] / job.NoisePower[n])).Skip(job.Samples.Rows / 3)];
        Array.ForEach(quiet, user => result.Verdicts[user] = PacketVerdict.Silent);
        return patch;
    }
}
