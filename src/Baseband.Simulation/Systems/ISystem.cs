namespace Baseband.Simulation;

/// <summary>One curve of a sweep: a receiver, or a reference that is told a part of the truth. Each thread has its own.</summary>
internal interface ISystem
{
    /// <summary>Works on the block last drawn, and adds its score.</summary>
    void Run(BlockDraw block, ScoreTotals totals);
}
