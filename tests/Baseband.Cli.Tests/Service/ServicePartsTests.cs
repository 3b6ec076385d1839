using System.Collections.Concurrent;
using System.Net;
using System.Net.Sockets;
using System.Text;
using Baseband.Formats;
using Baseband.Pipeline;

namespace Baseband.Cli.Tests;

public sealed class ServicePartsTests
{
    [Fact]
    public void A_reader_that_falls_behind_is_cut_off_and_counted_while_another_misses_nothing()
    {
        ConcurrentQueue<Notice> notices = [];
        using TcpOutlet outlet = new("tcp://127.0.0.1:0", new Notices(notices.Enqueue), feedBytes: 1 << 17);
        IPEndPoint address = IPEndPoint.Parse(notices.Single().Message.Split("//")[1]);
        using TcpClient slow = new() { ReceiveBufferSize = 4096 }, prompt = new();
        slow.Connect(address);
        prompt.Connect(address);
        Assert.True(SpinWait.SpinUntil(() => outlet.Readers == 2, Sandbox.Patience));

        // That is more than the system's buffers hold.
        const int Lines = 1000, LineBytes = 30_000;
        byte[] line = Encoding.ASCII.GetBytes(new string('x', LineBytes - 1) + '\n'), heard = new byte[LineBytes];
        for (int sent = 0; sent < Lines; sent++)
        {
            outlet.Lines.Write(line);
            prompt.GetStream().ReadExactly(heard);
        }

        using MemoryStream got = new();
        slow.GetStream().CopyTo(got);
        Assert.Equal((1, 0), (outlet.ReadersCutOff, got.Length % LineBytes));
        Assert.InRange(outlet.MissedPackets, (1 << 17) / LineBytes, Lines - (got.Length / LineBytes));
    }

    [Fact]
    public void The_time_of_day_ignores_a_late_frame_and_follows_a_pause()
    {
        (HostClock clock, DateTime zero) = (new(), new(2030, 1, 1, 0, 0, 0, DateTimeKind.Utc));
        double StartMs(int frame, double lateMs) =>
            (clock.StartOf(zero.AddMilliseconds((10 * (frame + 1)) + lateMs), 0.01 * frame, 0.01 * (frame + 1)) - zero).TotalMilliseconds;
        Assert.Equal([1, 11, 21, 5030], [StartMs(0, 1), StartMs(1, 8), StartMs(2, 30), StartMs(3, 5000)], (a, b) => Math.Abs(a - b) < 0.01);
    }

    [Fact]
    public void A_large_cell_has_a_bounded_number_of_series_with_its_deaf_antennas_and_latest_users()
    {
        const int Many = 3000;
        ServiceStatus status = new()
        {
            Input = "",
            CellPath = "",
            IsSending = true,
            Streams = 1,
            Reloads = 0,
            RefusedReloads = 0,
            Readers = 0,
            ReadersCutOff = 0,
            MissedPackets = 0,
            Cell = new()
            {
                IsFlowing = true,
                IsLocked = true,
                ClockPpm = double.NaN,
                OffsetHz = 12.5,
                UnexplainedPower = 0,
                HasStranger = false,
                Totals = new ReplaySummary(),
                Antennas = [.. Enumerable.Range(0, Many).Select(n => new AntennaStatus(n, 3, IsDeaf: n == 2500))],
                Users = [.. Enumerable.Range(0, Many).Select(id => new UserStatus(id, 1, 9, DateTime.UnixEpoch.AddSeconds(id)))],
            },
        };
        string[] series = [.. StatusMetrics.Render(status).TrimEnd().Split('\n').Where(line => line[0] != '#')];
        Assert.Equal(5 * ServiceStatus.MostShown, series.Count(line => line.Contains('{', StringComparison.Ordinal)));
        Assert.Contains("baseband_antenna_deaf{antenna=\"2500\"} 1", series);
        Assert.Contains("baseband_user_last_heard_timestamp_seconds{user=\"2999\"} 2999", series);
        Assert.Contains("baseband_frequency_offset_hz 12.5", series);
        Assert.DoesNotContain(series, line => line.StartsWith("baseband_clock_ppm", StringComparison.Ordinal));
    }

    [Fact]
    public void A_short_soak_accounts_for_every_frame()
    {
        using Sandbox sandbox = new();
        Outcome soak = sandbox.RunInShell("python3 \"$(dirname \"$0\")/soak\" \"$0\" --seconds 3 --seed 1").Succeeds();
        Assert.Contains("frames delivered", soak.Output, StringComparison.Ordinal);
    }
}
