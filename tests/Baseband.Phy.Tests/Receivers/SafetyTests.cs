using Baseband.Numerics;

namespace Baseband.Phy.Tests;

public class SafetyTests
{
    private static readonly DrawnBlock Block = new(new(AccessPoints: 20, Users: 12, Active: 3, PilotLength: 7, Elements: 60), seed: 1);

    public static TheoryData<ReceiverKind> Kinds => [.. Enum.GetValues<ReceiverKind>()];

    [Theory]
    [MemberData(nameof(Kinds))]
    public void Jobs_and_results_of_another_shape_are_refused(ReceiverKind kind)
    {
        Cell cell = Block.Cell, shorter = cell with { Block = new(1, 40) };
        Cell fewer = cell with { Pilots = new(5, 7, cell.Pilots.Values[..35]), Gains = null };
        IBlockReceiver receiver = BlockReceivers.Create(cell, 20, new() { Kind = kind });
        BlockResult[] results =
        [
            new(cell, 8, true), new(cell, 8, false), new(cell, 21, true), new(shorter, 20, true), new(fewer, 20, false),
            new(cell with { Crc = CrcKind.None }, 20, false),
        ];
        Assert.All(results, result => Assert.Throws<ArgumentException>(nameof(result), () => receiver.Receive(Block.Job, result)));

        BlockJob[] jobs =
        [
            new(shorter, 20) { Gains = Block.Job.Gains }, new(cell, 8) { Gains = new float[12 * 8] }, new(cell, 20),
            new(cell, 20) { Gains = Block.Job.Gains[1..] }, new(cell, 20) { Links = new(21, 12, [20], [0], [1.0]) },
        ];
        Assert.All(jobs, job => Assert.Throws<ArgumentException>(nameof(job), () => receiver.Receive(job, new(cell, 20, true))));
        Assert.Contains(PacketVerdict.Passed, Block.Receive(receiver).Verdicts.ToArray());
    }

    [Fact]
    public void The_codec_refuses_packets_that_overrun_their_block_and_users_beyond_its_cell()
    {
        Cell cell = Block.Cell;
        Cell[] impossible =
        [
            cell with { CodedPayloadBytes = 500 }, cell with { Code = ChannelCode.Polar, CodedPayloadBytes = 500 },
            cell with { Block = new(1, 8) }, cell with { Block = new(-1, -60) }, cell with { Modulation = (Modulation)7 },
        ];
        Assert.All(impossible, each => Assert.Throws<BasebandException>(() => new PacketCodec(each)));
        PacketCodec codec = new(cell);
        Assert.All([-1, 12, int.MinValue], user =>
            Assert.Throws<ArgumentOutOfRangeException>(nameof(user), () => codec.Decode(user, new float[codec.Bits], new(cell, 20, false))));
    }

    [Fact]
    public void A_receiver_in_use_turns_a_second_caller_away()
    {
        Nested nested = new();
        nested.Outer = new CheckedReceiver(nested, Block.Cell, 20);
        Assert.Throws<InvalidOperationException>(() => Block.Receive(nested.Outer));
    }

    [Theory]
    [MemberData(nameof(Kinds))]
    public void Values_that_no_radio_gives_stay_within_the_workspace(ReceiverKind kind)
    {
        IBlockReceiver receiver = BlockReceivers.Create(Block.Cell, 20, new() { Kind = kind, Iterations = 4 });
        float[] before = Block.Receive(receiver).Activity.ToArray();
        foreach (float wild in new[] { float.NaN, float.PositiveInfinity, -1, 0, float.MaxValue, float.Epsilon })
        {
            for (int where = 0; where < 3; where++)
            {
                float[] gains = Block.Job.Gains.ToArray();
                BlockJob job = new(Block.Cell, 20) { Gains = gains };
                Block.Job.Real.CopyTo(job.Real);
                Block.Job.NoisePower.CopyTo(job.NoisePower);
                (where == 0 ? job.Real.GetRowSpan(3) : where == 1 ? gains : job.NoisePower).Fill(wild);
                receiver.Receive(job, new(Block.Cell, 20, detailed: true));
            }
        }

        Assert.Equal(before, Block.Receive(receiver).Activity.ToArray());
    }

    [Fact]
    public void Measuring_counts_matrices_without_putting_them_on_the_heap()
    {
        long before = GC.GetAllocatedBytesForCurrentThread();
        long bytes = Footprint.Of(() =>
        {
            RealMatrix matrix = new(1 << 14, 1 << 14) { [9000, 5] = 2 };
            Assert.Equal((2, 0), (matrix[9000, 5], matrix[9001, 5]));
            return new object[] { matrix, new byte[1 << 20] };
        });
        Assert.InRange(bytes, (1 << 30) + (1 << 20), (1 << 30) + (2 << 20));
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 1 << 20, 2 << 20);
    }

    private sealed class Nested : IBlockReceiver
    {
        public CheckedReceiver? Outer { get; set; }

        public void Receive(BlockJob job, BlockResult result) => Outer!.Receive(job, result);
    }
}
