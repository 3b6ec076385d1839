using System.Numerics;
using System.Runtime.InteropServices;
using Baseband.Numerics;
using Baseband.Simulation;

namespace Baseband.Phy.Tests;

/// <summary>What the fast receiver promises whatever the signal: its widths, its memory, its bounds and its repeatability.</summary>
public sealed class FastReceiverTests
{
    private static readonly Dictionary<string, Scenario> Paths = new()
    {
        ["flat"] = FastBench.Small with { PowerDbm = -24, DropPerBlock = true },
        ["long pilots"] = FastBench.Small with { PowerDbm = -22, PilotLength = 35 },
        ["everything"] = FastBench.Slots with
        {
            PowerDbm = 0,
            PropagationDelay = 0.5,
            UserOffsetHz = 380,
            ForeignTransmitters = 2,
            Modulation = Modulation.Qam16,
        },
        ["no crc"] = FastBench.Small with { PowerDbm = -20, Crc = CrcKind.None },
    };

    public static TheoryData<string> PathNames => [.. Paths.Keys];

    [Theory]
    [InlineData(128)]
    [InlineData(256)]
    [InlineData(512)]
    public void Each_width_ends_at_the_exact_lmmse_channel(int bits)
    {
        FastBench bench = new(FastBench.Small with { PowerDbm = -5, AccessPoints = 19, Users = 13, ActiveUsers = 7, SideMetres = 400 });
        BlockResult result = bench.Receive(0);
        FastReceiver factory = new(bench.Model.Cell, bench.Model.AccessPoints, new ReceiverOptions());
        (bits == 128 ? factory.Create<Lanes128>() : bits == 256 ? factory.Create<Lanes256>() : factory.Create<Lanes512>()).Receive(
            bench.Draw.Job, result);

        int[] users = [.. bench.ActiveUsers];
        Assert.All(users, user => Assert.Equal(bench.Draw.Truth.Payload(user).ToArray(), result.Payload(user).ToArray()));
        for (int accessPoint = 0; accessPoint < bench.Model.AccessPoints; accessPoint++)
        {
            Complex[] exact = ExactChannel(bench, users, accessPoint);
            Assert.All(
                users.Index(), user => Assert.InRange((result.Channel[user.Item, accessPoint] - exact[user.Index]).Magnitude, 0, 0.01));
        }
    }

    [Theory]
    [MemberData(nameof(PathNames))]
    public void The_widths_lose_alike(string name)
    {
        ScenarioModel model = new(Paths[name], 3);
        FastReceiver factory = new(model.Cell, model.AccessPoints, new ReceiverOptions());
        long narrow = Trials.Run(model, factory.Create<Lanes128>(), 6).Delivered;
        Assert.InRange(narrow, 60, 132);
        Assert.InRange(Trials.Run(model, factory.Create<Lanes256>(), 6).Delivered - narrow, -3, 3);
        Assert.InRange(Trials.Run(model, factory.Create<Lanes512>(), 6).Delivered - narrow, -3, 3);
    }

    [Theory]
    [MemberData(nameof(PathNames))]
    public void A_result_depends_on_its_block_alone(string name)
    {
        FastBench forwards = new(Paths[name]), backwards = new(Paths[name]);
        byte[][] first = [.. Enumerable.Range(0, 24).Select(block => Bytes(forwards.Receive(block)))];
        for (int block = first.Length - 1; block >= 0; block--)
        {
            Assert.Equal(first[block], Bytes(backwards.Receive(block)));
            Assert.Equal(first[block], Bytes(backwards.ReceiveAgain()));
        }
    }

    [Theory]
    [MemberData(nameof(PathNames))]
    public void Detail_changes_no_packet(string name)
    {
        FastBench bench = new(Paths[name]);
        for (int block = 0; block < 8; block++)
        {
            BlockResult detailed = bench.Receive(block), plain = bench.ReceiveAgain(detailed: false);
            Assert.Equal(detailed.Verdicts.ToArray(), plain.Verdicts.ToArray());
            Assert.Equal(detailed.AllPayloads.ToArray(), plain.AllPayloads.ToArray());
            Assert.Equal(detailed.SinrDb.ToArray(), plain.SinrDb.ToArray());
        }
    }

    [Theory]
    [MemberData(nameof(PathNames))]
    public void It_allocates_its_stated_workspace_and_then_nothing(string name)
    {
        FastBench bench = new(Paths[name]);
        BlockResult result = bench.Receive(0);
        long before = GC.GetAllocatedBytesForCurrentThread();
        IBlockReceiver receiver = BlockReceivers.Create(bench.Model.Cell, bench.Model.AccessPoints, new ReceiverOptions());
        long built = GC.GetAllocatedBytesForCurrentThread() - before;
        Assert.InRange(
            BlockReceivers.WorkspaceBytes(bench.Model.Cell, bench.Model.AccessPoints, new ReceiverOptions()), built / 2, 3 * built / 2);

        for (int block = 0; block < 12; block++)
        {
            // The other receiver goes first, so that the runtime has compiled whatever path this block takes.
            bench.Receive(block);
            before = GC.GetAllocatedBytesForCurrentThread();
            receiver.Receive(bench.Draw.Job, result);
            Assert.Equal(before, GC.GetAllocatedBytesForCurrentThread());
        }
    }

