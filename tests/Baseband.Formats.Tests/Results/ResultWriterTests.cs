using System.Numerics;
using System.Text;
using System.Text.Json;
using Baseband.Phy;
using CsCheck;

namespace Baseband.Formats.Tests;

public sealed class ResultWriterTests : Scratch
{
    // Two blocks a frame, and payloads of two bytes.
    private static readonly Cell Small = new()
    {
        Ofdm = new() { SubcarrierSpacingHz = 15000, FftSize = 128, Subcarriers = 2 },
        Block = new(1, 9),
        Crc = CrcKind.None,
        Pilots = new PilotSet(3, 1, [1, 1, 1]),
        UserIds = [9, 4, 7],
    };

    [Fact]
    public void Passed_packets_are_written_in_order_of_user_number()
    {
        var bytes = new MemoryStream();
        var writer = new PacketLineWriter(bytes, Small with { UserOffsetHz = 50 });
        Assert.Equal(2, writer.WriteBlock(5, 0.05, 1, Result()));
        writer.Flush();
        Assert.Equal(
            """
            {"frame":5,"block":1,"user":4,"payload":"00ff","time_s":0.05,"sinr_db":null,"offset_hz":0.0}
            {"frame":5,"block":1,"user":9,"payload":"9f04","time_s":0.05,"sinr_db":10.0,"offset_hz":-0.5}

            """,
            Encoding.UTF8.GetString(bytes.ToArray()));
    }

    [Fact]
    public void Any_packet_reads_back_as_written() =>
        ForAll(Gen.Select(Gen.Long[0, long.MaxValue], Gen.Int[0, 65534], Gen.Byte.Array[2], Gen.Double[0, 1e6], Gen.Float[-100, 100]),
            sample =>
        {
            (long frame, int user, byte[] payload, double time, float sinr) = sample;
            var bytes = new MemoryStream();
            var writer = new PacketLineWriter(bytes, Small);
            writer.Write(frame, 1, user, payload, time, sinr, 0);
            writer.Flush();
            PacketLine read = Assert.Single(PacketLineReader.Read(new MemoryStream(bytes.ToArray()), "sent"));
            Assert.Equal(new PacketLine(frame, 1, user, read.Payload), read);
            Assert.Equal(payload, read.Payload);
            using JsonDocument line = JsonDocument.Parse(bytes.ToArray());
            Assert.Equal(time, line.RootElement.GetProperty("time_s").GetDouble(), tolerance: 1e-9);
            Assert.Equal(sinr, line.RootElement.GetProperty("sinr_db").GetDouble(), tolerance: 0.0501);
            Assert.False(line.RootElement.TryGetProperty("offset_hz", out _));
        }, count: 300);

    [Theory]
    [InlineData("{\"frame\":0,\"block\":0,\"user\":1,\"payload\":\"9f0\"}", "hexadecimal")]
    [InlineData("{\"frame\":0,\"user\":1,\"payload\":\"9f\"}", "block is missing")]
    [InlineData("{\"frame\":0,", "JSON")]
    public void A_bad_line_is_refused_by_its_number(string line, string naming) =>
        Refuses(() => PacketLineReader.Read(Save("sent.jsonl", $"\uFEFF\r\n{line}\r\n")).ToArray(), "sent.jsonl, line 2", naming);

    [Fact]
    public void Lines_and_exports_allocate_nothing_and_lines_are_never_split()
    {
        var sink = new LineSink();
        var lines = new PacketLineWriter(sink, Small);
        using var export = new ExportWriter(PathOf("out"), Small, accessPoints: 2);
        BlockResult[] results = [Result(), Result()];
        long before = 0;
        for (int frame = 0; frame < 1000; frame++)
        {
            before = frame == 500 ? GC.GetAllocatedBytesForCurrentThread() : before;
            lines.WriteBlock(frame, 0.01 * frame, 0, results[0]);
            export.WriteFrame(results);
            export.WriteSkippedFrame();
        }

        Assert.Equal(before, GC.GetAllocatedBytesForCurrentThread());
        Assert.True(sink is { Writes: > 1, SplitLines: 0 });
    }

    [Fact]
    public void Exports_have_the_documented_shapes_and_zeros_for_a_skipped_frame()
    {
        using (var export = new ExportWriter(PathOf("out"), Small, accessPoints: 2))
        {
            export.WriteSkippedFrame();
            export.WriteFrame([Result(), Result()]);

            // Half a frame, as a failure would leave.
            Assert.Throws<NullReferenceException>(() => export.WriteFrame([Result(), null!]));
        }

        NpyArray<Complex>[] arrays = Array.ConvertAll(ExportWriter.FilesIn(PathOf("out")), path => Npy.ReadComplex(path, 1000));
        Assert.Equal(["[2, 2, 3, 16]", "[2, 2, 2, 3]", "[2, 2, 3]", "[2]"], arrays.Select(array => array.ShapeText));
        Assert.All(arrays, array => Assert.All(array.Values[..(array.Values.Length / 2)], value => Assert.Equal(0, value)));
        Assert.Equal([-2.5, new Complex(3, -4), 7, 1],
            [arrays[0].Values[96 + 16 + 5], arrays[1].Values[12 + 3], arrays[2].Values[6 + 2], arrays[3].Values[1]]);
    }

    private static BlockResult Result()
    {
        var result = new BlockResult(Small, accessPoints: 2, detailed: true);
        (result.Verdicts[0], result.Verdicts[1], result.Verdicts[2]) = (PacketVerdict.Passed, PacketVerdict.Passed, PacketVerdict.Failed);
        new byte[] { 0x9F, 4, 0, 255 }.CopyTo(result.AllPayloads);
        (result.SinrDb[0], result.SinrDb[1], result.OffsetHz[0], result.OffsetHz[1]) = (9.96f, float.NaN, -0.5f, -0.01f);
        (result.Llr(1)[5], result.Channel[0, 1], result.Activity[2]) = (-2.5f, new Complex(3, -4), 7);
        return result;
    }

    private sealed class LineSink() : OneWayStream(FileAccess.Write)
    {
        public int Writes { get; private set; }

        public int SplitLines { get; private set; }

        public override void Write(ReadOnlySpan<byte> buffer) =>
            (Writes, SplitLines) = (Writes + 1, SplitLines + (buffer[^1] == '\n' ? 0 : 1));
    }
}
