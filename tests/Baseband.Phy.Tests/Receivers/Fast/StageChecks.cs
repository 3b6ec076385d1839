using System.Numerics;
using Baseband.Numerics;
using Baseband.Simulation;

namespace Baseband.Phy.Tests;

/// <summary>The bodies of <see cref="FastStageTests"/>, for one width.</summary>
internal sealed unsafe class StageChecks<T> : IStageChecks
    where T : unmanaged, ILanes<T>
{
    private static readonly Scenario Equal = new() { AccessPoints = 19, Users = 13, ActiveUsers = 5, PilotLength = 10, SnrDb = 15 };

    public void Links()
    {
        FastStage<T> stage = new(FastBench.Small with { AccessPoints = 71 });
        float* weights = stage.State.Residual.InverseNoise;
        int* picked = stackalloc int[4];
        float* scores = stackalloc float[4];
        for (int user = 0; user < stage.Layout.Users; user++)
        {
            int[] ranked = [.. Enumerable.Range(0, 71).OrderByDescending(at => stage.Gain(user, at))];
            UserLinks links = stage.State.LinksOf(user);
            Assert.Equal(stage.Gain(user, ranked[0]), stage.Desk.Finder.Best(links, weights));
            Assert.Equal(ranked.Where(at => stage.Gain(user, at) > 0.1f).Order(), stage.Desk.Finder.Above(links, weights, 0.1f).ToArray());
            Assert.Equal(ranked[0], stage.Desk.Finder.PickFour(links, weights, picked, scores));
            for (int lane = 0; lane < 4; lane++)
            {
                Assert.InRange(scores[lane] / stage.Gain(user, ranked.First(at => at % 4 == lane)), 0.997, 1);
                Assert.InRange(scores[lane] / stage.Gain(user, picked[lane]), 0.997, 1);
            }
        }
    }

    public void Residual()
    {
        FastStage<T> stage = new(Equal);
        int[] slots = [.. stage.Users.Select(stage.Track)];
        stage.Sweep(2);
        stage.State.Residual.LookAt(pilots: false, need: 1);
        Array.ForEach(slots, slot => stage.Know(slot, stage.Senders[slot].User));
        stage.Sweep(1);
        stage.Desk.Canceller.Drop(slots[0]);
        for (int at = 0; at < Equal.AccessPoints; at++)
        {
            Complex[] left = [.. Enumerable.Range(0, stage.Layout.Elements).Select(k => stage.Job.Samples[k, at]
                - Sum(slots[1..].Select(slot => stage.Channel(slot, at) * stage.Sent(stage.Senders[slot].User, k))))];
            Assert.All(left.Index(), k =>
                Assert.InRange((k.Item - stage.At(stage.State.Residual.Rows.From(at), k.Index)).Magnitude, 0, 1e-3));
            Assert.InRange(stage.State.Residual.Ears[at].Power / left.Average(Norm), 0.999, 1.001);
        }
    }

    public void Pilots()
    {
        FastStage<T> stage = new(Equal);
        int[] users = stage.Users, slots = [.. users.Select(stage.Track)];
        stage.Sweep(100);
        for (int at = 0; at < Equal.AccessPoints; at++)
        {
            Ear ear = stage.State.Residual.Ears[at];
            Complex Gram(int i, int j) =>
                Sum(Enumerable.Range(0, 10).Select(k => Complex.Conjugate(stage.Sent(users[i], k)) * stage.Sent(users[j], k)));
            Complex Ridged(int i, int j) => Gram(i, j) + (i == j ? ear.Noise / stage.Gain(users[i], at) : 0);
            Complex[] exact = Solve(
                users.Length, Ridged, i =>
                    Sum(Enumerable.Range(0, 10).Select(k => Complex.Conjugate(stage.Sent(users[i], k)) * stage.Job.Samples[k, at])));
            Assert.All(slots.Index(), slot => Assert.InRange((stage.Channel(slot.Item, at) - exact[slot.Index]).Magnitude, 0, 0.01));

            // The freedom that the fit takes is the trace of its hat matrix.
            Assert.Equal(Enumerable.Range(0, users.Length).Sum(j => Solve(users.Length, Ridged, i => Gram(i, j))[j].Real), ear.Taken, 0.05);
        }
    }

    public void Activity()
    {
        Random random = new(5);
        ActivityTest<T> test = new(40, 0.2);
        foreach (int links in new[] { 1, 7, 16, 37 })
        {
            double[] gains = [.. Enumerable.Range(0, links).Select(_ => 0.5 + (9 * random.NextDouble()))];
            double Odds(double truth, double assumed) =>
                Math.Log(0.25) + gains.Sum(gain =>
                    ((1 + (truth * gain)) * assumed * gain / (1 + (assumed * gain))) - Math.Log(1 + (assumed * gain)));
            Evidence Weigh(double truth)
            {
                for (int link = 0; link < links; link++)
                {
                    (test.Seen[link], test.Expected[link]) = ((float)(1 + (truth * gains[link])), (float)gains[link]);
                }

                return test.Weigh(links, 1, (float)truth);
            }

            Assert.Equal(Odds(1, 1), Weigh(1).Odds, 0.05);

            // A user who is 13 dB louder than stated pays for a power of its own, where that is worth it.
            Assert.Equal(20, Weigh(20).LikeliestScale, 0.05);
            Assert.Equal(Math.Max(Odds(20, 1), Odds(20, 20) - Tuning.ScaleCost - (Tuning.ScaleSlope * Math.Log(20))), Weigh(20).Odds, 0.5);
        }
    }

    public void Nulling()
    {
        FastStage<T> stage = new(Equal with { ActiveUsers = 3, SnrDb = 10 });
        int[] slots = [.. stage.Users.Select(stage.Track)];
        stage.Sweep(20);
        stage.State.Residual.LookAt(pilots: false, need: 1);
        Ear* ears = stage.State.Residual.Ears;
        stage.State.Rivals.Renew(ears);
        double uncertainty = stage.Senders[slots[0]].Uncertainty;
        Complex Rivals(int a, int b) =>
            uncertainty * Sum(slots[1..].Select(slot => stage.Channel(slot, a) * Complex.Conjugate(stage.Channel(slot, b))));
        Complex Covariance(int a, int b) => Rivals(a, b) + (a == b ? 1 + ears[a].Error : 0);
        Complex[] filter = Solve(19, Covariance, at => stage.Channel(slots[0], at));
        double exact = Sum(filter.Select((weight, at) => Complex.Conjugate(weight) * stage.Channel(slots[0], at))).Real;

        float* weights = stackalloc float[19];
        for (int link = 0; link < 19; link++)
        {
            int at = stage.Senders.LinksOf(slots[0])[link].AccessPoint;
            weights[link] = (float)(1 / Covariance(at, at).Real);
        }

        Assert.InRange(new Nuller<T>(stage.State).Solve(slots[0], weights, stage.Desk.Canceller.Entries) / exact, 0.9, 1.01);
    }

    public void Span()
    {
        FastStage<T> stage = new(Equal with { SnrDb = 30 });
        Subspace<T> span = new(stage.Layout);
        span.Find(stage.State.Residual, [.. Enumerable.Range(0, 19)], 1);
        Assert.Equal(5, span.Signals, 0.01);
        float Misfit(int user) => span.Misfit(stage.Layout.Pilots.From(user), stage.Layout.PilotEnergy[user]);
        Assert.Equal(stage.Users, Enumerable.Range(0, 13).OrderBy(Misfit).Take(5).Order());

        // A row in the span is what its other elements say of it, and with fewer signals than pilots its pilot alone gives it.
        ComplexMatrix row = stage.Row(k => stage.Sent(stage.Users[0], k)), seen = stage.Row(_ => 0);
        double Error() => Enumerable.Range(0, stage.Layout.Elements).Average(k => Norm(stage.At(seen, k) - stage.At(row, k)));
        span.Project(row, seen);
        Assert.InRange(Error(), 0, 1e-3);
        span.Extend(stage.Layout.Pilots.From(stage.Users[0]), seen);
        Assert.InRange(Error(), 0, 0.01);
        span.Remove(row);
        Assert.Equal(4, span.Signals, 0.01);
    }

    public void Offsets()
    {
        FastStage<T> stage = new(Equal with { UserOffsetHz = 60 });
        PhaseRamps ramps = stage.State.Ramps;
        foreach (int user in stage.Users)
        {
            int slot = stage.Track(user);
            double turn = 2 * Math.PI * stage.Bench.Draw.Truth.OffsetHz[user] * stage.Layout.SymbolSeconds;
            for (int k = 0; k < stage.Layout.Elements; k++)
            {
                double angle = (Math.PI / 4) + (Math.PI / 2 * (k * k % 7)) + (turn * (k - ramps.PilotMiddle));
                stage.Senders.Belief[slot, stage.Layout.Lead + k] = Complex.FromPolarCoordinates(10, angle);
            }

            stage.Desk.Offsets.Search(slot);
            Assert.Equal(turn, stage.Senders[slot].Turn, ramps.Step);
        }
    }

    public void Identity()
    {
        FastStage<T> stage = new(Equal with { ActiveUsers = 1 });
        int sender = stage.Users[0], impostor = (sender + 1) % 13, slot = stage.Track(impostor);
        stage.State.Residual.LookAt(pilots: false, need: 1);

        // The slot follows the sender's signal, turned by a right angle.
        stage.Desk.Canceller.Replace(slot, stage.Row(k => Complex.ImaginaryOne * stage.Sent(sender, k)), 0);
        stage.Sweep(5);
        RowMath<T>.Scale(stage.Senders.Rows.From(slot), 100, stage.Senders.Belief.From(slot), stage.Layout.Columns);
        (stage.Senders[slot].IsAwake, stage.Senders[slot].Age, stage.Senders[slot].Sinr) = (true, 1, 100);
        new IdentityCheck<T>(stage.State, stage.Desk, stage.Search).Correct();

        Assert.Equal((slot, -1), (stage.Senders.SlotOf(sender), stage.Senders.SlotOf(impostor)));
        Assert.All(
            Enumerable.Range(0, 19), at =>
                Assert.InRange((stage.Channel(slot, at) - stage.Bench.Draw.Truth.Channel[sender, at]).Magnitude, 0, 0.3));
    }

    public void Leaks()
    {
        FastStage<T> stage = new(Equal with { SnrDb = 30, Modulation = Modulation.Qam16 });
        int[] users = stage.Users, slots = [.. users.Select(stage.Track)], all = [.. Enumerable.Range(0, 19)];
        int elements = stage.Layout.Elements;
        stage.State.Residual.LookAt(pilots: false, need: 1);
        Array.ForEach(slots, slot => stage.Know(slot, stage.Senders[slot].User));
        Array.ForEach(slots[1..], slot => stage.Senders[slot].HasPassed = true);

        // The first user has half of the second's row in its own, and the channels settle on that.
        Complex Tangled(int k) => stage.Sent(users[0], k) + (0.5 * stage.Sent(users[1], k));
        stage.Desk.Canceller.Replace(slots[0], stage.Row(Tangled), 0);
        stage.Sweep(60);
        RowMath<T>.Copy(stage.Row(k => 1000 * Tangled(k)), stage.Senders.Belief.From(slots[0]), stage.Layout.Columns);
        stage.Senders.Precision.Row(slots[0]).Fill(stage.Senders[slots[0]].Sinr = 1000);

        double Gain(int i, int at) => stage.Gain(users[i], at);
        double Variance(int i) => i == 0 ? 1 : 1 / all.Sum(at => Norm(stage.Channel(slots[0], at)) / Gain(i, at));
        Complex Mean(int i) =>
            Variance(i) * Sum(all.Select(at => Complex.Conjugate(stage.Channel(slots[0], at)) * stage.Channel(slots[i], at) / Gain(i, at)));
        Complex[] seen = [.. Enumerable.Range(0, elements).Select(k =>
            Tangled(k) + Sum(Enumerable.Range(1, 4).Select(i => Mean(i) * stage.Sent(users[i], k))))];
        Complex Leak(int i, int k) => i == 0 ? seen[k] : stage.Sent(users[i], k);
        Complex OnPilots(int i, Func<int, Complex> row) =>
            Sum(Enumerable.Range(0, 10).Select(k => Complex.Conjugate(Leak(i, k)) * row(k))) / (Tuning.LeakNoise + 0.001);
        Complex[] shares = Solve(
            5,
            (i, j) => OnPilots(i, k => Leak(j, k)) + (i == j ? 1 / Variance(i) : 0),
            i => OnPilots(i, k => stage.Sent(users[0], k) - seen[k]));
        double Error(Func<int, Complex> expected) => Enumerable.Range(10, elements - 10).Max(k =>
            ((stage.At(stage.Senders.Belief.From(slots[0]), k) / stage.Senders.Precision[slots[0], stage.Layout.Lead + k]) - expected(k))
                .Magnitude);

        Untangler<T> untangler = new(stage.State, stage.Desk.Symbols);
        Assert.True(untangler.Begin(slots[0]));
        untangler.Step(slots[0]);
        Assert.InRange(Error(k => seen[k] + Sum(shares.Select((share, i) => share * Leak(i, k)))), 0, 2e-3);
        untangler.Step(slots[0]);
        Assert.InRange(Error(k => stage.Sent(users[0], k)), 0, 0.01);
    }

    private static double Norm(Complex value) => value.Magnitude * value.Magnitude;

    private static Complex Sum(IEnumerable<Complex> terms) => terms.Aggregate(Complex.Zero, Complex.Add);

    // Gauss-Jordan elimination, which needs no pivoting on a positive definite matrix.
    private static Complex[] Solve(int size, Func<int, int, Complex> matrix, Func<int, Complex> right)
    {
        Complex[][] rows =
            [.. Enumerable.Range(0, size).Select(i => Enumerable.Range(0, size).Select(j => matrix(i, j)).Append(right(i)).ToArray())];
        for (int pivot = 0; pivot < size; pivot++)
        {
            Complex[] unit = [.. rows[pivot].Select(value => value / rows[pivot][pivot])];
            rows = [.. rows.Select((row, i) => i == pivot ? unit : [.. row.Select((value, j) => value - (row[pivot] * unit[j]))])];
        }

        return [.. rows.Select(row => row[size])];
    }
}
