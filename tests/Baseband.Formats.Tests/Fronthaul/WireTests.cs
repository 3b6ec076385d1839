using System.Buffers.Binary;
using System.Text;
using Baseband.Phy;

namespace Baseband.Formats.Tests;

/// <summary>The forms that packets and captures take, and those that are refused.</summary>
public sealed class WireTests
{
    private readonly Site site = new();

    [Fact]
    public void Tags_trailers_and_UDP_are_seen_through()
    {
        site.Read(site.Send(2).Select((one, at) => one with
        {
            Bytes = (at % 4) switch
            {
                0 => [.. one.Bytes[..12], 0x81, 0, 0, 5, .. one.Bytes[12..], 1, 2, 3, 4],
                1 => [.. one.Bytes[..12], 0x88, 0xA8, 0, 9, 0x81, 0, 0, 5, .. one.Bytes[12..]],
                2 => [.. new byte[12], 8, 0, 0x45, 0, 0, 0, 0, 0, 0x40, 0, 64, 17, 0, 0, 10, 0, 0, (byte)(one.Radio + 1), 10, 0, 0, 9,
                    0, 1, 0, 1, 0, (byte)(8 + one.Message.Length), 0, 0, .. one.Message],
                _ => one.Bytes,
            },
        })).IsClean(2);
    }

    [Fact]
    public void Messages_may_be_concatenated_and_each_may_state_its_coding()
    {
        Site dynamic = new() { Settings = Site.Usual with { Header = true } };
        Sent[] other = new Site { Settings = dynamic.Settings with { Coding = new(IsBfp: false, 11) } }.Send(2);
        dynamic.Read(dynamic.Send(2).Chunk(2).Select((pair, at) => pair[0] with
        {
            Bytes = [.. pair[0].With(0, 0x11).Bytes, .. new byte[-pair[0].Message.Length & 3], .. other[(2 * at) + 1].Message],
        })).IsClean(2);
        Assert.Equal(2 * Site.MessagesPerFrame, dynamic.Counts.Used);
    }

    [Fact]
    public void A_message_may_have_several_sections_in_any_order()
    {
        site.Read(site.Send(2, mtu: 60).Chunk(2).Select(pair =>
            pair[0] with { Bytes = [.. pair[1].With(3, 8 + 64).Bytes[..(26 + 32)], .. pair[0].Bytes.AsSpan(26, 32)] })).IsClean(2);
    }

    [Fact]
    public void Big_endian_pcapng_is_read()
    {
        static byte[] Words(params int[] words) =>
            [.. words.SelectMany(word => BitConverter.GetBytes(BinaryPrimitives.ReverseEndianness(word)))];
        static byte[] Block(int kind, byte[] body) =>
            [.. Words(kind, 12 + ((body.Length + 3) & -4)), .. body, .. new byte[-body.Length & 3],
                .. Words(12 + ((body.Length + 3) & -4))];
        site.Read([
            .. Block(0x0A0D0D0A, Words(0x1A2B3C4D, 1 << 16, -1, -1)), .. Block(1, Words(1 << 16, 0)), .. Block(4, Words(0)),
            .. site.Send(2)
                .SelectMany(one => Block(6, [.. Words(0, 0, (int)one.Symbol * 71, one.Bytes.Length, one.Bytes.Length), .. one.Bytes]))])
            .IsClean(2);
    }

    [Fact]
    public void Downlink_PRACH_control_and_other_streams_are_ignored()
    {
        site.Read(site.Send(2).SelectMany(one => new[] { one.With(8, 0x90), one.With(8, 0x11), one.With(1, 2), one.With(5, 3), one }))
            .IsClean(2);
        Assert.Equal((8 * Site.MessagesPerFrame, 0), (site.Counts.Ignored, site.Counts.Duplicate));
    }

    [Theory]
    [InlineData(16, 0x93, "µ-law")]
    [InlineData(7, 0x00, "transport fragment")]
    [InlineData(11, 0x40, "subcarrier_spacing_hz")]
    public void What_is_not_supported_is_refused_by_name(int at, int value, string name)
    {
        Site dynamic = new() { Settings = Site.Usual with { Header = true } };
        Assert.Contains(name, Refused(() => dynamic.Read(dynamic.Send(2).Select(one => one.With(at, value)))), StringComparison.Ordinal);
    }

    [Fact]
    public void Mu_law_with_no_header_is_not_taken_for_block_floating_point() => Assert.Contains(
        "µ-law", Refused(() => site.Read(site.Send(2).Select(one => one.With(16, 0x92).With(16 + 28, 0x91)))), StringComparison.Ordinal);

