using System.Diagnostics;
using Baseband.Phy;

namespace Baseband.Pipeline;

/// <summary>What the trials showed.</summary>
/// <param name="Findings">The faults that were confirmed.</param>
/// <param name="Given">The trial of the user's own set-up.</param>
/// <param name="Mended">The trial with those faults mended.</param>
internal sealed record Diagnosis(IReadOnlyList<Finding> Findings, Trial Given, Trial Mended)
{
    public const string NoPilots = "none of the cell's pilots stand out, so nobody sends them, or symbol 0 starts no frame";

    /// <summary>Whether the time ran out before every suspect was tried.</summary>
    public bool IsCutShort { get; init; }

    /// <summary>Whether there is no sign of the cell's signal.</summary>
    public bool IsEmpty => !Mended.Decodes && !Mended.HasPilots && Mended.Prefixes == 0;

    /// <summary>How far the trials got, for when packets still do not come, and what they cannot rule out.</summary>
    public string Limit => Mended switch
    {
        _ when IsCutShort => "the trials that there was time for found no cause",
        { Blocks.All.Count: 0, Prefixes: 0, Setup.Excerpt: var excerpt }
            when excerpt.Length < Excerpt.FrameSamples(Mended.Cell, excerpt.Recording)
            => "too little of the input was at hand for a trial",
        _ when IsEmpty => Mended.Setup.IsGrid
            ? NoPilots
            : "no OFDM symbols stand out under any sample type or rate that was tried, so nobody sends, or the channel count is wrong",
        { IsSound: true } => "a trial on a few blocks decodes well",
        _ => "no setting that was tried decodes more, so the users are too weak or too many, or send another block size",
    };
}

/// <summary>Finds why packets do not come, by changing one thing at a time and decoding a little.</summary>
/// <remarks>
/// A hypothesis is kept if its trial beats the best so far, and the search goes on from there, so faults are mended one after another.
/// Those that hide each other are tried together. In the end each change is undone once more, and only those that are missed are reported.
/// </remarks>
internal sealed class Diagnoser(TrialSetup given, Func<bool> isStopped, CancellationToken cancellation)
{
    private const int MostSteps = 5;

    /// <summary>Only the largest networks take this long.</summary>
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(60);

    private readonly Stopwatch clock = Stopwatch.StartNew();
    private bool isCutShort;

    /// <summary>Diagnoses an excerpt, given the options for the recording that it comes from.</summary>
    public static Diagnosis Run(
        Excerpt excerpt, Cell cell, FrontEndOptions options, Func<bool>? isStopped = null, CancellationToken cancellation = default) =>
        new Diagnoser(new(excerpt, cell, excerpt.Follow(options, cell)), isStopped ?? (() => false), cancellation).Run();

    private Diagnosis Run()
    {
        Trial first = new(given, [], cancellation), best = first;
        for (int step = 0; step < MostSteps && !best.IsSound && Improve(best) is Trial better; step++)
        {
            best = better;
        }

        foreach (Hypothesis doubted in best.Hypotheses.Count > 1 ? best.Hypotheses.Reverse() : [])
        {
            Trial? without = Try(given, [], [.. best.Hypotheses.Where(other => other != doubted)]);
            best = without is null || best.Beats(without) ? best : without;
        }

        List<Finding> findings = [.. best.Hypotheses.Select(hypothesis => hypothesis.Describe(best)).OfType<Finding>()];
        if (best.Decodes || best.Prefixes > 0)
        {
            // The samples' own type is the one that clips.
            bool isRetyped = best.Hypotheses is [{ Cause: StorageSuspects.TypeCause }, ..];
            int[] clipped = LinkAudit.Clipped((isRetyped ? best.Hypotheses[0].Apply(given) : given).Excerpt, findings);
            if (best.Decodes)
            {
                findings.AddRange([.. LinkAudit.Of(best, clipped), .. SenderAudit.Of(best, setup => Try(setup, [], []))]);
            }
            else if (!best.HasPilots && !isCutShort && !findings.Exists(finding => finding.Cause == PrefixSuspects.Cause)
                && (best.Blocks.All.Count > 0 || best.Setup.Options.FindStart))
            {
                findings.Add(
                    new("pilots", null, "there are OFDM symbols, but none of the cell's pilots are in them; give \"pilots\" the file "
                    + "that the transmitters use, and check \"block\""));
            }
        }

        return new(findings, first, best) { IsCutShort = isCutShort };
    }

