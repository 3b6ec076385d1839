using System.Net;
using System.Text;
using Baseband.Formats;
using Baseband.Numerics;
using Baseband.Phy;

namespace Baseband.Fuzz;

/// <summary>The parsers of captures, of the messages in them, and of the cell's key. Every frame that closes is expanded.</summary>
internal static class FronthaulTargets
{
    private const int Symbols = 2;

    private static readonly OfdmSettings Ofdm = new() { SubcarrierSpacingHz = 30000, FftSize = 128, Subcarriers = 20 };

    private static readonly FronthaulSettings Static = new()
    {
        Radios = [new(0x02_00_00_00_00_01, IPAddress.Parse("10.0.0.1"), [0, 1]), new(0x02_00_00_00_00_02, null, [0])],
        WaitMilliseconds = 0.05,
    };

    private static readonly FronthaulSettings Dynamic =
        Static with { Header = true, Coding = new(false, 12), FirstPrb = 1, Slots = "UUDU" };

    public static Target[] All =>
    [
        new("pcap", [Pcap(Static), Pcap(Dynamic)], ReadCapture),
        new("pcapng", [PcapNg(Static), PcapNg(Dynamic)], ReadCapture),
        new("messages", [.. Frames(Static)[9..10], .. Frames(Dynamic)[9..10], Concatenated(), OverUdp()], ReadAmongOthers),
        new("fronthaul", [Key(Static), Key(Dynamic with { Scale = 2, PhaseCompensation = false, IgnorePayloadSize = true })], ReadKey),
    ];

    private static byte[][] StaticFrames { get; } = Frames(Static);

    private static byte[][] Frames(FronthaulSettings settings)
    {
        List<byte[]> frames = [];
        ComplexMatrix grid = new(Ofdm.Subcarriers, settings.AccessPoints);
        Packetizer packetizer = new(settings, Ofdm);
        grid.Re.Flat.Fill(0.3f);
        for (int symbol = 0; symbol < 12; symbol++)
        {
            packetizer.Send(symbol, grid, 1f / (1 + symbol), frame => frames.Add(frame.ToArray()));
        }

        return [.. frames];
    }

    private static byte[] Concatenated()
    {
        byte[] first = [.. StaticFrames[9]];
        first[MessageWriter.EthernetBytes] |= 1;
        return [.. first[..12], 0x81, 0, 0, 5, .. first[12..], .. StaticFrames[10][MessageWriter.EthernetBytes..]];
    }

    private static byte[] OverUdp()
    {
        byte[] message = StaticFrames[9][MessageWriter.EthernetBytes..];
        byte[] ip = [0x45, 0, 0, (byte)(28 + message.Length), 0, 0, 0x40, 0, 64, 17, 0, 0, 10, 0, 0, 1, 10, 0, 0, 9];
        return [.. new byte[12], 8, 0, .. ip, 0, 9, 0, 9, 0, (byte)(8 + message.Length), 0, 0, .. message];
    }

    private static byte[] Pcap(FronthaulSettings settings) => Pcap(Frames(settings));

    private static byte[] Pcap(IEnumerable<byte[]> frames)
    {
        MemoryStream capture = new();
        capture.Write(PcapWriter.FileHeader(LinkType.Ethernet));
        foreach (byte[] frame in frames)
        {
            PcapWriter.WriteRecord(capture, capture.Length * 100, frame);
        }

        return capture.ToArray();
    }

    private static byte[] PcapNg(FronthaulSettings settings)
    {
        static byte[] Block(int kind, int[] words, byte[] data)
        {
            byte[] size = BitConverter.GetBytes(12 + (4 * words.Length) + data.Length + (-data.Length & 3));
            return [.. BitConverter.GetBytes(kind), .. size, .. words.SelectMany(BitConverter.GetBytes), .. data,
                .. new byte[-data.Length & 3], .. size];
        }

        return
        [
            .. Block(0x0A0D0D0A, [0x1A2B3C4D, 1, -1, -1], []),
            .. Block(1, [1, 0, 0x1_0009, 9, 0x8_000E, 5, 0, 0], []),
            .. Frames(settings).SelectMany((frame, at) => at % 5 == 4
                ? Block(3, [frame.Length], frame)
                : Block(at % 5 == 3 ? 2 : 6, [0, 0, at * 10000, frame.Length, frame.Length], frame)),
            .. Block(5, [0, 0, 0], []),
        ];
    }

