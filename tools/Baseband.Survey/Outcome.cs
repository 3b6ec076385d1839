using Baseband.Simulation;

namespace Baseband.Survey;

/// <summary>What the receivers lost on a cell's blocks, and whether the default one has a fault to answer for.</summary>
/// <param name="Cell">The cell.</param>
/// <param name="Low">Each of its receivers' scores at the lower level.</param>
/// <param name="High">The same at the higher level.</param>
internal sealed record Outcome(SurveyCell Cell, ScoreTotals[] Low, ScoreTotals[] High)
{
    // Fewer lost packets than this prove nothing.
    private const int FewestLost = 5;

    private const int CloserLook = 8;

    public static Outcome Of(SurveyCell cell)
    {
        SweepPlan plan = cell.Study.Plan();
        ScoreTotals[][] scores = Array.ConvertAll(plan.Points, point =>
            new PointRunner(plan, point, plan.Model(point, threads: 1, default), _ => { }).Run(threads: 1, default));
        return new(cell, scores[0], scores[1]);
    }

    /// <summary>The outcome, from more blocks if a few packets were lost at the higher level, since a low floor would hide in those.</summary>
    public Outcome Confirmed() => High[0].Lost >= 2 && !Faults().Any() ? Of(Cell with { Blocks = CloserLook * Cell.Blocks }) : this;

    public IEnumerable<string> Faults()
    {
        foreach ((string level, ScoreTotals[] scores) in Cell.Levels.Values.Zip([Low, High]))
        {
            // The last is the reference, which no real receiver need match.
            for (int rival = 1; rival < scores.Length - 1; rival++)
            {
                if (scores[0].Lost >= scores[rival].Lost + FewestLost && scores[0].Share(Measure.Lost).Low > scores[rival].Share(Measure.Lost).High)
                {
                    yield return $"behind {Cell.Receivers[rival]} at {level}";
                }
            }

            if (scores[0].Wrong > 0)
            {
                yield return $"a wrong packet at {level}";
            }
        }

        // Where even the reference fails, the cell is overloaded.
        if (High[0].Lost >= FewestLost && 10 * High[0].Lost > Low[0].Lost && 4 * High[^1].Lost < High[0].Lost)
        {
            yield return "losses do not fall with power";
        }
    }

    public override string ToString() => $"cell {Cell.Seed}: {string.Join("; ", Faults())}. Lost of {Low[0].Sent} at each level: "
        + string.Join(", ", Cell.Receivers.Select((name, at) => $"{name} {Low[at].Lost} and {High[at].Lost}")) + $"\n  {Cell.Command}";
}
