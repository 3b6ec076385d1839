using System.Globalization;
using System.Text;
using Baseband.Formats;

namespace Baseband.Simulation;

/// <summary>results.csv, which is the same on every run, and timings.csv, which is not.</summary>
internal static class ResultTable
{
    private const string Digits = "G6";

    private static readonly (string Name, Func<SweepRow, Estimate> Of)[] Estimates =
    [
        ("ber", row => row.Ber),
        ("bler", row => row.Bler),
        ("miss_rate", row => row.MissRate),
        ("false_alarm_rate", row => row.FalseAlarmRate),
        ("nmse", row => row.Nmse),
        ("packet_loss", row => row.PacketLoss),
        ("throughput_bits", row => row.Throughput),
        ("net_throughput_bits", row => row.NetThroughput),
        ("mean_rounds", row => row.Rounds),
        ("data_mse", row => row.DataMse),
        ("predicted_data_mse", row => row.PredictedDataMse),
        ("predicted_nmse", row => row.PredictedNmse),
    ];

    private static readonly (string Name, Func<SweepRow, double> Of)[] Counts =
    [
        ("packets_sent", row => row.PacketsSent),
        ("packets_lost", row => row.PacketsLost),
        ("packets_wrong", row => row.PacketsWrong),
        ("max_throughput_bits", row => Math.Round(row.MaxThroughput, 3)),
        ("max_net_throughput_bits", row => Math.Round(row.MaxNetThroughput, 3)),
    ];

    public static string Results(SweepPlan plan, IEnumerable<SweepRow> rows) => Table(
        plan,
        rows,
        [
            .. Estimates.Select(column => column.Name),
            .. Counts.Select(column => column.Name),
            .. Estimates.SelectMany(column => new[] { column.Name + "_low", column.Name + "_high" }),
        ],
        (csv, row) =>
        {
            Array.ForEach(Estimates, column => csv.Add(column.Of(row).Value, Digits));
            Array.ForEach(Counts, column => csv.Add(row.System.DetectsData ? column.Of(row) : double.NaN));
            Array.ForEach(Estimates, column => csv.Add(column.Of(row).Low, Digits).Add(column.Of(row).High, Digits));
        });

    public static string Timings(SweepPlan plan, IEnumerable<SweepRow> rows) =>
        Table(plan, rows, ["ms_per_block"], (csv, row) => csv.Add(row.MillisecondsPerBlock, "G4"));

    /// <summary>The pilots of a scenario in a word: their file, or their method and whether they are tight.</summary>
    public static string Pilots(Scenario scenario) => scenario.PilotFile is string path
        ? Path.GetFileName(path)
        : PilotDesign.Methods.Of(scenario.PilotMethod)
            + ((scenario.TightenPilots ?? (scenario.PilotMethod == PilotMethod.Csidco)) ? "-tight" : "");

    // Each row starts with what tells it from the others.
    private static string Table(SweepPlan plan, IEnumerable<SweepRow> rows, string[] columns, Action<CsvWriter, SweepRow> fill)
    {
        string[] always = ["symbols", "power_dbm", "spacing_hz"];
        string[] implied = plan.Axes.Any(axis => axis.Key == "pilot_file") ? ["pilot_length"] : [];
        ScenarioParameter[] parameters =
            [.. always.Select(ScenarioParameters.Find).Union(plan.Changed).Union(implied.Select(ScenarioParameters.Find))];
        using var bytes = new MemoryStream();
        using (var csv = new CsvWriter(
            bytes, ["receiver", .. parameters.Select(parameter => parameter.Key), "pilots", "policy", "blocks", .. columns]))
        {
            foreach (SweepRow row in rows)
            {
                csv.Add(row.Receiver);
                foreach (ScenarioParameter parameter in parameters)
                {
                    string value = parameter.Key == "power_dbm" && row.Scenario.SnrDb is not null
                        ? ScenarioParameter.Unset
                        : parameter.Get(row.Scenario);
                    _ = parameter.Kind != ValueKind.Number ? csv.Add(value)
                        : csv.Add(double.TryParse(value, CultureInfo.InvariantCulture, out double number) ? number : double.NaN);
                }

                fill(csv.Add(Pilots(row.Scenario)).Add(row.System.Policy(row.Scenario)).Add(row.Blocks), row);
                csv.EndRow();
            }
        }

        return Encoding.UTF8.GetString(bytes.ToArray());
    }
}
