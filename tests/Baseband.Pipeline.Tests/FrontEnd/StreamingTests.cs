using System.Buffers;
using System.Runtime.InteropServices;
using Baseband.Formats;
using Baseband.Numerics;
using Baseband.Phy;
using CsCheck;

namespace Baseband.Pipeline.Tests;

public sealed class StreamingTests
{
    public static TheoryData<string> Kinds => ["plain", "converted", "grid", "each its own", "auto"];

    [Theory]
    [MemberData(nameof(Kinds))]
    public void Any_split_of_the_bytes_gives_the_same_frames(string kind)
    {
        (Capture capture, FrontEndOptions options) = Build(kind, frames: kind == "auto" ? 24 : 3);
        capture =
            capture with { Recording = capture.Recording with { Gaps = kind == "grid" ? [] : [new(capture.FrameSamples * 3 / 2, 1)] } };
        string Digest(Func<int>? nextPiece)
        {
            List<string> frames = [];
            Reception reception =
                capture.Run(options, nextPiece, frame => frames.Add($"{frame.StartSeconds} {frame.EndByte} {Fingerprint(frame)}"));
            Assert.Contains(reception.Frames, frame => frame.IsValid);
            return string.Join('\n', [.. frames, .. reception.Notices.Select(notice => notice.Message)]);
        }

        string whole = Digest(null);
        Gen.Select(Gen.Int[1, 1 << 20], Gen.Int[7, 18]).Sample(
            (seed, bits) =>
            {
                SeededRandom random = new(seed);
                return Digest(() => 1 + random.Next(1 << bits)) == whole;
            },
            seed: "0000000000001",
            iter: 5,
            threads: 1);
    }

    [Theory]
    [MemberData(nameof(Kinds))]
    public void A_frame_allocates_nothing_after_warming_up(string kind)
    {
        (Capture capture, FrontEndOptions options) = Build(kind, frames: 64);
        IFrontEnd frontEnd = FrontEnds.Create(capture.Cell, capture.Recording, options, new Notices(null));
        (Frame frame, ReadOnlySequence<byte> rest) = (new(capture.Cell, capture.Channels, detailed: false), new(capture.Bytes));
        int allocating = 0;
        for (int number = 0; number < 60; number++)
        {
            long before = GC.GetAllocatedBytesForCurrentThread();
            Assert.True(frontEnd.TryFill(ref rest, isFinal: false, frame));
            allocating += number >= 20 && GC.GetAllocatedBytesForCurrentThread() > before ? 1 : 0;
        }

        // A collection that another test sets off moves this thread's count too.
        Assert.InRange(allocating, 0, 2);
    }

    [Fact]
    public void A_frame_is_whole_as_soon_as_its_last_sample_has_come()
    {
        Capture capture = Capture.Of(Capture.Small, frames: 1, "ci16_le");
        IFrontEnd frontEnd = FrontEnds.Create(capture.Cell, capture.Recording, new(), new Notices(null));
        Frame frame = new(capture.Cell, capture.Channels, detailed: false);

        ReadOnlySequence<byte> rest = new(capture.Bytes, 0, capture.Bytes.Length - 1);
        Assert.False(frontEnd.TryFill(ref rest, isFinal: false, frame));
        Assert.InRange(rest.Length, 0, 138 * capture.Recording.BytesPerInstant);
        rest = new(capture.Bytes.AsMemory(^((int)rest.Length + 1)..));
        Assert.True(frontEnd.TryFill(ref rest, isFinal: false, frame));
        Assert.Equal((capture.Bytes.Length, 0.002), (frame.EndByte, frame.EndSeconds));
    }

    [Fact]
    public void Positions_run_past_32_bits()
    {
        const long Lead = 5_000_000_000;
        Capture capture = Capture.Of(Capture.Small with { FrequencyOffsetHz = 700 }, frames: 2);
        capture = capture with { Recording = capture.Recording with { Gaps = [new(0, Lead / 2)] } };
        IFrontEnd frontEnd =
            FrontEnds.Create(capture.Cell, capture.Recording, new() { StartSamples = [Lead], FrequencyOffsetsHz = [700] }, new(null));
        frontEnd.AddGap(new SampleGap(0, Lead / 2));
        (Frame frame, ReadOnlySequence<byte> rest) = (new(capture.Cell, capture.Channels, detailed: false), new(capture.Bytes));
        Reception reception = new(capture.Sent);

        while (frontEnd.TryFill(ref rest, isFinal: true, frame))
        {
            reception.Add(frame, BlockReceivers.Create(capture.Cell, capture.Channels, new()),
                new AirProbe(capture.Cell, capture.Channels, new(), new(null)));
        }

        Assert.Equal(Lead / 1.92e6, reception.Delivers().Frames[0].StartSeconds);
    }

    private static (Capture, FrontEndOptions) Build(string kind, int frames)
    {
        Capture capture = kind switch
        {
            "plain" => Capture.Of(Capture.Small, frames, "ci16_le"),
            "converted" => Capture.Of(Capture.Small, frames, "cu32_be"),
            "grid" => Capture.Of(Capture.Small, frames).AsGrid(),
            "each its own" => Capture.Of(Capture.Small with { StartSpreadSamples = 300, OffsetSpreadHz = 500, DcDb = 3 }, frames),
            _ => Capture.Of(Capture.Small with { StartSample = 500.3, ClockPpm = 40, FrequencyOffsetHz = -2000 }, frames, "ci16_le"),
        };
        FrontEndOptions own =
            new() { StartSamples = [.. capture.Source.StartSamples], FrequencyOffsetsHz = capture.Source.OffsetsHz, RemoveDc = true };
        return (
            kind == "plain" ? capture : capture with { Cell = capture.Cell with { NoisePower = [] } },
            kind == "auto" ? Capture.Auto : kind == "each its own" ? own : new());
    }

    private static int Fingerprint(Frame frame)
    {
        HashCode hash = default;
        foreach (BlockJob job in frame.IsValid ? frame.Jobs : [])
        {
            hash.AddBytes(MemoryMarshal.AsBytes(job.Samples.Re.Flat));
            hash.AddBytes(MemoryMarshal.AsBytes(job.Samples.Im.Flat));
            hash.AddBytes(MemoryMarshal.AsBytes(job.NoisePower));
        }

        return hash.ToHashCode();
    }
}
