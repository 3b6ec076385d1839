using System.Globalization;
using System.Text;

namespace Baseband.Cli;

/// <summary>The service's health in Prometheus's text format. A value that is not known has no series.</summary>
internal static class StatusMetrics
{
    public static string Render(ServiceStatus status)
    {
        StringBuilder text = new();
        CellStatus cell = status.Cell;
        One("streams_total", "Streams that have begun.", status.Streams);
        One("reloads_total", "Times that the cell was reloaded.", status.Reloads);
        One("refused_reloads_total", "Times that a cell was refused.", status.RefusedReloads);
        One("readers", "TCP readers of the packets.", status.Readers);
        One("readers_cut_off_total", "Readers that fell too far behind.", status.ReadersCutOff);
        One("missed_packets_total", "Packets that a reader or the file did not get.", status.MissedPackets);
        One("input_active", "1 while anything comes from the input.", status.IsSending ? 1 : 0);
        One("flowing", "1 while frames are being received.", cell.IsFlowing ? 1 : 0);
        One("locked", "1 while the frames' timing is held.", cell.IsLocked ? 1 : 0);
        One("clock_ppm", "The error of the sample clock.", cell.ClockPpm);
        One("frequency_offset_hz", "How far the signal lies above the carrier.", cell.OffsetHz);
        One("unexplained_power_ratio", "The share of the power that neither users nor noise explain.", cell.UnexplainedPower);
        One("unregistered_transmitter", "1 while a strong signal is not any user's.", cell.HasStranger ? 1 : 0);
        One("deaf_antennas", "Antennas that hear no users.", cell.Antennas.Count(antenna => antenna.IsDeaf));
        One("users", "Users in the cell, with or without series.", cell.Users.Length);

        AntennaStatus[] antennas = [.. status.ShownAntennas];
        Many("antenna_level_db", "Received power over the noise.", "antenna", antennas.Select(each => (each.Number, each.LevelDb)));
        Many("antenna_deaf", "1 if it hears no users.", "antenna", antennas.Select(each => (each.Number, each.IsDeaf ? 1.0 : 0)));
        UserStatus[] users = [.. status.ShownUsers];
        Many("user_packets_total", "Packets delivered.", "user", users.Select(each => (each.Id, (double)each.Packets)));
        Many("user_sinr_db", "The SINR of the latest packets.", "user", users.Select(each => (each.Id, each.SinrDb)));
        Many("user_last_heard_timestamp_seconds", "The Unix time of the last packet.", "user", users.Select(
            each => (each.Id, (each.LastHeard - DateTime.UnixEpoch)?.TotalSeconds ?? double.NaN)));
        return text.ToString();

        void One(string name, string help, double value) => Many(name, help, null, [(0, value)]);

        void Many(string name, string help, string? label, IEnumerable<(int Key, double Value)> series)
        {
            CultureInfo plain = CultureInfo.InvariantCulture;
            string type = name.EndsWith("_total", StringComparison.Ordinal) ? "counter" : "gauge";
            text.Append(plain, $"# HELP baseband_{name} {help}\n# TYPE baseband_{name} {type}\n");
            foreach ((int key, double value) in series.Where(each => double.IsFinite(each.Value)))
            {
                text.Append(plain, $"baseband_{name}{(label is null ? "" : $"{{{label}=\"{key}\"}}")} {Math.Round(value, 6)}\n");
            }
        }
    }
}