    [Fact]
    public void What_is_kept_of_the_gains_and_the_noise_follows_their_changes()
    {
        FastBench bench = new(FastBench.Small);
        BlockJob job = bench.Draw.Job;
        bench.Draw.Next(0);
        float[] stated = job.Gains.ToArray(), refilled = [.. stated];
        LinkGains first = new(stated, job.AccessPoints, bench.Model.Cell.Users);
        LinkGains second = new([.. stated.Reverse()], first.AccessPoints, first.Users);
        Action[] changes =
        [
            () => job.UseGains(first, 0), () => { }, () => job.UseGains(second, 0), () => job.UseGains(first, 0),
            () => job.NoisePower[..20].Fill(30), () => job.Gains = refilled, () => Array.Reverse(refilled),
        ];
        foreach (Action change in changes)
        {
            change();
            BlockResult fresh = new(bench.Model.Cell, job.AccessPoints, detailed: false);
            BlockReceivers.Create(bench.Model.Cell, job.AccessPoints, new ReceiverOptions()).Receive(job, fresh);
            Assert.Equal(fresh.Activity, bench.ReceiveAgain(detailed: false).Activity);
        }
    }

    [Fact]
    public void Max_rounds_bounds_the_work()
    {
        Scenario weak = FastBench.Small with { PowerDbm = -26 };
        FastBench bounded = new(weak, new() { MaxRounds = 2 });
        Assert.All(Enumerable.Range(0, 10), block => Assert.InRange(bounded.Receive(block).Rounds, 1, 2));
        Assert.InRange(new FastBench(weak).Run(10).MeanRounds, 3, 32);
    }

    [Theory]
    [InlineData(1e-24f)]
    [InlineData(1e20f)]
    public void Units_do_not_matter(float power)
    {
        FastBench bench = new(FastBench.Small with { PowerDbm = -5 });
        BlockResult plain = bench.Receive(0);
        BlockJob job = bench.Draw.Job;
        Scale(job.Samples.Re.Flat, MathF.Sqrt(power));
        Scale(job.Samples.Im.Flat, MathF.Sqrt(power));
        Scale(job.NoisePower, power);
        job.Gains = job.Gains.ToArray().Select(gain => gain * power).ToArray();
        BlockResult scaled = bench.ReceiveAgain();
        Assert.Equal(plain.AllPayloads.ToArray(), scaled.AllPayloads.ToArray());
        int user = bench.ActiveUsers.First();
        Assert.InRange((plain.Channel[user, 0] - (scaled.Channel[user, 0] / Math.Sqrt(power))).Magnitude, 0, 0.01);
    }

    [Theory]
    [MemberData(nameof(PathNames))]
    public void Dead_absurd_and_silent_input_gives_finite_results(string name)
    {
        Action<BlockJob>[] faults =
        [
            job => job.NoisePower[..20].Fill(float.PositiveInfinity),
            job => job.NoisePower.Fill(float.PositiveInfinity),
            job => job.NoisePower.Fill(1e-30f),
            job => job.NoisePower.Fill(1e30f),
            job => job.Samples.Clear(),
            job => job.Gains = new float[job.Gains.Length],
            job => job.Gains = Enumerable.Repeat(1e30f, job.Gains.Length).ToArray(),
            job => Scale(job.Samples.Re.Flat, 1e12f),
            job => job.Real.Fill(100),
        ];
        foreach (Action<BlockJob> fault in faults)
        {
            FastBench bench = new(Paths[name]);
            bench.Draw.Next(0);
            fault(bench.Draw.Job);
            Assert.All(Floats(bench.ReceiveAgain()), value => Assert.True(float.IsFinite(value), $"fault {Array.IndexOf(faults, fault)}"));
        }
    }

    private static void Scale(Span<float> values, float factor)
    {
        foreach (ref float value in values)
        {
            value *= factor;
        }
    }

    private static float[] Floats(BlockResult result) =>
        [.. result.Activity, .. result.SinrDb, .. result.OffsetHz, .. result.AllLlr, .. result.Channel.Re.Flat, result.UnexplainedShare];

    private static byte[] Bytes(BlockResult result) => [.. MemoryMarshal.AsBytes<float>(Floats(result)), .. result.AllPayloads];

    // Gauss-Seidel to convergence on the residual, in double precision and with the symbols that were sent. The noise power is 1.
    private static Complex[] ExactChannel(FastBench bench, int[] users, int accessPoint)
    {
        (BlockJob job, ComplexMatrix sent) = (bench.Draw.Job, bench.Draw.Truth.Symbols);
        Complex[] channel = new Complex[users.Length],
            residual = [.. Enumerable.Range(0, job.Samples.Rows).Select(k => job.Samples[k, accessPoint])];
        for (int step = 0; step < 40 * users.Length; step++)
        {
            (int i, int user) = (step % users.Length, users[step % users.Length]);
            double ridge = 1.0 / job.Gains.Span[(user * job.AccessPoints) + accessPoint];
            Complex pull = residual.Select((value, k) => Complex.Conjugate(sent[user, k]) * value).Aggregate(Complex.Add);
            Complex move = (pull - (ridge * channel[i])) / (residual.Length + ridge);
            channel[i] += move;
            residual = [.. residual.Select((value, k) => value - (move * sent[user, k]))];
        }

        return channel;
    }
}
