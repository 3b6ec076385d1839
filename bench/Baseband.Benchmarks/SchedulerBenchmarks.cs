using System.Diagnostics;
using Baseband.Formats;
using Baseband.Phy;
using Baseband.Pipeline;
using Baseband.Simulation;
using BenchmarkDotNet.Attributes;

namespace Baseband.Benchmarks;

/// <summary>
/// What the pipeline costs a block when there is nothing else to do: frames of 273 blocks with next to no samples, and no receiver. That
/// is the most contention that the threads can have. A carrier of 100 MHz has a block every 1,830 ns.
/// </summary>
public class SchedulerBenchmarks
{
    private const int Blocks = 273, Frames = 2000, Symbols = 14, Subcarriers = 2 * Blocks;

    private readonly Cell cell = new()
    {
        Ofdm = new() { SubcarrierSpacingHz = 30000, FftSize = 1024, Subcarriers = Subcarriers },
        Block = new(Subcarriers / Blocks, Symbols),
        Pilots = PilotDesign.Quick(1, 1, 1),
        Gains = new(1, 1, 1, [1]),
        NoisePower = [1],
    };

    private readonly byte[] frame = [.. Enumerable.Repeat<byte>(0x3F, Symbols * Subcarriers * 8)];

    [Params(1, 2, 64)]
    public int Threads { get; set; }

    [Benchmark(OperationsPerInvoke = Blocks * Frames)]
    public long Schedule()
    {
        Recording grid = new()
        {
            Name = "grid",
            Format = new(SampleType.F32),
            Channels = 1,
            GridSubcarriers = Subcarriers,
            Open = () => new Repeated(new MemoryBytes(frame, (long)Frames * frame.Length)),
        };
        using FramePipeline pipeline = new(grid, cell, new() { Threads = Threads }, new(null), createExecutor: work => new Idle(work));
        pipeline.Run(new PacketSink(cell, _ => { }));
        return pipeline.Summarize().Frames == Frames ? Frames : throw new InvalidOperationException("Frames were lost.");
    }

    private sealed class Repeated(StoredBytes bytes) : OneWayStream(FileAccess.Read)
    {
        public override StoredBytes Stored => bytes;
    }

    /// <summary>The local executor without its receivers.</summary>
    private sealed class Idle(BlockWork work) : IBlockExecutor
    {
        private readonly WorkQueue blocks = new(new LocalExecutor(work).FramesInFlight * Blocks);
        private IBlockListener? listener;

        public int FramesInFlight { get; } = new LocalExecutor(work).FramesInFlight;

        public long WorkspaceBytes => 0;

        public void Start(IBlockListener listener, CancellationToken cancellation) => this.listener = listener;

        public void Submit(Frame frame) => blocks.Add(frame, 0, Blocks);

        public bool TryWork(int thread)
        {
            if (!blocks.TryTake(out Frame? frame, out _))
            {
                return false;
            }

            long startedAt = Stopwatch.GetTimestamp();
            listener!.Completed(frame, startedAt, Stopwatch.GetTimestamp() - startedAt);
            return true;
        }

        public void Dispose()
        {
        }
    }
}