    private Trial? Improve(Trial best)
    {
        // Clearer prefixes alone prove little, and so count only if nothing else gets further. Nor do pilots tell rewritten symbols apart.
        Trial? clearest = null;
        foreach (Hypothesis[] changes in Candidates(best).TakeWhile(_ => !(isCutShort = isStopped() || clock.Elapsed > Patience)))
        {
            Trial? trial = Try(best.Setup, best.Hypotheses, changes);

            // A wrong packet format hides whatever else was won, and is cheap to solve for.
            if (trial is { Decodes: false, HasPilots: true })
            {
                trial = PacketSuspects.Of(trial).Select(more => Try(trial.Setup, trial.Hypotheses, more))
                    .FirstOrDefault(solved => solved is { Decodes: true }) ?? trial;
            }

            if (trial?.Beats(best) == true)
            {
                if (trial.Decodes || (trial.HasPilots && changes[0].Cause != PrefixSuspects.Cause))
                {
                    return trial;
                }

                clearest = clearest is null || trial.Beats(clearest) ? trial : clearest;
            }
        }

        return clearest;
    }

    /// <summary>What to try next, the likeliest and cheapest first. Suspects that can be measured offer only what they measure.</summary>
    private IEnumerable<Hypothesis[]> Candidates(Trial best)
    {
        bool isLost = !best.Decodes || best.Failed > best.Passed;
        IEnumerable<Hypothesis[]> storage = isLost ? StorageSuspects.Of(best) : [];
        foreach (Hypothesis[] changes in (isLost ? PacketSuspects.Of(best) : []).Concat(best.Prefixes == 0 ? storage : []))
        {
            yield return changes;
        }

        foreach (Hypothesis[] changes in best.Decodes && isLost ? LinkAudit.Suspects(best) : [])
        {
            yield return changes;
        }

        Hypothesis[] search = best.Prefixes > 0 ? TimingSuspects.Search(best.Setup) : [];
        if (search.Length > 0)
        {
            yield return search;
        }

        // Pilots are found only once the spectrum, the symbols' phases and the timing are all right.
        List<Hypothesis[]> mirrors = [[], .. MirrorSuspects.Of(best).Select(mirror => new[] { mirror })];
        foreach (Hypothesis[] timing in search.Length > 0 ? [[], search] : (Hypothesis[][])[[]])
        {
            foreach (Hypothesis[] mirror in mirrors.Skip(1))
            {
                yield return [.. mirror, .. timing];
            }

            foreach (Hypothesis[] mirror in isLost && (best.Prefixes > 0 || best.HasPilots) ? mirrors : [])
            {
                TrialSetup setup = mirror.Concat(timing).Aggregate(best.Setup, (before, change) => change.Apply(before));
                foreach (Hypothesis[] phase in CarrierSuspects.Of(setup, cancellation))
                {
                    yield return [.. mirror, .. phase, .. timing];
                }
            }
        }

        foreach (Hypothesis[] changes in (best.Prefixes > 0 ? storage : [])
            .Concat(TimingSuspects.Of(best, cancellation)).Concat(LinkAudit.Suspects(best)))
        {
            yield return changes;
        }
    }

    private Trial? Try(TrialSetup setup, IReadOnlyList<Hypothesis> made, Hypothesis[] changes)
    {
        try
        {
            setup = changes.Aggregate(setup, (before, change) => change.Apply(before));
            setup.Cell.Validate();
            return new(
                setup, [.. made.Where(old => !Array.Exists(changes, change => change.Cause == old.Cause)), .. changes], cancellation);
        }
        catch (BasebandException)
        {
            // The change makes a cell or a recording that cannot be.
            return null;
        }
    }
}
