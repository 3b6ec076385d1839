namespace Baseband.Simulation;

/// <summary>A chart of a report, with the name of its file and what a reader needs to know about it.</summary>
internal sealed record Figure(string Name, Chart Chart, string Caption);

/// <summary>The rows behind one curve.</summary>
/// <param name="Receiver">Whose they are.</param>
/// <param name="Suffix">What its label needs beside the receiver's.</param>
/// <param name="Style">Its colour and marker.</param>
/// <param name="Rows">A row for each place on the axis.</param>
internal sealed record Trace(SweepReceiver Receiver, string Suffix, int Style, IReadOnlyList<(double X, SweepRow Row)> Rows)
{
    /// <summary>When set, the whole label.</summary>
    public string? Label { get; init; }

    public Curve Curve(string label, Func<SweepRow, Estimate> of) =>
        new(label, [.. Rows.Select(entry => new ChartPoint(entry.X, of(entry.Row)))]) { Style = Style, IsDashed = Receiver.IsReference };
}

/// <summary>One kind of figure: which estimate it draws, and how.</summary>
internal sealed record Metric(string Name, string Title, string Axis, Func<SweepRow, Estimate> Of, string Caption)
{
    private const int Black = 5;

    public static Metric Ber { get; } = new("ber", "Bit error rate", "BER", row => row.Ber, "A missed user loses all its bits.");

    public static Metric Bler { get; } = new(
        "bler", "Block error rate", "Block error rate", row => row.Bler, "Packets sent that have at least one bit error, as a share.");

    public static Metric PacketLoss { get; } = new(
        "packet-loss", "Packets lost", "Share of packets lost", row => row.PacketLoss,
        "Packets that did not come out with the right payload.");

    public static Metric Throughput { get; } = new(
        "throughput", "Effective throughput", "Kilobits in a block", row => row.Throughput.Times(1e-3),
        "Bits of faultless packets, from all active users.")
    {
        IsLog = false,
        Maximum = row => 1e-3 * row.MaxThroughput,
    };

    public static Metric NetThroughput { get; } = new(
        "net-throughput", "Net throughput", "Payload kilobits in a block", row => row.NetThroughput.Times(1e-3),
        "Delivered payloads, without the CRC and padding.")
    {
        IsLog = false,
        Maximum = row => 1e-3 * row.MaxNetThroughput,
    };

    public static Metric Nmse { get; } = new(
        "nmse", "Channel estimation error", "NMSE", row => row.Nmse,
        "Each block's squared error over its channel's energy, averaged over blocks.")
    {
        Label = receiver => receiver.ChannelLabel ?? receiver.Label,
    };

    public static Metric Misses { get; } = new(
        "misses", "Missed users", "Share of active users missed", row => Unless(row.System.IsReference, row.MissRate),
        "Active users judged silent.");

    public static Metric FalseAlarms { get; } = new(
        "false-alarms", "False alarms", "Share of silent users detected", row => Unless(row.System.IsReference, row.FalseAlarmRate),
        "Silent users judged active. The CRC keeps them from delivering packets.");

    public static Metric Rounds { get; } = new(
        "rounds", "Rounds of the fast receiver", "Mean rounds in a block",
        row => Unless(row.Receiver is not ("fast" or "fast-no-guessing"), row.Rounds), "A block's time grows with its rounds.")
    {
        IsLog = false,
    };

    public static Metric DataEvolution { get; } = new(
        "state-evolution-data", "State evolution of the data", "MSE of the soft symbols", row => row.DataMse,
        "BiGaBP's own prediction of its error on the active users' symbols, beside the actual error.")
    {
        Prediction = row => row.PredictedDataMse,
    };

    public static Metric ChannelEvolution { get; } = new(
        "state-evolution-channel", "State evolution of the channel", "NMSE", row => Unless(double.IsNaN(row.PredictedNmse.Value), row.Nmse),
        "BiGaBP's own prediction of its error on the channel, beside the actual error.")
    {
        Prediction = row => row.PredictedNmse,
    };

    public static IReadOnlyList<Metric> All { get; } =
        [Bler, Ber, PacketLoss, Throughput, NetThroughput, Nmse, Misses, FalseAlarms, Rounds, DataEvolution, ChannelEvolution];

    private bool IsLog { get; init; } = true;

    private Func<SweepRow, double>? Maximum { get; init; }

    private Func<SweepRow, Estimate>? Prediction { get; init; }

    private Func<SweepReceiver, string> Label { get; init; } = receiver => receiver.Label;

    /// <summary>Draws traces. The suffixes tell this figure from others of its kind, in its file's name and in its title.</summary>
    public Figure Draw(IReadOnlyList<Trace> traces, string xTitle, string nameSuffix = "", string titleSuffix = "")
    {
        List<Curve> curves = [];
        foreach (Trace trace in traces)
        {
            string label = trace.Label ?? (Label(trace.Receiver) + trace.Suffix);
            curves.Add(trace.Curve(Prediction is null ? label : label + ", actual", Of));
            if (Prediction is not null)
            {
                int style = traces.Count(HasPrediction) > 1 ? trace.Style : Black;
                curves.Add(trace.Curve(label + ", predicted", Prediction) with { IsDashed = true, Style = style });
            }
        }

        if (Maximum is not null)
        {
            // Receivers that stopped early saw fewer blocks, and so another mean load when the load is random.
            IEnumerable<ChartPoint> most = traces.SelectMany(trace => trace.Rows).Where(entry => Of(entry.Row).Value >= 0)
                .GroupBy(entry => entry.X, (x, entries) => new ChartPoint(x, entries.Max(entry => Maximum(entry.Row))));
            curves.Add(new Curve("Maximum", [.. most]) { IsBound = true });
        }

        return new Figure(Name + nameSuffix, new Chart(Title + titleSuffix, xTitle, Axis, curves) { LogY = IsLog }, Caption);
    }

    private static bool HasPrediction(Trace trace) => trace.Rows.Any(entry => entry.Row.PredictedNmse.Value >= 0);

    private static Estimate Unless(bool isLeftOut, Estimate estimate) => isLeftOut ? Estimate.None : estimate;
}
