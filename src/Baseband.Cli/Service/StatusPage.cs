using System.Globalization;
using System.Net;
using Baseband.Pipeline;

namespace Baseband.Cli;

/// <summary>The service's health as one HTML page, which needs no script and no other file.</summary>
internal static class StatusPage
{
    private const string Style = """
        body { font: 15px/1.5 system-ui, sans-serif; max-width: 60rem; margin: 2rem auto; padding: 0 1rem; color-scheme: light dark }
        h1 { font-size: 1.5rem } h2 { font-size: 1.1rem; margin-top: 2rem }
        table { border-collapse: collapse; font-variant-numeric: tabular-nums }
        th, td { text-align: left; padding: .1rem 2rem .1rem 0; overflow-wrap: anywhere }
        ul { display: grid; grid-template-columns: repeat(auto-fill, minmax(7.5rem, 1fr)); gap: .25rem; padding: 0; list-style: none }
        li, h1 span { padding: .1rem .5rem; border-radius: .25rem; background: #8882 }
        .good { background: #1a7f37; color: #fff } .bad { background: #c62828; color: #fff }
        """;

    public static string Render(ServiceStatus status, DateTime now)
    {
        (CellStatus cell, ReplaySummary totals) = (status.Cell, status.Cell.Totals);
        string state = cell.IsLocked ? "locked" : cell.IsFlowing || status.IsSending ? "not locked" : "no input";
        int[] deaf = [.. cell.Antennas.Where(antenna => antenna.IsDeaf).Select(antenna => antenna.Number)];
        (string Name, string Value)[] facts =
        [
            ("Input", status.Input),
            ("Cell", $"{status.CellPath}; reloads: {status.Reloads} done, {status.RefusedReloads} refused"),
            ("Streams", $"{status.Streams}"),
            ("Clock error", Figure(cell.ClockPpm, "F2", "ppm")),
            ("Frequency offset", Figure(cell.OffsetHz, "F0", "Hz")),
            ("Frames", $"{totals.Frames}, with {totals.DroppedFrames} dropped, {totals.SkippedFrames} skipped and {totals.DeadlineMisses} late"),
            ("Latency", $"median {totals.LatencyMs.P50:F2} ms, 99% within {totals.LatencyMs.P99:F2} ms, worst {totals.LatencyMs.Max:F2} ms"),
            ("Packets", $"{totals.Packets}, and {totals.CrcFailures} CRC failures"),
            ("Readers", $"{status.Readers} connected, {status.ReadersCutOff} cut off, {status.MissedPackets} packets missed"),
            ("Unexplained power", Figure(100 * cell.UnexplainedPower, "F1", "%") + (cell.HasStranger ? "; an unregistered transmitter" : "")),
        ];
        IEnumerable<string> antennas = status.ShownAntennas.Select(antenna => antenna.IsDeaf
            ? $"<li class=bad>{antenna.Number}: deaf</li>"
            : $"<li>{antenna.Number}: {Figure(antenna.LevelDb, "F1", "dB")}</li>");
        IEnumerable<string> users = status.ShownUsers.Select(user =>
            $"<tr><td>{user.Id}<td>{user.Packets}<td>{Figure(user.SinrDb, "F1", "dB")}<td>{Age(now - user.LastHeard)}");
        return $"""
            <!doctype html>
            <html lang=en><meta charset=utf-8><meta name=viewport content="width=device-width"><meta http-equiv=refresh content=2>
            <title>Baseband: {state}</title><style>{Style}</style>
            <h1>Baseband <span class={(cell.IsLocked ? "good" : "bad")}>{state}</span></h1>
            <table>{string.Concat(facts.Select(fact => $"<tr><th>{fact.Name}<td>{WebUtility.HtmlEncode(fact.Value)}\n"))}</table>
            <h2>Antennas: {deaf.Length} of {cell.Antennas.Length} deaf{Shown(cell.Antennas.Length)}</h2>
            <p>Each one's level above its noise.</p>
            <ul>{string.Join('\n', antennas)}</ul>
            <h2>Users: {cell.Users.Count(user => user.Packets > 0)} of {cell.Users.Length} heard{Shown(cell.Users.Length)}</h2>
            <table><tr><th>User<th>Packets<th>SINR<th>Last heard
            {string.Join('\n', users)}</table>
            </html>
            """;
    }

    private static string Shown(int count) => count > ServiceStatus.MostShown ? $", {ServiceStatus.MostShown} shown" : "";

    private static string Figure(double value, string format, string unit) =>
        double.IsFinite(value) ? $"{value.ToString(format, CultureInfo.InvariantCulture)} {unit}" : "–";

    private static string Age(TimeSpan? age) => age?.TotalSeconds switch
    {
        null => "never",
        < 120 and double seconds => $"{Math.Max(seconds, 0):F0} s ago",
        < 7200 and double seconds => $"{seconds / 60:F0} min ago",
        double seconds => $"{seconds / 3600:F0} h ago",
    };
}
