using System.Numerics;

using Baseband.Numerics;

namespace Baseband.Phy.Tests;

/// <summary>What all the paper's receivers promise, on good blocks and on hostile ones.</summary>
public sealed class PaperReceiverTests
{
    private static readonly BlockRecipe Easy = new(Active: 4) { SnrDb = 30 };

    public static TheoryData<ReceiverKind> Kinds => [ReceiverKind.BiGaBP, ReceiverKind.AmpGaBP, ReceiverKind.AmpZf];

    [Theory]
    [MemberData(nameof(Kinds))]
    public void Packets_and_the_channel_do_not_depend_on_the_units(ReceiverKind kind)
    {
        foreach (double noise in new[] { 1e-28, 1.9e-16, 1, 1e26 })
        {
            DrawnBlock block = new(Easy with { NoisePower = noise }, seed: 1);
            BlockResult result = Receive(block, kind);
            Assert.Equal(4, block.Delivered(result));
            Assert.Equal(block.Active, result.Activity.ToArray().Select(odds => odds > 0));
            Assert.InRange(result.UnexplainedShare, 0, 0.01);
            Assert.Equal(kind == ReceiverKind.AmpZf ? 1 : 32, result.Rounds);
            foreach (int user in block.Senders)
            {
                Assert.InRange(((result.Channel[user, user] / Math.Sqrt(noise)) - block.Channel[user, user]).Magnitude, 0, 2);
                Assert.InRange(result.SinrDb[user], 20, 42);
            }
        }
    }

    [Theory]
    [MemberData(nameof(Kinds))]
    public void A_dead_access_point_counts_for_nothing(ReceiverKind kind)
    {
        DrawnBlock block = new(Easy, seed: 2);
        block.Job.NoisePower[3] = float.PositiveInfinity;
        BlockResult before = Receive(block, kind);
        block.Job.Real.GetColumn(3).Fill(1e30f);
        BlockResult after = Receive(block, kind);
        Assert.Equal(4, block.Delivered(after));
        Assert.Equal(Everything(before), Everything(after));
        Assert.All(block.Senders, user => Assert.Equal(Complex.Zero, after.Channel[user, 3]));

        block.Job.NoisePower.Fill(float.PositiveInfinity);
        Assert.All(Receive(block, kind).Verdicts.ToArray(), verdict => Assert.Equal(PacketVerdict.Silent, verdict));
    }

    [Theory]
    [MemberData(nameof(Kinds))]
    public void A_user_without_links_is_silent_even_when_everyone_is_expected(ReceiverKind kind)
    {
        DrawnBlock block = new(Easy with { Users = 4, Crc = CrcKind.None }, seed: 3);
        Assert.Equal(4, block.Delivered(Receive(block, kind)));

        float[] gains = block.Job.Gains.ToArray();
        gains.AsSpan(0, block.Job.AccessPoints).Clear();
        block.Job.Gains = gains;
        BlockResult result = Receive(block, kind);
        Assert.Equal(PacketVerdict.Silent, result.Verdicts[0]);
        Assert.InRange(result.UnexplainedShare, 0.02, 0.6);
    }

    [Theory]
    [MemberData(nameof(Kinds))]
    public void A_recording_without_noise_is_decoded(ReceiverKind kind)
    {
        DrawnBlock block = new(Easy with { SnrDb = 250, NoisePower = 1e-25 }, seed: 4);
        Assert.Equal(4, block.Delivered(Receive(block, kind)));
    }

    [Theory]
    [MemberData(nameof(Kinds))]
    public void Input_far_from_the_model_gives_finite_results(ReceiverKind kind)
    {
        foreach (float sample in new[] { 0, 1e-30f, 1e6f, float.MaxValue })
        {
            foreach (double snrDb in new[] { -200.0, 0, 200 })
            {
                DrawnBlock block = new(new(AccessPoints: 5) { SnrDb = snrDb }, seed: 5);
                block.Job.Real.Fill(sample);
                block.Job.Imaginary.Fill(-sample);
                BlockResult result = block.Receive(new ReceiverOptions { Kind = kind, Damping = 1, ActivityPolicy = ActivityPolicy.Paper });
                Assert.All(Everything(result), value => Assert.True(float.IsFinite(value)));
                Assert.DoesNotContain(PacketVerdict.Passed, result.Verdicts.ToArray());
            }
        }
    }

    [Theory]
    [MemberData(nameof(Kinds))]
    public void One_user_one_access_point_and_one_pilot_are_enough(ReceiverKind kind)
    {
        DrawnBlock block = new(new(AccessPoints: 1, Users: 1, Active: 1, PilotLength: 1, Elements: 17) { SnrDb = 40 }, seed: 6);
        Assert.Equal(1, block.Delivered(Receive(block, kind)));
    }

    [Theory]
    [MemberData(nameof(Kinds))]
    public void No_state_passes_between_blocks_and_nothing_is_allocated(ReceiverKind kind)
    {
        DrawnBlock first = new(new() { SnrDb = 40 }, seed: 7), second = new(new() { SnrDb = 5 }, seed: 8);
        IBlockReceiver receiver = BlockReceivers.Create(first.Cell, first.Job.AccessPoints, new() { Kind = kind });
        BlockResult reused = first.Receive(receiver), plain = new(first.Cell, first.Job.AccessPoints, detailed: false);
        long before = GC.GetAllocatedBytesForCurrentThread();
        receiver.Receive(second.Job, reused);
        receiver.Receive(second.Job, plain);
        Assert.Equal(before, GC.GetAllocatedBytesForCurrentThread());
        Assert.Equal(Everything(Receive(second, kind)), Everything(reused));
        Assert.Equal(reused.AllPayloads.ToArray(), plain.AllPayloads.ToArray());
    }

