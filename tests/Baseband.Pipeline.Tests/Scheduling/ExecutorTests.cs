using System.Collections.Concurrent;
using System.Diagnostics;
using Baseband.Formats;
using Baseband.Phy;

namespace Baseband.Pipeline.Tests;

public sealed class ExecutorTests
{
    private static readonly SmallRun Run = SmallRun.Long;

    private readonly List<Heard> heard = [];

    [Fact]
    public void Results_that_come_in_any_order_leave_in_order_with_few_frames_in_flight()
    {
        ShufflingExecutor? executor = null;
        using FramePipeline pipeline = new(
            Run.Stored(), Run.Cell, new() { Threads = 2 }, new Notices(null), createExecutor: work => executor = new(work));
        pipeline.Run(new PacketSink(Run.Cell, SmallRun.Into(heard)));
        Assert.Equal(Run.Sent, heard);
        Assert.InRange(executor!.Frames.Count, 1, executor.FramesInFlight);
    }

    [Fact]
    public void An_executor_that_fails_ends_the_run_with_its_fault()
    {
        using FramePipeline pipeline = new(
            Run.Stored(), Run.Cell, new(), new Notices(null), createExecutor: work => new ShufflingExecutor(work) { FailsAt = 20 });
        Assert.Equal(
            "no worker", Assert.Throws<BasebandException>(() => pipeline.Run(new PacketSink(Run.Cell, SmallRun.Into(heard)))).Message);
        Assert.Equal(Run.Sent.Take(heard.Count), heard);
        Assert.Equal(heard.Count, pipeline.Summarize().Packets);
    }

    [Fact]
    public void Short_memory_first_costs_frames_in_flight_and_then_refuses_with_the_need()
    {
        BlockWork work = new(Run.Cell, 16, new ReceiverOptions(), IsDetailed: true, Threads: 4);
        using ShufflingExecutor executor = new(work);
        Assert.Equal(5, MemoryPlan.FramesInFlight(work, executor, 0, 1L << 34));
        Assert.Equal(1, MemoryPlan.FramesInFlight(work, executor, 1L << 33, 1L << 34));
        string refusal = Assert.Throws<BasebandException>(() => MemoryPlan.FramesInFlight(work, executor, 3L << 30, 2L << 30)).Message;
        Assert.Matches(@"needs 3\.\d GiB of memory .* the machine has 2.0 GiB", refusal);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_frame_takes_about_the_memory_that_is_planned_for_it(bool detailed)
    {
        // The first use of Run makes its recording, and a collection that another test sets off can add to one count.
        Cell cell = Run.Cell;
        long least = Enumerable.Range(0, 5).Min(_ =>
        {
            long before = GC.GetAllocatedBytesForCurrentThread();
            GC.KeepAlive(new Frame(cell, 200, detailed));
            return GC.GetAllocatedBytesForCurrentThread() - before;
        });
        Assert.InRange((double)least / Frame.Bytes(cell, 200, detailed), 0.85, 1.02);
    }

    /// <summary>Works on a thread of its own, as a cluster would, and on the waiting blocks in random order.</summary>
    private sealed class ShufflingExecutor(BlockWork work) : IBlockExecutor
    {
        private readonly BlockingCollection<Frame> submitted = [];
        private Thread? thread;

        public HashSet<Frame> Frames { get; } = [];

        public long FailsAt { get; init; } = -1;

        public int FramesInFlight => 5;

        public long WorkspaceBytes => 0;

        public void Start(IBlockListener listener, CancellationToken cancellation) => (thread = new Thread(() => Serve(listener))).Start();

        public void Submit(Frame frame) => submitted.Add(frame);

        public bool TryWork(int thread) => false;

        public void Dispose()
        {
            submitted.CompleteAdding();
            thread?.Join();
            submitted.Dispose();
        }

        private void Serve(IBlockListener listener)
        {
            IBlockReceiver receiver = BlockReceivers.Create(work.Cell, work.AccessPoints, work.Receiver);
            PriorityQueue<(Frame, int), int> waiting = new();
            Random random = new(1);
            while (submitted.TryTake(out Frame? next, waiting.Count > 0 ? 0 : Timeout.Infinite) || waiting.Count > 0)
            {
                if (next is not null)
                {
                    Frames.Add(next);
                    waiting.EnqueueRange(Enumerable.Range(0, next.Jobs.Length).Select(block => ((next, block), random.Next())));
                    continue;
                }

                (Frame frame, int block) = waiting.Dequeue();
                if (frame.Number == FailsAt)
                {
                    listener.Failed(new BasebandException("no worker"));
                    return;
                }

                receiver.Receive(frame.Jobs[block], frame.Results[block]);
                listener.Completed(frame, Stopwatch.GetTimestamp(), 1);
            }
        }
    }
}
