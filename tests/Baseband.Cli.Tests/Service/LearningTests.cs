using System.Net.Sockets;
using Baseband.Formats;
using Baseband.Phy;
using Baseband.Pipeline;

namespace Baseband.Cli.Tests;

public sealed class LearningTests : IDisposable
{
    private const int Frames = 80, OldUsers = 4;

    private readonly Sandbox sandbox = new();
    private readonly Cell truth;

    /// <summary>The cell file's gains are 15 dB too high, and lack the last two users.</summary>
    public LearningTests()
    {
        SmallCell.Write(sandbox.Folder, Frames);
        truth = CellFile.Load(sandbox["cell.json"]);
        double[] old = [.. Enumerable.Range(0, 8 * OldUsers).Select(at => 31.6 * truth.Gains![0, at / OldUsers, at % OldUsers])];
        Npy.Write(sandbox["gains.npy"], old, 8, OldUsers);
    }

    public void Dispose() => sandbox.Dispose();

    [Fact]
    public void Gains_are_learnt_alike_at_any_thread_count_and_a_restart_goes_on_from_them()
    {
        string[] alone = Serve("one", threads: 1, Frames);
        Assert.Equal(alone, Serve("four", threads: 4, Frames));
        Assert.Equal(File.ReadAllBytes(sandbox["one/gains.npy"]), File.ReadAllBytes(sandbox["four/gains.npy"]));
        Assert.InRange(alone.Length, 0.9 * Frames * SmallCell.PacketsPerFrame, Frames * SmallCell.PacketsPerFrame);
        AssertIsTrue("one");

        Assert.Equal(SmallCell.PacketsPerFrame, Serve("one", threads: 1, frames: 1).Length);
        AssertIsTrue("one");
    }

    [Fact]
    public void Calibrate_takes_gains_that_lack_the_new_users_and_replay_does_not()
    {
        sandbox.Run("replay", "rx.sigmf-meta", "--cell", "cell.json").Fails(1, "gains.npy");
        sandbox.Run("calibrate", "rx.sigmf-meta", "--cell", "cell.json", "--out", "learnt").Succeeds();
        AssertIsTrue("learnt");
    }

    [Fact]
    public void Learning_from_nothing_and_watching_allocate_only_at_first()
    {
        Notices notices = new(null);
        GainLearner learner = new(truth with { Gains = null }, accessPoints: 8, earlier: null);
        Assert.False(learner.KnowsAnyUser);
        Cell start = truth with { Gains = learner.Snapshot(guesses: true).Gains };
        Recording recording = RecordingFiles.Open([sandbox["rx.sigmf-meta"]], null, null, notices);
        using FramePipeline pipeline = new(recording, start, new() { LearnsGains = true }, notices, createExecutor: learner.CreateExecutor);
        CountingSink sink = new(learner, new CellWatch(start, accessPoints: 8, learnsGains: true, notices));
        pipeline.Run(sink);
        Assert.Equal(0, sink.Bytes);
        CellFile.Save(learner.Snapshot(guesses: false), sandbox["learnt/cell.json"]);
        AssertIsTrue("learnt");
    }

    private string[] Serve(string folder, int threads, int frames)
    {
        using RunningService service =
            new(sandbox, $"tcp://127.0.0.1:0 --format ci16_le --cell cell.json --learn-gains {folder} --threads {threads}");
        using Socket radio = service.Connect();
        radio.Send(File.ReadAllBytes(sandbox["rx.sigmf-data"]).AsSpan(0, frames * SmallCell.FrameBytes));
        service.AwaitFrames(frames);
        service.Stop();
        return [.. service.Packets.Select(packet => packet.GetRawText().Split("\"utc\"")[0])];
    }

    private void AssertIsTrue(string folder)
    {
        Cell learnt = CellFile.Load(sandbox[$"{folder}/cell.json"]);
        for (int user = 0; user < truth.Users; user++)
        {
            Assert.InRange(Enumerable.Range(0, 8).Average(n => ErrorDb(learnt.Gains![0, n, user] / truth.Gains![0, n, user])), 0, 1.5);
        }

        Assert.All(learnt.NoisePower, noise => Assert.InRange(ErrorDb(noise / truth.NoisePower[0]), 0, 1));

        static double ErrorDb(double ratio) => Math.Abs(10 * Math.Log10(ratio));
    }

    private sealed class CountingSink(GainLearner learner, CellWatch watch) : IFrameSink
    {
        /// <summary>What the last 20 frames allocated.</summary>
        public long Bytes { get; private set; }

        public void Deliver(Frame frame)
        {
        }

        public void Record(Frame frame, in FrameReport report)
        {
            long before = GC.GetAllocatedBytesForCurrentThread();
            watch.Observe(frame, DateTime.UnixEpoch);
            learner.Observe(frame);
            Bytes += frame.Number < Frames - 20 ? 0 : GC.GetAllocatedBytesForCurrentThread() - before;
        }
    }
}
