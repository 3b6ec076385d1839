using Baseband.Formats;
using Baseband.Phy;

namespace Baseband.Simulation;

/// <summary>Finds a mistake in the last point before the first is run, and before the folder is touched.</summary>
internal static class PlanChecks
{
    public static void Run(SweepPlan plan, int threads, Notices notices, CancellationToken cancellation)
    {
        Scenario[] scenarios = [.. plan.Points.Select(point => point.Scenario)];
        foreach (ScenarioParameter axis in plan.Axes.Where(axis => scenarios.DistinctBy(axis.Get).Count() > 1))
        {
            if (ScenarioConflicts.Overrider(axis, scenarios) is string cause)
            {
                throw new BasebandException($"sweeping {axis.Key} would change nothing, since {cause}");
            }
        }

        foreach (SweepPoint point in plan.Points)
        {
            cancellation.ThrowIfCancellationRequested();
            CheckReceivers(plan, point, notices);
            ScenarioModel model = plan.Model(point, threads, cancellation);
            model.Warn(notices);
            if (model.IsSparse && point.Receivers.FirstOrDefault(receiver => receiver.IsReference || !receiver.DetectsData) is { } reference)
            {
                throw new BasebandException(
                    $"{reference.Name} needs the whole channel, which a cell with sparse gains does not keep; leave it out of the receivers");
            }

            long bytes = PointRunner.ThreadBytes(plan, point, model);
            MemoryBudget.For(bytes).Require(
                bytes,
                $"a point with {string.Join(", ", point.Receivers.Select(receiver => receiver.Name))}",
                "use other receivers or a smaller cell");
        }

        string[] used = [.. plan.Points.SelectMany(point => point.Receivers).SelectMany(receiver => receiver.Settings).Distinct()];
        IEnumerable<ScenarioParameter> given = ScenarioParameters.In(ParameterScope.Receiver).Intersect(plan.Changed);
        foreach (ScenarioParameter unused in given.ExceptBy(used, setting => setting.Key))
        {
            notices.Warn($"{unused.Key} has no effect on any of these receivers");
        }

        if (scenarios.Any(IsLate) && scenarios.All(scenario => scenario.BlockSubcarriers == 1))
        {
            notices.Warn("delay and multipath change nothing in a block of one subcarrier; "
                + $"try {Knob.BlockSubcarriers} 12 {Knob.Symbols} 14");
        }
    }

    private static bool IsLate(Scenario scenario) => scenario.PropagationDelay > 0 || scenario.Multipath != MultipathProfile.None;

    private static void CheckReceivers(SweepPlan plan, SweepPoint point, Notices notices)
    {
        Scenario scenario = point.Scenario;
        bool varies = scenario.UserOffsetHz + scenario.DopplerHz > 0 || (scenario.BlockSubcarriers > 1 && IsLate(scenario));
        foreach (SweepReceiver receiver in point.Receivers)
        {
            Cell.Require(
                !receiver.PassesMessages || scenario.Modulation == Modulation.Qpsk,
                $"{receiver.Name} is a QPSK receiver by design; with 16qam, use fast, amp-zf or single-user");
            Cell.Require(
                plan.IsDetailed || receiver.DetectsData,
                $"{receiver.Name} only estimates the channel; leave it out when only packets are counted");
            if (receiver is { IsReference: true, DetectsData: true } && (varies || scenario.ForeignTransmitters > 0)
                && notices.IsFirst(receiver.Name))
            {
                notices.Warn(
                    $"{receiver.Name} knows only the users' mean channels over a block, so it is no bound under these impairments");
            }
        }
    }
}
