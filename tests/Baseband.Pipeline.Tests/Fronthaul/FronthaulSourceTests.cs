using System.Buffers.Binary;
using System.Numerics;
using Baseband.Formats;
using Baseband.Numerics;
using Baseband.Phy;
using Baseband.Simulation;

namespace Baseband.Pipeline.Tests;

public sealed class FronthaulSourceTests
{
    private const int Frames = 10;

    private static readonly Scenario Small = new()
    {
        SnrDb = 20,
        AccessPoints = 16,
        Users = 6,
        ActiveUsers = 3,
        PilotLength = 7,
        Symbols = 14,
        BlockSubcarriers = 8,
        Subcarriers = 32,
    };

    private readonly List<Heard> sent = [];
    private readonly List<Notice> notices = [];

    [Fact]
    public void Holes_lose_no_packet_at_any_thread_count_or_share_or_split()
    {
        (Cell cell, byte[] capture) = Capture(loss: 0.03, jitter: 1.5);
        Assert.Equal(sent, Run(cell, capture, new() { Threads = 1 }).Heard);
        Assert.Contains(notices, notice => notice.IsWarning && notice.Message.Contains("lacks", StringComparison.Ordinal));
        Assert.Equal(sent, Run(cell, capture, new() { Threads = 3 }, piece: 999).Heard);
        Assert.Equal(sent.Where(packet => packet.Block is 1 or 2), Run(cell, capture, new() { Blocks = new(1, 2) }).Heard);
    }

    [Theory]
    [InlineData(ReceiverKind.Fast, 0.99)]
    [InlineData(ReceiverKind.BiGaBP, 0.8)]
    public void Holes_lose_little_where_each_user_has_one_loud_access_point(ReceiverKind kind, double least)
    {
        Scenario spread = new() { AccessPoints = 16, Users = 12, ActiveUsers = 6, PilotLength = 10, SideMetres = 400, PowerDbm = -10 };
        ReplayOptions options = new() { Receiver = new() { Kind = kind }, FrameLimit = 2 };
        int Delivered(double loss)
        {
            ScenarioCapture capture = new(new(spread, seed: 1, new(SampleType.F32)), new(new PrbCoding(IsBfp: true, 9), Ports: 4, loss, 0));
            using MemoryStream bytes = new();
            capture.Write(bytes, 2, (_, _, _) => { }, default);
            return Run(capture.Cell, bytes.ToArray(), options).Heard.Count;
        }

        int whole = Delivered(0);
        Assert.InRange(whole, 130, 144);
        Assert.InRange(Delivered(0.01), least * whole, 144);
    }

    [Fact]
    public void An_access_point_that_lacks_most_of_a_frame_is_left_out_of_it()
    {
        (Cell cell, byte[] capture) = Capture();
        capture = Rewrite(capture, (symbol, accessPoint, _) => accessPoint != 5 || symbol is < 3 or >= 14);
        using FrameReader reader = new(cell, Open(cell, capture), new(), new(null));
        Frame frame = new(cell, 16, detailed: false);
        foreach (int left in new[] { 5, -1 })
        {
            Assert.True(reader.TryRead(frame));
            Assert.All(frame.Jobs, job => Assert.Equal(left, job.NoisePower.IndexOf(float.PositiveInfinity)));
        }
    }

    [Fact]
    public void Downlink_frames_keep_their_numbers_and_are_not_skipped()
    {
        (Cell cell, byte[] capture) = Capture();
        cell = cell with { Fronthaul = cell.Fronthaul! with { Slots = "UDDSU" } };
        (List<Heard> heard, ReplaySummary summary) = Run(cell, Rewrite(capture, (symbol, _, _) => symbol / 14 % 5 is 0 or 4), new());
        Assert.Equal(sent.Where(packet => packet.Frame % 5 is 0 or 4), heard);
        Assert.Equal((10, 6, 0, 0), (summary.Frames, summary.DownlinkFrames, summary.SkippedFrames, notices.Count));
    }