    [Theory]
    [MemberData(nameof(Kinds))]
    public void The_workspace_is_as_large_as_announced(ReceiverKind kind)
    {
        Cell cell = new DrawnBlock(new(AccessPoints: 1, Users: 100, Active: 50, PilotLength: 14, Elements: 140), seed: 1).Cell;
        ReceiverOptions options = new() { Kind = kind };
        long announced = BlockReceivers.WorkspaceBytes(cell, 96, options), before = GC.GetAllocatedBytesForCurrentThread();
        Simd.Create<PaperReceivers, IBlockReceiver>(new(cell, 96, options));
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0.95 * announced, announced);
    }

    [Theory]
    [InlineData(ReceiverKind.BiGaBP, Modulation.Qpsk, 1)]
    [InlineData(ReceiverKind.AmpGaBP, Modulation.Qpsk, 4)]
    [InlineData(ReceiverKind.AmpZf, Modulation.Qpsk, 4)]
    [InlineData(ReceiverKind.AmpZf, Modulation.Qam16, 10)]
    public void Llrs_predict_their_own_errors(ReceiverKind kind, Modulation modulation, double snrDb)
    {
        double predicted = 0, errors = 0;
        for (int seed = 0; seed < 40; seed++)
        {
            DrawnBlock block = new(new(AccessPoints: 32, Elements: 60) { SnrDb = snrDb, Modulation = modulation }, seed);
            BlockResult result = Receive(block, kind);
            foreach (int user in block.Senders.Where(user => result.Activity[user] > 0))
            {
                predicted += result.Llr(user).ToArray().Sum(llr => 1 / (1 + Math.Exp(Math.Abs(llr))));
                errors += result.Llr(user).ToArray().Where((llr, bit) => llr < 0 != (block.Bits[user][bit] == 1)).Count();
            }
        }

        Assert.InRange(errors, 200, 5000);
        Assert.InRange(errors / predicted, 0.75, 1.33);
    }

    [Fact]
    public void Skipping_silent_users_loses_nothing()
    {
        int skipping = 0, faithful = 0;
        for (int seed = 0; seed < 30; seed++)
        {
            DrawnBlock block = new(new(AccessPoints: 24, Users: 30, Active: 12) { SnrDb = 17 }, seed);
            skipping += block.Delivered(Receive(block, ReceiverKind.BiGaBP));
            faithful += block.Delivered(block.Receive(new ReceiverOptions { Kind = ReceiverKind.BiGaBP, SkipSilentUsers = false }));
        }

        Assert.InRange(faithful, 100, 359);
        Assert.InRange(skipping, faithful - 3, 360);
    }

    [Fact]
    public void Faded_beliefs_end_at_zero_and_not_in_denormal_numbers()
    {
        float trace = 1, belief = 1;
        for (int iteration = 0; iteration < 200; iteration++)
        {
            belief *= Presence.Retention(ref trace, Presence.Probability(-20), 0.5f);
            Assert.False(float.IsSubnormal(belief * belief * belief));
        }

        Assert.Equal(0, belief);
    }

    [Fact]
    public void Zero_forcing_decodes_16qam_and_the_others_refuse_it()
    {
        DrawnBlock block = new(Easy with { Modulation = Modulation.Qam16 }, seed: 9);
        Assert.Equal(4, block.Delivered(Receive(block, ReceiverKind.AmpZf)));
        CellTests.AssertRefused("bigabp is a QPSK receiver", () => Receive(block, ReceiverKind.BiGaBP));
        CellTests.AssertRefused("use fast or amp-zf", () => Receive(block, ReceiverKind.AmpGaBP));
    }

    [Fact]
    public void Impossible_requests_are_refused()
    {
        Cell cell = CellTests.Valid, huge = new DrawnBlock(new(AccessPoints: 1, Users: 4096, Elements: 40), seed: 1).Cell;
        ReceiverOptions options = new() { Kind = ReceiverKind.BiGaBP };
        CellTests.AssertRefused("0 access points", () => BlockReceivers.Create(cell, 0, options));
        CellTests.AssertRefused("iterations is 0", () => BlockReceivers.Create(cell, 4, options with { Iterations = 0 }));
        CellTests.AssertRefused("damping is NaN", () => BlockReceivers.Create(cell, 4, options with { Damping = double.NaN }));
        CellTests.AssertRefused("GiB of memory", () => BlockReceivers.Create(huge with { Block = new(1, 16384) }, 4096, options));
    }

    private static BlockResult Receive(DrawnBlock block, ReceiverKind kind) => block.Receive(new ReceiverOptions { Kind = kind });

    private static float[] Everything(BlockResult result) =>
    [
        .. result.Activity, .. result.SinrDb, .. result.AllLlr, .. result.Channel.Re.Flat, .. result.Channel.Im.Flat,
        result.UnexplainedShare,
    ];
}
