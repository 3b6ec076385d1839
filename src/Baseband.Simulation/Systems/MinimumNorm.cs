using System.Diagnostics;
using Baseband.Numerics;
using Baseband.Phy;

namespace Baseband.Simulation;

/// <summary>
/// The paper's minimum-norm channel estimate, Yp·Xp⁺, over all users' pilots or over the active users'. It detects no data.
/// </summary>
internal sealed class MinimumNorm : ISystem
{
    private readonly bool knowsActivity;
    private readonly int[] users;
    private readonly PseudoInverse inverse;
    private readonly ComplexMatrix pilots;
    private readonly ComplexMatrix filters;
    private readonly ComplexMatrix channel;

    public MinimumNorm(ScenarioModel model, bool knowsActivity)
    {
        PilotSet set = model.Cell.Pilots;
        (this.knowsActivity, users, inverse) = (knowsActivity, [.. Enumerable.Range(0, set.Users)], new(set.Users, set.Length));
        (pilots, filters, channel) = (new(set.Users, set.Length), new(set.Users, set.Length), new(set.Users, model.AccessPoints));
        for (int i = 0; i < set.Values.Length; i++)
        {
            pilots[i / set.Length, i % set.Length] = set.Values[i];
        }

        if (!knowsActivity)
        {
            Invert(users);
        }
    }

    public void Run(BlockDraw block, ScoreTotals totals)
    {
        long started = Stopwatch.GetTimestamp();
        if (knowsActivity)
        {
            Invert(users.AsSpan(0, block.Truth.ListActive(users)));
        }

        channel.Clear();
        ChannelKernels.Widest.AddProduct(new(channel), new(filters), new(block.Job.Samples), filters.Rows, filters.Columns);
        totals.CountBlock(started);
        Scorer.ScoreChannel(block.Truth, channel, totals);
    }

    private void Invert(ReadOnlySpan<int> chosen)
    {
        inverse.Invert(pilots, chosen);
        filters.Clear();
        for (int slot = 0; slot < chosen.Length; slot++)
        {
            for (int element = 0; element < filters.Columns; element++)
            {
                filters[chosen[slot], element] = inverse.Row(slot)[element];
            }
        }
    }
}
