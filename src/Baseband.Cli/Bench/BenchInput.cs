using Baseband.Formats;
using Baseband.Phy;
using Baseband.Pipeline;
using Baseband.Simulation;

namespace Baseband.Cli;

/// <summary>What a benchmark feeds through the pipeline.</summary>
/// <param name="Recording">The samples, which can be opened again and again.</param>
/// <param name="Cell">The cell.</param>
/// <param name="SentInLoop">For a scenario, the packets in each frame of its loop.</param>
internal sealed record BenchInput(Recording Recording, Cell Cell, long[]? SentInLoop = null)
{
    // Enough distinct frames for a spread of easy and hard blocks. They are far larger than a core's cache, as a radio's samples would be.
    private const int LoopFrames = 20;
    private const long LoopBytes = 256 << 20;

    /// <summary>Simulates some frames as ci16 in memory, and repeats them without end.</summary>
    public static BenchInput Simulate(Scenario scenario, long seed, long frames, int threads, Session session)
    {
        SampleFormat format = new(SampleType.I16);
        ScenarioRecording simulated = new(scenario, seed, format, threads, session.Cancellation);
        Cell cell = simulated.Cell;
        long BytesOf(long count) => simulated.Samples(count) * simulated.AccessPoints * format.BytesPerSample;

        // The loop must close on a subframe, or its prefixes and phases would not fit.
        int step = Enumerable.Range(1, cell.Ofdm.SymbolsPerSubframe).First(
            count => count * cell.Block.Symbols % cell.Ofdm.SymbolsPerSubframe == 0);
        long steps = Math.Clamp(LoopBytes / BytesOf(step), 1, (LoopFrames + step - 1) / step), loop = Math.Min(frames, steps * step);
        long most = Math.Min(Array.MaxLength, MemoryPlan.MachineBytes / 2);
        Cell.Require(
            BytesOf(loop) <= most,
            $"this scenario's samples need {BytesOf(loop) >> 20} MiB in memory, and the limit is {most >> 20}; "
            + "write them with synth, and bench that recording");

        simulated.RequireMemory(BytesOf(loop));
        byte[] bytes = new byte[BytesOf(loop)];
        long[] sent = new long[loop];
        using (Progress progress = session.StartProgress("frames simulated", loop))
        {
            simulated.Write(
                new MemoryStream(bytes),
                loop,
                (frame, _, truth) =>
                {
                    sent[frame] += truth.Active.AsSpan().Count(true);
                    progress.Report(frame);
                },
                session.Cancellation);
        }

        Recording recording =
            new() { Name = "the scenario", Format = format, Channels = simulated.AccessPoints, Open = () => new LoopStream(bytes) };
        return new BenchInput(recording, cell, sent);
    }

    /// <summary>Packets sent in the first frames, where that is known.</summary>
    public long? Sent(long frames) =>
        SentInLoop is long[] loop ? (frames / loop.Length * loop.Sum()) + loop.Take((int)(frames % loop.Length)).Sum() : null;
}
