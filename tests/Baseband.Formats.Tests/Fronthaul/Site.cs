using System.Net;
using Baseband.Numerics;
using Baseband.Phy;

namespace Baseband.Formats.Tests;

/// <summary>An Ethernet frame, with the symbol at whose end it arrives.</summary>
internal sealed record Sent(long Symbol, int Radio, byte[] Bytes)
{
    public byte[] Message => Bytes[MessageWriter.EthernetBytes..];

    /// <summary>A copy with one byte of the message changed.</summary>
    public Sent With(int at, int value) => this with { Bytes = [.. Bytes[..(14 + at)], (byte)value, .. Bytes[(15 + at)..]] };
}

/// <summary>Three radios of two ports and two PRBs at 15 kHz, and what a reader makes of their packets in frames of a slot.</summary>
internal sealed class Site
{
    public const int MessagesPerFrame = 14 * 6;

    public static OfdmSettings Ofdm { get; } = new() { SubcarrierSpacingHz = 15000, FftSize = 128, Subcarriers = 24 };

    public static FronthaulSettings Usual { get; } = new()
    {
        Radios = [.. Enumerable.Range(1, 3).Select(n => new FronthaulRadio((ulong)n, IPAddress.Parse($"10.0.0.{n}"), [7, 0]))],
    };

    public FronthaulSettings Settings { get; init; } = Usual;

    public FronthaulCounts Counts { get; private set; } = new();

    public List<string> Notices { get; } = [];

    /// <summary>Each frame, with the bytes that were read when it closed.</summary>
    public List<(long Number, int Missing, int ClosedAt)> Frames { get; } = [];

    public static byte[] Pcap(IEnumerable<Sent> packets)
    {
        MemoryStream capture = new();
        capture.Write(PcapWriter.FileHeader(LinkType.Ethernet));
        foreach (Sent packet in packets)
        {
            PcapWriter.WriteRecord(capture, (packet.Symbol + 1) * 1_000_000 / 14, packet.Bytes);
        }

        return capture.ToArray();
    }

    /// <summary>Whole slots, in which each value tells its subcarrier and access point.</summary>
    public Sent[] Send(int slots, long firstSlot = 0, int mtu = 1500)
    {
        (List<Sent> sent, Packetizer packetizer, ComplexMatrix grid) = ([], new(Settings, Ofdm, mtu), new(24, 6));
        for (int at = 0; at < 24 * 6; at++)
        {
            grid[at / 6, at % 6] = Value(at / 6, at % 6);
        }

        for (long symbol = 14 * firstSlot; symbol < 14 * (firstSlot + slots); symbol++)
        {
            packetizer.Send(symbol, grid, 1, frame => sent.Add(new(symbol, frame[11] - 1, frame.ToArray())));
        }

        return [.. sent];
    }

    public Site Read(IEnumerable<Sent> packets) => Read(Pcap(packets));

    /// <summary>Reads a capture in pieces that split its records, and asserts that each value is right, or zero in a hole.</summary>
    public Site Read(byte[] capture)
    {
        FronthaulReader reader = FronthaulReader.Create("rx", new(Settings), Ofdm, 14, new(notice => Notices.Add($"{notice}")));
        (PackedFrame frame, ComplexMatrix grid, Counts) = (new(Settings, 24, 14), new(14 * 24, 6), reader.Counts);
        for (int at = 0; at < capture.Length; at += 61)
        {
            ReadOnlySpan<byte> bytes = capture.AsSpan(at, Math.Min(61, capture.Length - at));
            while (reader.TryRead(ref bytes, at + 61 >= capture.Length, ref frame))
            {
                Frames.Add((frame.Number, frame.Missing, at));
                new PrbExpander(6).Expand(frame.Grid, 1, [grid], 0, new float[6]);
                Assert.True(Enumerable.Range(0, 14 * 24 * 6).Select(place => Math.DivRem(place, 6)).All(((int Row, int Port) place) =>
                    grid[place.Row, place.Port]
                    == (frame.Presence(place.Row / 24)[(2 * place.Port) + (place.Row % 24 / 12)] == 0
                        ? 0 : Value(place.Row % 24, place.Port))));
            }
        }

        return this;
    }

    /// <summary>Asserts that it made so many whole frames, and told of nothing.</summary>
    public void IsClean(int frames)
    {
        Assert.Empty(Notices);
        Assert.Equal(
            Enumerable.Range(0, frames).Select(number => ((long)number, 0)), Frames.Select(frame => (frame.Number, frame.Missing)));
    }

    private static System.Numerics.Complex Value(int subcarrier, int accessPoint) =>
        new((subcarrier - 12) / 64.0, (1 + accessPoint) / 64.0);
}