    [Fact]
    public void The_phase_that_radios_leave_in_is_taken_out()
    {
        (Cell cell, byte[] capture) = Capture();
        cell = cell with { Ofdm = cell.Ofdm with { CarrierFrequencyHz = 3_712_345_000 } };
        capture = Rewrite(capture, (symbol, accessPoint, prbs) =>
        {
            for (int at = 0; at < prbs.Length && accessPoint >= 4; at += 4)
            {
                Complex value = cell.Ofdm.TransmitPhase(symbol) * new Complex(Number(prbs[at..]), Number(prbs[(at + 2)..]));
                BinaryPrimitives.WriteInt16BigEndian(prbs[at..], (short)Math.Round(value.Real));
                BinaryPrimitives.WriteInt16BigEndian(prbs[(at + 2)..], (short)Math.Round(value.Imaginary));
            }

            return true;
        });
        Assert.InRange(Run(cell, capture, new()).Heard.Count, 0, 0.8 * sent.Count);
        FronthaulSettings given = cell.Fronthaul!;
        given =
            given with { PhaseCompensation = false, Radios = [given.Radios[0] with { PhaseCompensation = true }, .. given.Radios.Skip(1)] };
        Assert.Equal(sent, Run(cell with { Fronthaul = given }, capture, new()).Heard);

        static short Number(ReadOnlySpan<byte> bytes) => BinaryPrimitives.ReadInt16BigEndian(bytes);
    }

    [Fact]
    public void A_paced_capture_takes_its_time_and_loses_nothing()
    {
        (Cell cell, byte[] capture) = Capture();
        (List<Heard> heard, ReplaySummary summary) = Run(cell, capture, new() { Pace = Pace.RealTime });
        Assert.Equal(sent, heard);
        Assert.True(summary.Seconds >= summary.SignalSeconds);
    }

    [Fact]
    public void Frames_with_holes_allocate_nothing()
    {
        (Cell cell, byte[] capture) = Capture(loss: 0.02);
        ReaderSetup setup = ReaderSetup.For(cell, Open(cell, capture), new(), new(null));
        using FrameReader reader = new(FrameSources.Create(setup), conditioner: null, default);
        (Frame frame, long allocated) = (new(cell, 16, detailed: false), 0);
        for (int number = 0; number < Frames - 3; number++)
        {
            allocated = number == 2 ? GC.GetAllocatedBytesForCurrentThread() : allocated;
            Assert.True(reader.TryRead(frame));
        }

        Assert.Equal(allocated, GC.GetAllocatedBytesForCurrentThread());
    }

    /// <summary>Keeps the messages that an edit says yes to. It gets each one's symbol, access point and samples.</summary>
    private static byte[] Rewrite(byte[] capture, Func<int, int, Span<byte>, bool> edit)
    {
        int size = (capture.Length - CaptureParser.FileHeaderBytes) / (Frames * 14 * 16);
        return [.. capture[..CaptureParser.FileHeaderBytes], .. capture[CaptureParser.FileHeaderBytes..].Chunk(size)
            .Where((record, at) => edit(at / 16, at % 16, record.AsSpan(^(3 * 48)))).SelectMany(record => record)];
    }

    private static Recording Open(Cell cell, byte[] capture, int? piece = null) => new()
    {
        Name = "rx",
        Format = new(SampleType.F32),
        Channels = 16,
        GridSubcarriers = cell.Ofdm.Subcarriers,
        Fronthaul = new(cell.Fronthaul!),
        IsLive = piece is not null,
        Open = () => new ScriptedStream(capture, _ => piece ?? int.MaxValue),
    };

    private (Cell Cell, byte[] Capture) Capture(double loss = 0, double jitter = 0)
    {
        ScenarioCapture capture =
            new(new(Small, seed: 1, new(SampleType.F32)), new(new PrbCoding(IsBfp: false, 16), Ports: 4, loss, jitter));
        using MemoryStream bytes = new();
        capture.Write(bytes, Frames, (frame, block, truth) =>
            sent.AddRange(Enumerable.Range(0, Small.Users).Where(user => truth.Active[user])
            .Select(user => new Heard(frame, block, user, Convert.ToHexString(truth.Payload(user))))), default);
        return (capture.Cell, bytes.ToArray());
    }

    private (List<Heard> Heard, ReplaySummary Summary) Run(Cell cell, byte[] capture, ReplayOptions options, int? piece = null)
    {
        List<Heard> heard = [];
        using FramePipeline pipeline = new(Open(cell, capture, piece), cell, options, new(notices.Add));
        pipeline.Run(new PacketSink(cell, SmallRun.Into(heard)));
        return (heard, pipeline.Summarize());
    }
}
