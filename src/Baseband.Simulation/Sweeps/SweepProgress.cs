namespace Baseband.Simulation;

/// <summary>Counts a run's blocks by their cost, so that the time left is right when points differ in size.</summary>
internal sealed class SweepProgress(SweepPoint[] points, Action<long, long>? listener)
{
    private readonly long steps = points.Sum(point => (long)point.Blocks);
    private readonly double total = points.Sum(point => point.Blocks * point.Cost);
    private double finished;

    public void Report(SweepPoint point, int blocks) =>
        listener?.Invoke((long)Math.Round((finished + (blocks * point.Cost)) / total * steps), steps);

    public void Finish(SweepPoint point)
    {
        Report(point, point.Blocks);
        finished += point.Blocks * point.Cost;
    }
}