    [Fact]
    public void A_misfit_is_refused_with_the_setting_that_fits()
    {
        Assert.Contains("\"bits\": 14", Refusal(Site.Usual with { Coding = new(true, 14) }), StringComparison.Ordinal);
        Assert.Contains("fit \"header\": true", Refusal(Site.Usual with { Header = true }), StringComparison.Ordinal);
        Assert.Contains("first_prb to where it starts, such as 50", Refusal(Site.Usual with { FirstPrb = 50 }), StringComparison.Ordinal);
        Assert.Contains("mac 00:00:00:00:00:09", Refusal(new() { Radios = [new(9, null, [0, 1, 2, 3, 4, 5])] }), StringComparison.Ordinal);

        static string Refusal(FronthaulSettings sent) => Refused(() => new Site().Read(new Site { Settings = sent }.Send(2)));
    }

    [Fact]
    public void The_frames_before_damage_come_out()
    {
        byte[] capture = Site.Pcap(site.Send(2)[1..]);
        Assert.Contains($"byte {capture.Length}", Refused(() => site.Read([.. capture, .. Enumerable.Repeat((byte)200, 40)])),
            StringComparison.Ordinal);
        Assert.Equal([2, 0], site.Frames.Select(frame => frame.Missing));
    }

    [Fact]
    public void Malformed_packets_are_counted_and_allocate_nothing()
    {
        byte[] Spoilt(int firstSlot) => Site.Pcap(site.Send(10, firstSlot).SelectMany((one, at) => (at % 8) switch
        {
            0 => new[] { one with { Bytes = one.Bytes[..(14 + (at % 70))] }, one },
            2 => [one.With(15, 3), one],
            4 => [one.With(10, 0xF0)],
            _ => [one],
        }));
        FronthaulReader reader = FronthaulReader.Create("rx", new(Site.Usual), Site.Ofdm, 14, new(null));
        PackedFrame frame = new(Site.Usual, 24, 14);
        long allocated = 0;
        foreach (byte[] capture in new[] { Spoilt(0), Spoilt(10)[CaptureParser.FileHeaderBytes..] })
        {
            allocated = -GC.GetAllocatedBytesForCurrentThread();
            for (ReadOnlySpan<byte> bytes = capture; reader.TryRead(ref bytes, isFinal: false, ref frame);)
            {
            }

            allocated += GC.GetAllocatedBytesForCurrentThread();
        }

        Assert.Equal((0, 20 * Site.MessagesPerFrame * 3 / 8), (allocated, reader.Counts.Malformed));
    }

    [Theory]
    [InlineData("""{"radios": []}""", "radios")]
    [InlineData("""{"radios": [{"eaxc": [0]}]}""", "mac")]
    [InlineData("""{"radios": [{"mac": "02:00:00:00:00", "eaxc": [0]}]}""", "MAC address")]
    [InlineData("""{"radios": [{"ip": "10.1", "eaxc": [0]}]}""", "IP address")]
    [InlineData("""{"radios": [{"ip": "::1", "eaxc": [0, 0]}]}""", "each number once")]
    [InlineData("""{"radios": [{"ip": "::1", "eaxc": [0]}], "compression": "mulaw"}""", "µ-law")]
    [InlineData("""{"radios": [{"ip": "::1", "eaxc": [0]}], "bits": 17}""", "bits")]
    [InlineData("""{"radios": [{"ip": "::1", "eaxc": [0]}], "slots": "DDU"}""", "slots")]
    [InlineData("""{"radios": [{"ip": "::1", "eaxc": [0]}], "first_prb": 274}""", "first_prb")]
    public void A_wrong_key_is_named(string key, string name) =>
        Assert.Contains(name, Refused(() => ReadKey($$"""{"fronthaul": {{key}}}""").Validate(Site.Ofdm, 14)), StringComparison.Ordinal);

    [Fact]
    public void A_key_is_saved_whole()
    {
        FronthaulSettings settings = Site.Usual with
        {
            Coding = new(false, 12),
            Header = true,
            FirstPrb = 3,
            Scale = 0.25,
            WaitMilliseconds = 5,
            Slots = "DDDSU",
            PhaseCompensation = false,
            IgnorePayloadSize = true,
        };
        FronthaulSettings read = ReadKey(JsonText.Write(json => FronthaulKeys.Write(json, settings)));
        Assert.Equal(settings, read with { Radios = settings.Radios });
        Assert.Equal(settings.Radios.Select(radio => (radio.Mac, radio.Ip)), read.Radios.Select(radio => (radio.Mac, radio.Ip)));
    }

    private static FronthaulSettings ReadKey(string json) => JsonText.Read(Encoding.UTF8.GetBytes(json), "cell", FronthaulKeys.Read)!;

    private static string Refused(Action action) => Assert.Throws<BasebandException>(action).Message;
}
