using System.Numerics;
using Baseband.Numerics;
using Baseband.Simulation;

namespace Baseband.Phy.Tests;

/// <summary>The fast receiver's stages at one width, on a block whose senders a test tracks by hand. The noise power is 1.</summary>
internal sealed unsafe class FastStage<T>
    where T : unmanaged, ILanes<T>
{
    private readonly float[] gains;

    public FastStage(Scenario scenario)
    {
        Bench = new(scenario);
        Bench.Draw.Next(0);
        gains = GC.AllocateArray<float>(Job.Gains.Length, pinned: true);
        Job.Gains.CopyTo(gains);
        State = new(Bench.Model.Cell, Job.AccessPoints);
        Sweeper<T> sweeper = new(State);
        (Desk, Search) = (sweeper.Desk, new(State, sweeper));
        fixed (float* pinned = gains)
        {
            State.Load(Job, pinned, new(Bench.Model.Cell, Job.AccessPoints, detailed: false));
        }

        State.Residual.Fill(Job);
        State.Residual.LookAt(pilots: true, need: 1);

        // This meets every user, and admits none.
        Search.StartBlock();
        Search.Admit(float.MaxValue, 0);
    }

    public FastBench Bench { get; }

    public BlockState<T> State { get; }

    public Desk<T> Desk { get; }

    public UserSearch<T> Search { get; }

    public BlockJob Job => Bench.Draw.Job;

    public BlockLayout Layout => State.Layout;

    public SenderTable Senders => State.Senders;

    public int[] Users => [.. Bench.ActiveUsers];

    public double Gain(int user, int accessPoint) => gains[(user * Job.AccessPoints) + accessPoint];

    public Complex Sent(int user, int element) => Bench.Draw.Truth.Symbols[user, element];

    /// <summary>Tracks a user that is surely active, with all its links in play. Its odds are not weighed again.</summary>
    public int Track(int user)
    {
        int slot = Desk.Canceller.Admit(user, new(50, 1, 1));
        Desk.Keeper.WakeAll(slot);
        (Senders[slot].Need, Senders[slot].IsAwake) = (1e9f, false);
        return slot;
    }

    /// <summary>Gives a slot the whole row that a user sent.</summary>
    public void Know(int slot, int user) => Desk.Canceller.Replace(slot, Row(element => Sent(user, element)), 0);

    public void Sweep(int times)
    {
        for (int visit = 0; visit < times * Senders.Order.Length; visit++)
        {
            Desk.Estimator.Estimate(Senders.Order[visit % Senders.Order.Length]);
        }
    }

    /// <summary>The constant term of a slot's link, or 0 where it is dormant.</summary>
    public Complex Channel(int slot, int accessPoint)
    {
        int link = Enumerable.Range(0, Senders[slot].Depth).FirstOrDefault(at => Senders.LinksOf(slot)[at].AccessPoint == accessPoint, -1);
        return link < 0 ? 0 : new Complex(Senders.TapsOf(slot, 0)[link].Re, Senders.TapsOf(slot, 0)[link].Im);
    }

    public ComplexMatrix Row(Func<int, Complex> value)
    {
        ComplexMatrix row = new(1, Layout.Columns);
        for (int element = 0; element < Layout.Elements; element++)
        {
            row[0, Layout.Lead + element] = value(element);
        }

        return row;
    }

    public Complex At(ComplexView row, int element) => new(row.Re[Layout.Lead + element], row.Im[Layout.Lead + element]);
}
