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
                capture.Run(options, nextPiece, frame => frames.Add($"{frame.StartSeconds} {frame.EndSeconds} {Fingerprint(frame)}"));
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
        using FrameReader reader = new(capture.Cell, capture.Recording, options, new Notices(null));
        Frame frame = new(capture.Cell, capture.Channels, detailed: false);
        int allocating = 0;
        for (int number = 0; number < 60; number++)
        {
            long before = GC.GetAllocatedBytesForCurrentThread();
            Assert.True(reader.TryRead(frame));
            allocating += number >= 20 && GC.GetAllocatedBytesForCurrentThread() > before ? 1 : 0;
        }

        // A collection that another test sets off moves this thread's count too.
        Assert.InRange(allocating, 0, 2);
    }

    [Theory]
    [MemberData(nameof(Kinds))]
    public void Any_thread_count_gives_the_same_frames(string kind)
    {
        (Capture capture, FrontEndOptions options) = Build(kind, frames: kind == "auto" ? 40 : 8);
        List<int> alone = [];
        capture.Run(options, visit: frame => alone.Add(Fingerprint(frame)));
        foreach ((int threads, bool isLive) in new[] { (2, false), (5, true), (16, false) })
        {
            Recording input = capture.Recording with { IsLive = isLive };
            using FramePipeline pipeline = new(input, capture.Cell, new() { Threads = threads, FrontEnd = options }, new Notices(null));
            List<int> shared = [];
            pipeline.Run(new WatchingSink(frame => shared.Add(Fingerprint(frame))));
            Assert.Equal(alone, shared);
        }
    }

    [Theory]
    [MemberData(nameof(Kinds))]
    public void Shares_of_the_band_add_up_to_the_whole(string kind)
    {
        (Capture capture, FrontEndOptions options) = Build(kind, frames: kind == "auto" ? 16 : 4);
        List<Heard> heard = [];
        foreach (BlockRange share in new BlockRange[] { new(0, 2), new(2, 3), new(5, 1) })
        {
            int before = heard.Count;
            using FramePipeline pipeline =
                new(capture.Recording, capture.Cell, new() { Blocks = share, FrontEnd = options }, new Notices(null));
            pipeline.Run(new PacketSink(capture.Cell, SmallRun.Into(heard)));
            Assert.All(heard.Skip(before), packet => Assert.True(share.Contains(packet.Block)));
        }

        Assert.Equal(capture.Run(options).Packets.ToHashSet(), heard.ToHashSet());
    }

    [Fact]
    public void A_frame_is_whole_as_soon_as_its_last_sample_has_come()
    {
        Capture capture = Capture.Of(Capture.Small, frames: 1, "ci16_le");
        int last = capture.Bytes.Length - 1;
        ScriptedStream Open() => new(capture.Bytes, at => at < last ? last - at : at == last ? 1 : throw new IOException("read too far"));
        using FrameReader reader = new(capture.Cell, capture.Recording with { Open = Open }, new(), new Notices(null));
        Frame frame = new(capture.Cell, capture.Channels, detailed: false);

        Assert.True(reader.TryRead(frame));
        Assert.Equal((true, 0.002), (frame.IsValid, frame.EndSeconds));
    }

    [Fact]
    public void Positions_run_past_32_bits()
    {
        const long Lead = 7680 * 700_000L;
        Capture capture = Capture.Of(Capture.Small with { FrequencyOffsetHz = 700 }, frames: 2);
        capture = capture.With(capture.Bytes, repeats: 350_001);
        capture = capture with { Recording = capture.Recording with { Gaps = [new(0, Lead / 2)] } };

        Reception reception = capture.Run(new() { StartSamples = [Lead], FrequencyOffsetsHz = [700] });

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
