namespace Baseband.Phy;

internal static class WholeSamples
{
    /// <summary>Whether an access point is in use and lacks no sample of the block, so that a fit there can be trusted.</summary>
    public static bool IsWholeAt(this BlockJob job, int accessPoint) =>
        float.IsFinite(job.NoisePower[accessPoint]) && !(job.HasHoles && job.MissingCounts[accessPoint] > 0);
}
