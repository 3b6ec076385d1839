using Baseband.Phy;

namespace Baseband.Simulation;

/// <summary>
/// The figures of the paper's Simulation Results, at 15 and 30 kHz. The paper's own system has tightened CSIDCO pilots and the paper's
/// activity test. Ours, with the default pilots and the posterior test, is drawn beside it on the same blocks.
/// </summary>
internal static class PaperStudy
{
    private const string Power = "Transmit power per subcarrier (dBm)";

    // Steps of 3 dB up to the paper's limit of 16 dBm. 30 kHz has 3 dB more noise, so its points also pair with 15 kHz's at equal SNR.
    private static readonly double[] Powers = [-35, -32, -29, -26, -23, -20, -17, -14, -11, -8, -2, 7, 16];
    private static readonly double[] QuickPowers = [-32, -26, -20, -14, -8, 16];
    private static readonly SweepReceiver[] Theirs = Named("bigabp", "amp-gabp", "amp-zf", "genie", "min-norm", "min-norm-known");
    private static readonly SweepReceiver[] Ours = Named("bigabp", "fast", "single-user");

    /// <summary>The study, with some blocks at each point. A quick one has fewer points.</summary>
    public static SweepPlan Plan(long seed, bool quick, int? blocks = null)
    {
        List<SweepPoint> points = [];
        foreach (int doubling in (int[])[1, 2])
        {
            foreach (double power in quick ? QuickPowers : Powers)
            {
                var ours = new Scenario { PowerDbm = power, SpacingHz = 15000 * doubling, Symbols = 140 * doubling };
                Scenario theirs = ours with { PilotMethod = PilotMethod.Csidco, Receiver = new() { ActivityPolicy = ActivityPolicy.Paper } };

                // Above the waterfall only floors and channel errors are left, and they need few blocks.
                int count = blocks ?? (quick ? 16 : power > -8 ? 50 : 200);
                points.Add(new SweepPoint(theirs, Theirs, count));
                points.Add(new SweepPoint(ours, Ours, count));
            }
        }

        return new SweepPlan("Grant-free access via bilinear inference: the paper's figures", [.. points], seed, Figures)
        {
            Axes = [.. ((string[])["spacing_hz", "symbols", "power_dbm", "pilot_method", "activity_policy"]).Select(ScenarioParameters.Find)],
            OtherFigures = (threads, cancellation) => [Coherence(seed, quick, threads, cancellation)],
        };
    }

    private static SweepReceiver[] Named(params string[] names) => [.. names.Select(SweepReceiver.Named)];

    private static Figure Coherence(long seed, bool quick, int threads, CancellationToken cancellation)
    {
        var search = new PilotDesignOptions { Users = 100, Length = 14, Seed = seed, Threads = threads, Effort = quick ? 0.03 : 0.1 };
        var comparison = new PilotComparison(search, quick ? [7, 14, 21] : [4, 7, 10, 14, 21, 28], null, cancellation);
        return new Figure("coherence", comparison.ToChart(), "The largest overlap of two users' pilots. No set can go below the Welch bound.");
    }

    private static IEnumerable<Figure> Figures(IReadOnlyList<SweepRow> rows)
    {
        foreach (int kilohertz in (int[])[15, 30])
        {
            (string name, string title) = ($"-{kilohertz}khz", $" at {kilohertz} kHz, {kilohertz / 15 * 140} symbols");
            Trace bigabp = Paper("bigabp", 1, " (paper)"), ampGabp = Paper("amp-gabp", 2), genie = Paper("genie", 5);
            Trace[] improved = [Improved("bigabp", 7, " (our pilots and test)"), Improved("fast", 0, " (ours)")];
            Trace[] detectors = [Paper("amp-zf", 3), ampGabp, bigabp, genie, .. improved, Improved("single-user", 6)];
            foreach (Metric metric in (Metric[])[Metric.Ber, Metric.Bler, Metric.Throughput, Metric.NetThroughput])
            {
                yield return metric.Draw(detectors, Power, name, title);
            }

            Trace amp = ampGabp with { Label = "MMV-AMP" };
            yield return Metric.Nmse.Draw([Paper("min-norm", 3), Paper("min-norm-known", 4), amp, bigabp, genie, .. improved], Power, name, title);
            yield return Metric.Misses.Draw([amp, bigabp, .. improved], Power, name, title);
            yield return Metric.FalseAlarms.Draw([amp, bigabp, .. improved], Power, name, title);
            yield return Metric.DataEvolution.Draw([bigabp], Power, name, title);
            yield return Metric.ChannelEvolution.Draw([bigabp], Power, name, title);

            Trace Paper(string receiver, int style, string suffix = "") => Select(rows, receiver, kilohertz, PilotMethod.Csidco, style, suffix);

            Trace Improved(string receiver, int style, string suffix = "") => Select(rows, receiver, kilohertz, PilotMethod.Best, style, suffix);
        }

        // The paper doubles the block by doubling the spacing. Taking the 3 dB of noise back off leaves the effect of the length alone.
        Trace longer = Select(rows, "bigabp", 30, PilotMethod.Csidco, 0, "");
        Trace[] lengths =
        [
            Select(rows, "bigabp", 15, PilotMethod.Csidco, 1, "") with { Label = "140 symbols, 15 kHz" },
            longer with { Label = "280 symbols, equal power" },
            longer with { Label = "280 symbols, equal SNR", Style = 2, Rows = [.. longer.Rows.Select(entry => (entry.X - (10 * Math.Log10(2)), entry.Row))] },
        ];
        foreach (Metric metric in (Metric[])[Metric.Ber, Metric.Bler, Metric.Nmse])
        {
            Figure figure = metric.Draw(lengths, Power, "-block-length", " of the paper's BiGaBP by block length");
            yield return figure with { Caption = $"{figure.Caption} At equal SNR, the 30 kHz curve is moved 3 dB to the left." };
        }
    }

    private static Trace Select(IReadOnlyList<SweepRow> rows, string receiver, int kilohertz, PilotMethod pilots, int style, string suffix) => new(
        SweepReceiver.Named(receiver),
        suffix,
        style,
        [.. rows.Where(row => row.Receiver == receiver && row.Scenario.SpacingHz == 1000 * kilohertz && row.Scenario.PilotMethod == pilots)
            .Select(row => (row.Scenario.PowerDbm, row))]);
}
