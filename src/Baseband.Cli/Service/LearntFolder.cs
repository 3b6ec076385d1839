using System.Diagnostics;
using Baseband.Formats;
using Baseband.Phy;

namespace Baseband.Cli;

/// <summary>The folder of <c>--learn-gains</c>, which holds a complete cell.</summary>
internal sealed class LearntFolder(string folder, Notices notices)
{
    private static readonly TimeSpan LeastInterval = TimeSpan.FromSeconds(2);

    private (GainLearner? Learner, long Fits) saved;
    private TimeSpan interval;
    private long savedAt;
    private bool isFailing;

    public string CellPath { get; } = Path.Combine(folder, "cell.json");

    /// <summary>The files that saving a cell may write.</summary>
    public IEnumerable<string> FilesOf(Cell cell) =>
        CellFile.FilesSavedAs(cell with { Gains = cell.Gains ?? new LinkGains(1, 1, 1, [1]), NoisePower = [1, 1] }, CellPath);

    /// <summary>What an earlier run has learnt, if that is of any use.</summary>
    public Cell? Load(int accessPoints)
    {
        try
        {
            Cell? earlier = File.Exists(CellPath) ? CellFile.LoadUnfinished(CellPath, onNotice: null) : null;
            if (earlier is not null)
            {
                Cell.Require(earlier.Gains?.AccessPoints == accessPoints, $"{CellPath}: it has no gains for {accessPoints} access points");
                notices.Note($"going on from the gains in {CellPath}");
            }

            return earlier;
        }
        catch (BasebandException fault)
        {
            notices.Warn($"learning starts again from the cell's gains, since the learnt ones cannot be used ({fault.Message})");
            return null;
        }
    }

    /// <exception cref="BasebandException">It cannot be written. The earlier cell is still whole then.</exception>
    public void Save(GainLearner learner)
    {
        (long began, long fits) = (Stopwatch.GetTimestamp(), learner.Fits);
        savedAt = began;

        // With guesses, `replay` can hear a user who has not sent yet. But a restart must not take nothing but guesses for knowledge.
        CellFile.Save(learner.Snapshot(guesses: learner.KnowsAnyUser), CellPath);

        // A large cell is saved less often, so that saving takes at most a hundredth of a core.
        TimeSpan hundredfold = 100 * Stopwatch.GetElapsedTime(began);
        (saved, interval) = ((learner, fits), hundredfold > LeastInterval ? hundredfold : LeastInterval);
    }

    /// <summary>Saves what has changed, if it is time to. A failure is only warned of.</summary>
    /// <param name="learner">Has the cell.</param>
    /// <param name="isUrgent">Whether no more is about to be learnt, so that there is no reason to wait.</param>
    public void Keep(GainLearner learner, bool isUrgent)
    {
        if (saved == (learner, learner.Fits) || (Stopwatch.GetElapsedTime(savedAt) < interval && !isUrgent && learner == saved.Learner))
        {
            return;
        }

        try
        {
            Save(learner);
            isFailing = false;
        }
        catch (Exception fault) when (fault is BasebandException or IOException or UnauthorizedAccessException)
        {
            if (!isFailing)
            {
                notices.Warn($"the learnt cell is not saved, and that is tried again ({fault.Message})");
            }

            isFailing = true;
        }
    }
}
