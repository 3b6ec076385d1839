using System.IO.Pipelines;
using Baseband.Phy;
using CsCheck;

namespace Baseband.Pipeline.Tests;

public sealed class ReplayTests
{
    private static readonly SmallRun Run = SmallRun.Short;

    private readonly List<Heard> heard = [];

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(7)]
    [InlineData(64)]
    public void Every_packet_comes_out_in_order_at_any_thread_count(int threads)
    {
        using MemoryStream stream = new(Run.Bytes);
        ReplaySummary summary = Replay.FromStream(stream, SmallRun.Format, Run.Cell, SmallRun.Into(heard), new() { Threads = threads });
        Assert.Equal(Run.Sent, heard);
        Assert.Equal((8, Run.Sent.Count, 0.008), (summary.Frames, summary.Packets, Math.Round(summary.SignalSeconds, 9)));
        Assert.InRange(summary.LatencyMs.P50, double.Epsilon, summary.LatencyMs.Max);
        Assert.True(stream.CanRead);
    }

    [Fact]
    public void Any_split_of_the_bytes_gives_the_same_packets() =>
        Gen.Select(Gen.OneOf(Gen.Int[1, 70], Gen.Int[1, 300_000]).Array[1, 8].Where(sizes => sizes.Sum() > 400), Gen.Int[1, 3]).Sample(
            (sizes, threads) =>
            {
                List<Heard> packets = [];
                int reads = 0;
                using ScriptedStream stream = new(Run.Bytes, _ => sizes[reads++ % sizes.Length]);
                Replay.FromStream(stream, SmallRun.Format, Run.Cell, SmallRun.Into(packets), new() { Threads = threads });
                Assert.Equal(Run.Sent, packets);
            },
            seed: "0000000000P1",
            iter: 25,
            threads: 1);

    [Fact]
    public async Task A_pipe_that_pauses_early_gives_the_same_packets()
    {
        Pipe pipe = new(new PipeOptions(pauseWriterThreshold: 2000, resumeWriterThreshold: 1000));
        Task writing = Task.Run(async () =>
        {
            foreach (byte[] chunk in Run.Bytes.Chunk(4999))
            {
                await pipe.Writer.WriteAsync(chunk);
            }

            await pipe.Writer.CompleteAsync();
        });
        Replay.FromPipe(pipe.Reader, SmallRun.Format, Run.Cell, SmallRun.Into(heard));
        await writing;
        Assert.Equal(Run.Sent, heard);
    }

    [Fact]
    public async Task A_frame_comes_out_before_the_next_arrives_and_a_waiting_run_can_be_cancelled()
    {
        Pipe pipe = new(new PipeOptions(pauseWriterThreshold: 0));
        await pipe.Writer.WriteAsync(Run.Bytes.AsMemory(0, Run.FrameBytes));
        using CancellationTokenSource stop = new(SmallRun.Patience);
        void Hear(Packet packet)
        {
            SmallRun.Into(heard)(packet);
            stop.CancelAfter(50);
        }

        Assert.Throws<OperationCanceledException>(
            () => Replay.FromPipe(pipe.Reader, SmallRun.Format, Run.Cell, Hear, cancellation: stop.Token));
        Assert.Equal(Run.Sent.Where(packet => packet.Frame == 0), heard);

        await pipe.Writer.WriteAsync(new byte[3]);
        Assert.Equal(3, (await pipe.Reader.ReadAsync()).Buffer.Length);
    }

    [Fact]
    public void The_frames_before_a_fault_in_the_input_still_come_out()
    {
        int good = (3 * Run.FrameBytes) + 100;
        using ScriptedStream stream = new(Run.Bytes, position => position < good ? good - position : throw new IOException("cable pulled"));
        BasebandException fault = Assert.Throws<BasebandException>(
            () => Replay.FromStream(stream, SmallRun.Format, Run.Cell, SmallRun.Into(heard)));
        Assert.Contains("cable pulled", fault.Message, StringComparison.Ordinal);
        Assert.Equal(Run.Sent.Where(packet => packet.Frame < 3), heard);
    }

    [Fact]
    public void An_exception_from_the_callback_ends_the_run_and_reaches_the_caller()
    {
        int calls = 0;
        Assert.Throws<FormatException>(() => Replay.FromStream(
            new MemoryStream(Run.Bytes), SmallRun.Format, Run.Cell, _ => throw new FormatException($"{++calls}"), new() { Threads = 3 }));
        Assert.Equal(1, calls);
    }

    [Fact]
    public void Packets_are_in_order_of_user_number_not_of_row()
    {
        int[] ids = [5, 3, 4, 0, 2, 1];
        PilotSet pilots = new(6, 7, [.. ids.SelectMany(id => Run.Cell.Pilots.Row(id).ToArray())]);
        Replay.FromStream(
            new MemoryStream(Run.Bytes), SmallRun.Format, Run.Cell with { UserIds = ids, Pilots = pilots }, SmallRun.Into(heard));
        Assert.Equal(Run.Sent, heard);
    }

    [Fact]
    public void A_cell_without_gains_is_sent_to_calibrate() => Assert.Contains(
        "calibrate",
        Assert.Throws<BasebandException>(
            () => Replay.FromStream(Stream.Null, SmallRun.Format, Run.Cell with { Gains = null }, _ => { })).Message,
        StringComparison.Ordinal);
}
