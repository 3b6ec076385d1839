using System.Runtime.ExceptionServices;
using Baseband.Numerics;
using Baseband.Phy;

namespace Baseband.Simulation;

/// <summary>
/// Runs one point on several threads. Blocks finish in any order but are added in their own, so every sum and every early stop is the
/// same at any number of threads.
/// </summary>
internal sealed class PointRunner(SweepPlan plan, SweepPoint point, ScenarioModel model, Action<int> onBlocks)
{
    // An interval from fewer blocks than this says little, however many errors they hold.
    private const int FewestBlocks = 20;

    private readonly Lock gate = new();
    private readonly ScoreTotals[] totals = [.. point.Receivers.Select(_ => new ScoreTotals())];
    private readonly bool[] stopped = new bool[point.Receivers.Count];
    private readonly Dictionary<int, ScoreTotals[]> waiting = [];
    private ExceptionDispatchInfo? fault;
    private int started;
    private int added;

    /// <summary>The memory of one thread's draw and receivers.</summary>
    public static long ThreadBytes(SweepPlan plan, SweepPoint point, ScenarioModel model) => Footprint.Of(() => (
        new BlockDraw(model),
        point.Receivers.Where(receiver => !receiver.IsCustom).Select(receiver => receiver.Create(model, plan.IsDetailed)).ToArray()));

    /// <summary>Each receiver's score.</summary>
    public ScoreTotals[] Run(int threads, CancellationToken cancellation)
    {
        long each = threads == 1 ? 0 : ThreadBytes(plan, point, model);
        int count = MemoryBudget.For(each).Copies(each, beside: 0, Math.Min(threads, point.Blocks));
        Thread[] others = [.. Enumerable.Range(1, count - 1).Select(_ => new Thread(() => Work(cancellation)) { IsBackground = true })];
        Array.ForEach(others, thread => thread.Start());
        Work(cancellation);
        Array.ForEach(others, thread => thread.Join());
        fault?.Throw();
        return totals;
    }

    private void Work(CancellationToken cancellation)
    {
        try
        {
            var draw = new BlockDraw(model);
            ISystem[] systems = [.. point.Receivers.Select(receiver => receiver.Create(model, plan.IsDetailed))];
            while (Take() is int index)
            {
                cancellation.ThrowIfCancellationRequested();
                draw.Next(index);
                ScoreTotals[] scores = [.. systems.Select(_ => new ScoreTotals())];
                for (int i = 0; i < systems.Length; i++)
                {
                    if (!Volatile.Read(ref stopped[i]))
                    {
                        systems[i].Run(draw, scores[i]);
                    }
                }

                Finish(index, scores);
            }
        }
        catch (Exception exception)
        {
            Interlocked.CompareExchange(ref fault, ExceptionDispatchInfo.Capture(exception), null);
        }
    }

    private int? Take()
    {
        lock (gate)
        {
            return started < point.Blocks && fault is null && stopped.Contains(false) ? started++ : null;
        }
    }

    private void Finish(int index, ScoreTotals[] scores)
    {
        lock (gate)
        {
            waiting.Add(index, scores);
            while (waiting.Remove(added, out ScoreTotals[]? next))
            {
                added++;
                Add(next);
                onBlocks(added);
            }
        }
    }

    private void Add(ScoreTotals[] scores)
    {
        for (int i = 0; i < totals.Length; i++)
        {
            if (!stopped[i])
            {
                totals[i].Add(scores[i]);
                stopped[i] = added >= FewestBlocks && totals[i].Lost >= plan.StopAtErrors;
            }
        }

        // A channel estimator loses no packets, so it runs for as long as any detector does.
        if (stopped.Contains(true) && point.Receivers.Index().All(entry => stopped[entry.Index] || !entry.Item.DetectsData))
        {
            Array.Fill(stopped, true);
        }
    }
}
