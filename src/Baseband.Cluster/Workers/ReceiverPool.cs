using System.Buffers;
using System.Collections.Concurrent;
using System.Diagnostics;
using System.Runtime.InteropServices;
using Baseband.Formats;
using Baseband.Phy;
using Baseband.Pipeline;

namespace Baseband.Cluster;

/// <summary>A run's receivers on this machine: a ticket's bytes in, results' bytes out. It builds as many as are used at once.</summary>
/// <param name="setup">The run, with its gains.</param>
/// <param name="files">The recording, if this machine reads it.</param>
internal sealed class ReceiverPool(RunSetup setup, FileBytes[] files)
{
    private readonly ConcurrentStack<Bench> idle = new();

    /// <summary>The memory that one thread needs.</summary>
    public static long Bytes(RunSetup setup) => BlockReceivers.WorkspaceBytes(setup.Cell, setup.AccessPoints, setup.Receiver)
        + Frame.Bytes(setup.Cell, setup.AccessPoints, setup.IsDetailed, setup.Input?.Share ?? new(0, 1));

    /// <summary>Receives a ticket's blocks, replaces the content of <paramref name="results"/>, and returns how many there were.</summary>
    public int Receive(ReadOnlyMemory<byte> ticket, ArrayBufferWriter<byte> results)
    {
        if (!idle.TryPop(out Bench? bench))
        {
            bench = setup.Input is null ? new BlockBench(setup) : new FrameBench(setup, files);
        }

        results.ResetWrittenCount();
        int blocks = 0;
        for (BlockWire input = BlockWire.Reading(MemoryMarshal.AsMemory(ticket).Span); input.Position < ticket.Length;)
        {
            BlockWire output = BlockWire.Writing(results.GetSpan(bench.MostResultBytes));
            blocks += bench.ReceiveNext(ref input, ref output);
            results.Advance((int)output.Position);
        }

        idle.Push(bench);
        return blocks;
    }

    private abstract class Bench(RunSetup setup)
    {
        private readonly IBlockReceiver receiver = BlockReceivers.Create(setup.Cell, setup.AccessPoints, setup.Receiver);

        public abstract int MostResultBytes { get; }

        /// <returns>The blocks that it has received.</returns>
        public abstract int ReceiveNext(ref BlockWire input, ref BlockWire output);

        protected static long NanosecondsSince(long started) => (long)Stopwatch.GetElapsedTime(started).TotalNanoseconds;

        protected void Receive(BlockJob job, BlockResult result, ref BlockWire output)
        {
            long started = Stopwatch.GetTimestamp();
            receiver.Receive(job, result);
            output.Result(result, NanosecondsSince(started));
        }
    }

    private sealed class BlockBench(RunSetup setup) : Bench(setup)
    {
        private readonly LinkGains gains = setup.Cell.Gains!;
        private readonly BlockJob job = new(setup.Cell, setup.AccessPoints);
        private readonly BlockResult result = new(setup.Cell, setup.AccessPoints, setup.IsDetailed);

        public override int MostResultBytes { get; } = (int)BlockWire.ResultBytes(setup);

        public override int ReceiveNext(ref BlockWire input, ref BlockWire output)
        {
            job.UseGains(gains, input.Job(job));
            Receive(job, result, ref output);
            return 1;
        }
    }

    private sealed class FrameBench : Bench
    {
        private readonly FrameWire wire;
        private readonly PlanFollower follower;
        private readonly Frame frame;

        public FrameBench(RunSetup setup, FileBytes[] files)
            : base(setup)
        {
            (wire, follower) = (new(setup), setup.Input!.Follow(setup.Cell, setup.AccessPoints, files));
            frame = follower.CreateFrame(setup.IsDetailed);
        }

        public override int MostResultBytes => (int)wire.OutcomeBytes;

        public override int ReceiveNext(ref BlockWire input, ref BlockWire output)
        {
            long started = Stopwatch.GetTimestamp();
            frame.Reset();
            wire.Plan(ref input, frame);
            follower.Fill(frame);
            wire.Levels(ref output, frame, NanosecondsSince(started));
            for (int block = frame.Share.First; block < frame.Share.End; block++)
            {
                if (frame.IsValid)
                {
                    Receive(frame.Jobs[block], frame.Results[block], ref output);
                }
                else
                {
                    // The front end finds from the levels that the frame is to be skipped.
                    output.Result(frame.Results[block]);
                }
            }

            return frame.Share.Count;
        }
    }
}