    private static byte[] Key(FronthaulSettings settings) =>
        Encoding.UTF8.GetBytes(JsonText.Write(json => FronthaulKeys.Write(json, settings)));

    private static void ReadKey(byte[] bytes)
    {
        if (JsonText.Read(bytes, "cell", FronthaulKeys.Read) is FronthaulSettings read)
        {
            read.Validate(Ofdm, Symbols);
            Targets.Require(Key(JsonText.Read(Key(read), "cell", FronthaulKeys.Read)!).SequenceEqual(Key(read)), "it changed when saved");
        }
    }

    // As on a socket, where nothing is refused.
    private static void ReadAmongOthers(byte[] frame)
    {
        byte[] capture = Pcap([.. StaticFrames[..9], frame, .. StaticFrames[10..]]);
        foreach (FronthaulSettings settings in new[] { Static, Dynamic, Static with { IgnorePayloadSize = true } })
        {
            _ = Receive(capture, new(settings, IsSocket: true), capture.Length);
        }
    }

    private static void ReadCapture(byte[] capture)
    {
        (CaptureParser parser, CaptureSurvey survey) = (new("capture"), new());
        for (ReadOnlySpan<byte> bytes = capture; parser.TryRead(ref bytes, out CapturedPacket packet);)
        {
            survey.Add(packet);
        }

        FronthaulInput input = new(survey.Settings(Ofdm.SubcarrierSpacingHz)?.Header == true ? Dynamic : Static);
        Targets.Require(
            Receive(capture, input, capture.Length) == Receive(capture, input, 1 + (capture.Length % 97)), "the split changed the frames");
    }

    /// <summary>Returns a digest of the frames and the counts.</summary>
    private static int Receive(byte[] capture, FronthaulInput input, int piece)
    {
        Notices notices = new(notice => Targets.RequireOneLine(notice.Message));
        FronthaulReader reader = FronthaulReader.Create("capture", new(input.Settings, input.IsSocket), Ofdm, Symbols, notices);
        PackedFrame frame = new(input.Settings, Ofdm.Subcarriers, Symbols);
        (ComplexMatrix grid, PrbExpander expander) = (new(Symbols * Ofdm.Subcarriers, frame.AccessPoints), new(frame.AccessPoints));
        (HashCode digest, long last, long used) = (default, -1, 0);
        for (int at = 0; at == 0 || at < capture.Length; at += Math.Max(piece, 1))
        {
            ReadOnlySpan<byte> bytes = capture.AsSpan(at, Math.Min(piece, capture.Length - at));
            while (reader.TryRead(ref bytes, at + piece >= capture.Length, ref frame))
            {
                Targets.Require(frame.Number > last && frame.Missing >= 0, $"frame {frame.Number} came after {last}");
                digest.Add(last = frame.Number);
                used += frame.Messages;
                expander.Expand(frame.Grid, 1, [grid], 0, new float[frame.AccessPoints]);
                Targets.Require(Array.TrueForAll(grid.Re.Flat.ToArray(), float.IsFinite), "a value is not finite");
                digest.AddBytes(System.Runtime.InteropServices.MemoryMarshal.AsBytes(grid.Re.Flat));
            }
        }

        Targets.Require(used == reader.Counts.Used, $"{reader.Counts.Used} messages count as used, but the frames had {used}");
        Array.ForEach(reader.Counts.All, count => digest.Add(count.Value));
        return digest.ToHashCode();
    }
}
