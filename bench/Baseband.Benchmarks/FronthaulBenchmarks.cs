using System.Net;
using System.Net.Sockets;
using Baseband.Formats;
using Baseband.Numerics;
using Baseband.Phy;
using Baseband.Pipeline;
using BenchmarkDotNet.Attributes;

namespace Baseband.Benchmarks;

/// <summary>A frame of 9-bit fronthaul on one core, from the bytes of a capture to blocks that are ready for a receiver.</summary>
[System.Diagnostics.CodeAnalysis.SuppressMessage("Design", "CA1001", Justification = "BenchmarkDotNet calls CleanUp.")]
[MemoryDiagnoser(displayGenColumns: false)]
[Config(typeof(WireRateColumn.Config))]
public class FronthaulBenchmarks
{
    private const int BurstBytes = 64 << 10, MessageAt = CaptureParser.RecordHeaderBytes + MessageWriter.EthernetBytes;

    private readonly List<Range> records = [];
    private readonly byte[] received = new byte[BufferPlan.ReadBytes];
    private Socket? sender;
    private byte[] capture = [];
    private ReaderSetup setup = null!;
    private FronthaulReader reader = null!;
    private FrameUnpacker unpacker = null!;
    private PackedFrame closed = null!;
    private Frame frame = null!;
    private PacketStream? socket;
    private long frames;

    public static IEnumerable<Link> Links => [new(273, 16, 1500), new(273, 16, 9000), new(51, 64, 1500), new(1, 100, 1500)];

    [ParamsSource(nameof(Links))]
    public Link Radios { get; set; } = null!;

    [GlobalSetup(Target = nameof(Capture))]
    public void SetUpCapture()
    {
        SetUp();
        Parse(PcapWriter.FileHeader(LinkType.Ethernet));
    }

    [GlobalSetup(Target = nameof(Loopback))]
    public void SetUpLoopback()
    {
        SetUp();
        sender = new(AddressFamily.InterNetwork, SocketType.Dgram, ProtocolType.Udp);
        Notices notices = new(notice => sender.Connect(IPEndPoint.Parse(notice.Message.Split(PacketStream.UdpScheme)[1])));
        socket = PacketStream.OpenUdp(new IPEndPoint(IPAddress.Loopback, 0), "loopback", notices);
    }

    [Benchmark]
    public void Capture()
    {
        Restamp();
        Parse(capture);
    }

    /// <summary>The same core sends each datagram too, with a system call of its own.</summary>
    [Benchmark]
    public void Loopback()
    {
        Restamp();
        for (int sent = 0; sent < records.Count;)
        {
            long expected = reader.Counts.Readable;
            for (int bytes = 0; sent < records.Count && bytes < BurstBytes; expected++)
            {
                bytes += Math.Max(sender!.Send(capture.AsSpan(records[sent++])[MessageAt..]), 1024);
            }

            while (reader.Counts.Readable < expected)
            {
                Parse(received.AsSpan(0, socket!.Read(received)));
            }
        }
    }

    [GlobalCleanup]
    public void CleanUp()
    {
        sender?.Dispose();
        socket?.Dispose();
        Cell.Require(reader.Counts.Used == frames * records.Count && frame.Number == frames - 1, "not every message was used");
    }

    private void SetUp()
    {
        OfdmSettings ofdm = new() { SubcarrierSpacingHz = 30000, FftSize = 4096, Subcarriers = 12 * Radios.Prbs };
        FronthaulSettings settings = new()
        {
            Radios = [new(1, IPAddress.Loopback, [.. Enumerable.Range(0, Radios.Ports).Select(port => (ushort)port)])],
        };
        Recording recording = new() { Name = "", Format = default, Channels = Radios.Ports, Open = () => Stream.Null };
        setup = new(ofdm, new BlockShape(12, 14), recording, new(), new Notices(null));
        (reader, unpacker) = (FronthaulReader.Create("", new(settings), ofdm, 14, setup.Notices), new(setup, settings));
        closed = new(settings, ofdm.Subcarriers, 14);
        frame = new(setup.Shape, Radios.Prbs, Radios.Ports) { Plan = new FronthaulPlan(setup, settings) };

        (MemoryStream bytes, Packetizer packetizer) = (new(), new(settings, ofdm, Radios.Mtu));
        ComplexMatrix grid = new(ofdm.Subcarriers, Radios.Ports);
        Array.ForEach([grid.Re, grid.Im], Noise.FillPositive);
        for (int symbol = 0; symbol < 14; symbol++)
        {
            packetizer.Send(symbol, grid, 0.1f, packet =>
            {
                int start = (int)bytes.Length;
                PcapWriter.WriteRecord(bytes, 0, packet);
                records.Add(start..(int)bytes.Length);
            });
        }

        capture = bytes.ToArray();
        Radios.Bits = 8L * (capture.Length - (records.Count * CaptureParser.RecordHeaderBytes));
    }

    /// <summary>Moves every message on to the next slot.</summary>
    private void Restamp()
    {
        (long subframe, long slot) = Math.DivRem(frames++, 2);
        foreach (Range record in records)
        {
            Span<byte> time = capture.AsSpan(record.Start.Value + MessageAt + 9, 3);
            (time[0], time[1], time[2]) = ((byte)(subframe / 10), (byte)((subframe % 10) << 4), (byte)((slot << 6) | (time[2] & 63L)));
        }
    }

    private void Parse(ReadOnlySpan<byte> bytes)
    {
        while (reader.TryRead(ref bytes, isFinal: false, ref closed))
        {
            frame.Reset();
            frame.Number = closed.Number;
            closed = ((FronthaulPlan)frame.Plan).Take(closed);
            for (int piece = 0; piece < frame.Plan.Pieces; piece++)
            {
                frame.Plan.Levels[piece].Clear();
                unpacker.Fill(frame, piece);
            }
        }
    }

    /// <summary>A carrier's width, its antenna streams, and the most bytes of a packet's payload.</summary>
    public sealed record Link(int Prbs, int Ports, int Mtu)
    {
        /// <summary>The bits of one frame's Ethernet frames, once they are made.</summary>
        internal long Bits { get; set; }

        public override string ToString() => $"{Prbs}x{Ports} MTU {Mtu}";
    }
}
