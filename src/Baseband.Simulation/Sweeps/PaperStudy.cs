using Baseband.Phy;

namespace Baseband.Simulation;

/// <summary>
/// The figures of the paper's Simulation Results, at 15 and 30 kHz. The paper's own system has tightened CSIDCO pilots and the paper's
/// activity test. Ours, with the default pilots and the posterior test, is drawn beside it on the same blocks.
/// </summary>
internal static class PaperStudy
{
    private const string Power = "Transmit power per subcarrier (dBm)";

    // Above this, neither activity test misses anyone, and a second run of BiGaBP would only repeat the first.
    private const double LastPowerForPosterior = -17;

    // Steps of 3 dB, so that 30 kHz with its 3 dB more noise also pairs with 15 kHz at equal SNR, and then on to the paper's limit of
    // 16 dBm. Blocks go where errors are rare but still seen, and the cheap receivers go on for longer.
    private static readonly (double Power, int Blocks, int CheapBlocks)[] Whole =
    [
        (-35, 50, 50), (-32, 50, 50), (-29, 50, 50), (-26, 100, 100), (-23, 100, 100), (-20, 200, 200), (-17, 200, 1000),
        (-14, 200, 2000), (-11, 200, 2000), (-8, 100, 2000), (-2, 40, 40), (7, 40, 40), (16, 40, 40),
    ];

    private static readonly (double Power, int Blocks, int CheapBlocks)[] Quick =
        [(-32, 16, 16), (-26, 16, 16), (-20, 16, 16), (-14, 16, 200), (-8, 16, 200), (16, 16, 16)];

    /// <summary>The study, with its own number of blocks at each point unless one is given.</summary>
    public static SweepPlan Plan(long seed, bool quick, int? blocks = null)
    {
        List<SweepPoint> points = [];
        foreach (int doubling in (int[])[1, 2])
        {
            foreach ((double power, int usual, int cheap) in quick ? Quick : Whole)
            {
                var ours = new Scenario { PowerDbm = power, SpacingHz = 15000 * doubling, Symbols = 140 * doubling };
                Scenario theirs =
                    ours with { PilotMethod = PilotMethod.Csidco, Receiver = new() { ActivityPolicy = ActivityPolicy.Paper } };
                points.Add(new(theirs, Named("bigabp", "amp-gabp", "amp-zf", "genie", "min-norm", "min-norm-known"), blocks ?? usual));
                points.Add(new(ours, Named("fast", "single-user"), blocks ?? cheap));
                if (power <= LastPowerForPosterior)
                {
                    points.Add(new(ours, Named("bigabp"), blocks ?? usual));
                }
            }
        }

        return new SweepPlan("Grant-free access via bilinear inference: the paper's figures", [.. points], seed, Figures)
        {
            Axes =
                [.. ((string[])["spacing_hz", "symbols", "power_dbm", "pilot_method", "activity_policy"]).Select(ScenarioParameters.Find)],
            OtherFigures = (threads, cancellation) => [Coherence(seed, quick, threads, cancellation)],
        };
    }

    private static SweepReceiver[] Named(params string[] names) => [.. names.Select(SweepReceiver.Named)];

    private static Figure Coherence(long seed, bool quick, int threads, CancellationToken cancellation)
    {
        var search = new PilotDesignOptions { Users = 100, Length = 14, Seed = seed, Threads = threads, Effort = quick ? 0.03 : 0.1 };
        var comparison = new PilotComparison(search, quick ? [7, 14, 21] : [4, 7, 10, 14, 21, 28], null, cancellation);
        return new Figure(
            "coherence", comparison.ToChart(), "The largest overlap of two users' pilots. No set can go below the Welch bound.");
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
            yield return Metric.Nmse.Draw(
                [Paper("min-norm", 3), Paper("min-norm-known", 4), amp, bigabp, genie, .. improved], Power, name, title);
            yield return Metric.Misses.Draw([amp, bigabp, .. improved], Power, name, title);
            yield return Metric.FalseAlarms.Draw([amp, bigabp, .. improved], Power, name, title);
            yield return Metric.DataEvolution.Draw([bigabp], Power, name, title);
            yield return Metric.ChannelEvolution.Draw([bigabp], Power, name, title);

            Trace Paper(string receiver, int style, string suffix = "") =>
                Select(rows, receiver, kilohertz, PilotMethod.Csidco, style, suffix);

            Trace Improved(string receiver, int style, string suffix = "") =>
                Select(rows, receiver, kilohertz, PilotMethod.Best, style, suffix);
        }

        // The paper doubles the block by doubling the spacing. Taking the 3 dB of noise back off leaves the effect of the length alone.
        Trace longer = Select(rows, "bigabp", 30, PilotMethod.Csidco, 0, "");
        (double, SweepRow)[] shifted = [.. longer.Rows.Select(entry => (entry.X - (10 * Math.Log10(2)), entry.Row))];
        Trace[] lengths =
        [
            Select(rows, "bigabp", 15, PilotMethod.Csidco, 1, "") with { Label = "140 symbols, 15 kHz" },
            longer with { Label = "280 symbols, equal power" },
            longer with { Label = "280 symbols, equal SNR", Style = 2, Rows = shifted },
        ];
        foreach (Metric metric in (Metric[])[Metric.Ber, Metric.Bler, Metric.Nmse])
        {
            Figure figure = metric.Draw(lengths, Power, "-block-length", " of the paper's BiGaBP by block length");
            yield return figure with { Caption = $"{figure.Caption} At equal SNR, the 30 kHz curve is moved 3 dB to the left." };
        }
    }

    private static Trace Select(
        IReadOnlyList<SweepRow> rows, string receiver, int kilohertz, PilotMethod pilots, int style, string suffix) => new(
        SweepReceiver.Named(receiver),
        suffix,
        style,
        [.. rows.Where(row => row.Receiver == receiver && row.Scenario.SpacingHz == 1000 * kilohertz && row.Scenario.PilotMethod == pilots)
            .Select(row => (row.Scenario.PowerDbm, row))]);
}
