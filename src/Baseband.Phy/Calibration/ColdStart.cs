namespace Baseband.Phy;

/// <summary>Keeps the pilots of the first blocks, for rough gains where too few are known for packets to decode.</summary>
internal sealed class ColdStart
{
    private const int Blocks = 48;

    // About a second of one core.
    private const double MostWork = 1e7;

    private readonly Cell cell;
    private readonly BlockJob[] kept;
    private int count;

    private ColdStart(Cell cell, int accessPoints) =>
        (this.cell, kept) = (cell, [.. Enumerable.Range(0, Blocks).Select(_ => new BlockJob(cell.Pilots.Length, accessPoints))]);

    /// <summary>Null for a cell whose fit would hold up the frames for too long.</summary>
    public static ColdStart? For(Cell cell, int accessPoints) =>
        (double)accessPoints * cell.Users * cell.Pilots.Length * cell.Pilots.Length <= MostWork ? new(cell, accessPoints) : null;

    /// <returns>Whether it has enough.</returns>
    public bool Add(ReadOnlySpan<BlockJob> jobs)
    {
        for (int block = 0; block < jobs.Length && count < Blocks; block++, count++)
        {
            jobs[block].NoisePower.CopyTo(kept[count].NoisePower);
            for (int k = 0; k < cell.Pilots.Length; k++)
            {
                RowProducts.CopyRow(kept[count].Samples, k, jobs[block].Samples, k);
            }
        }

        return count == Blocks;
    }

    /// <summary>Each user's gain at an access point, or none if that has heard nothing.</summary>
    public double[] GainsAt(int accessPoint) => kept.Min(job => job.NoisePower[accessPoint]) is float noise && float.IsFinite(noise)
        ? [.. CovarianceFit.Powers(cell.Pilots, kept, accessPoint, noise).Select(power => power / cell.Activity)]
        : [];
}
