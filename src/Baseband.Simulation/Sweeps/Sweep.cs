using System.Diagnostics;
using Baseband.Formats;
using Baseband.Phy;

namespace Baseband.Simulation;

/// <summary>How a sweep runs. Nothing here changes its results.</summary>
public sealed record SweepOptions
{
    /// <summary>Threads that compute.</summary>
    public int Threads { get; init; } = Environment.ProcessorCount;

    /// <summary>Whether to start afresh, and replace whatever study the folder holds.</summary>
    public bool Overwrite { get; init; }

    /// <summary>
    /// Hears after each block, one call at a time, of the steps done and the steps that this run has to do. A step is a block of mean cost.
    /// </summary>
    public Action<long, long>? OnProgress { get; init; }

    /// <summary>Hears of warnings and notes.</summary>
    public Action<Notice>? OnNotice { get; init; }

    /// <summary>Further files that the sweep must not overwrite.</summary>
    internal IEnumerable<string> Inputs { get; init; } = [];
}

/// <summary>Monte Carlo studies on the same receivers and packet code as a replay.</summary>
public static class Sweep
{
    // The tables follow the run point by point, as long as rewriting them takes a small share of its time.
    private const int WorkPerRewrite = 20;

    /// <summary>
    /// Runs a study, and writes results.csv, timings.csv, the figures and report.html. Each finished point is saved, and running the same
    /// study in the same folder goes on from there.
    /// </summary>
    /// <returns>A row for each point and receiver.</returns>
    /// <exception cref="BasebandException">A value is impossible, a file is faulty, or the folder holds a different study.</exception>
    public static IReadOnlyList<SweepRow> Run(
        Study study, string folder, SweepOptions? options = null, CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(study);
        return Run(study.Plan(), folder, options ?? new(), cancellation);
    }

    internal static IReadOnlyList<SweepRow> Run(SweepPlan plan, string folder, SweepOptions options, CancellationToken cancellation)
    {
        Cell.Require(options.Threads >= 1, $"threads is {options.Threads}; use 1 or more");
        var notices = new Notices(options.OnNotice);
        PlanChecks.Run(plan, options.Threads, notices, cancellation);
        using var store = new StudyFolder(folder, plan, options.Inputs, options.Overwrite, notices);
        ScoreTotals[]?[] scores = [.. plan.Points.Select((point, index) => store.Load(index, point))];
        if (scores.Count(found => found is not null) is int finished and > 0)
        {
            notices.Note($"{folder} already has {finished} of the {scores.Length} points");
        }

        List<SweepRow> rows = [];
        long nextRewrite = 0;
        var progress = new SweepProgress([.. plan.Points.Where((_, index) => scores[index] is null)], options.OnProgress);
        try
        {
            foreach ((int index, SweepPoint point) in plan.Points.Index())
            {
                ScenarioModel model = plan.Model(point, options.Threads, cancellation);
                ScoreTotals[] found = scores[index] ?? RunPoint(index, point, model);
                rows.AddRange(point.Receivers.Zip(found, (receiver, totals) => new SweepRow(model, point, receiver, totals)));
                if (scores[index] is null && Stopwatch.GetTimestamp() >= nextRewrite)
                {
                    WriteTables();
                }
            }
        }
        catch (OperationCanceledException)
        {
            WriteTables();
            int saved = rows.DistinctBy(row => row.Point).Count();
            notices.Note($"{saved} of {scores.Length} points are saved in {folder}; the same command goes on from there");
            throw;
        }

        WriteTables();
        SweepReport.Write(
            store, plan, rows, plan.Model(plan.Points[0], options.Threads, cancellation), plan.OtherFigures(options.Threads, cancellation));
        return rows;

        ScoreTotals[] RunPoint(int index, SweepPoint point, ScenarioModel model)
        {
            ScoreTotals[] found = new PointRunner(plan, point, model, blocks => progress.Report(point, blocks))
                .Run(options.Threads, cancellation);
            store.Save(index, point, found);
            progress.Finish(point);
            return found;
        }

        void WriteTables()
        {
            long started = Stopwatch.GetTimestamp();
            store.Write("results.csv", ResultTable.Results(plan, rows));
            store.Write("timings.csv", ResultTable.Timings(plan, rows));
            nextRewrite = started + ((WorkPerRewrite + 1) * (Stopwatch.GetTimestamp() - started));
        }
    }
}
