using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>
/// The fast receiver. It keeps one residual for each access point, and visits the senders in turn, each over the links that matter to it.
/// A user whose CRC passes becomes a whole block of known pilots. The numbered equations are those of docs/fast-receiver.md.
/// </summary>
internal sealed unsafe class CancellingReceiver<T> : IBlockReceiver
    where T : unmanaged, ILanes<T>
{
    private readonly BlockState<T> state;
    private readonly SenderTable senders;
    private readonly Residual<T> residual;
    private readonly Desk<T> desk;
    private readonly Sweeps<T> sweeps;
    private readonly UserSearch<T> search;
    private readonly RoundPlan<T> plan;
    private readonly IdentityCheck<T> identities;
    private readonly Unmixer<T> unmixer;
    private readonly Untangler<T> untangler;
    private readonly BlockReport<T> report;
    private readonly TrialBudget budget;
    private readonly int maxRounds;
    private int decoded;

    public CancellingReceiver(Cell cell, int accessPoints, ReceiverOptions options)
    {
        state = new(cell, accessPoints);
        Sweeper<T> sweeper = new(state);
        (senders, residual, desk) = (state.Senders, state.Residual, sweeper.Desk);
        (sweeps, search, plan) = (new(state, sweeper), new(state, sweeper), new(state));
        (unmixer, untangler) = (new(state, desk, search), new(state, desk.Symbols));
        (identities, report) = (new(state, desk, search), new(state, desk, search));
        (budget, maxRounds) = (new(state.Format, options.Guessing), options.MaxRoundsFor(cell));
    }

    public void Receive(BlockJob job, BlockResult result)
    {
        result.Clear();
        fixed (float* gains = job.Gains.Span)
        {
            state.Load(job, gains, result);
            search.StartBlock();
            budget.StartBlock();
            decoded = 0;
            result.Rounds = search.RulesOutAll() ? 1 : Decode();
            report.WriteUsers();
            if (result.HasChannel)
            {
                FinishChannel();
                report.WriteChannel();
            }
        }

        // The kernels hold only pointers into these, which would not keep them from being collected during a caller's last use.
        GC.KeepAlive(job);
        GC.KeepAlive(result);
        GC.KeepAlive(this);
    }

    // Returns the rounds that it took.
    private int Decode()
    {
        (int rounds, int roundsAtStart, int decodedAtStart) = (0, 0, -1);
        residual.Fill(state.Job);
        Start();
        for (bool isBusy = true; isBusy;)
        {
            isBusy = Round(isFirst: rounds == 0);
            if (++rounds == maxRounds)
            {
                break;
            }

            isBusy = isBusy || (Guess(0.5f) && plan.End());
            if (isBusy && rounds - roundsAtStart < Tuning.LongRun)
            {
                continue;
            }

            // Foreign slots tend to stand for missed users, and harden while others are untangled. So with them a restart comes first.
            if ((senders.Foreigners == 0 || decoded == decodedAtStart) && Untangle() && plan.End())
            {
                isBusy = true;
            }
            else if (decoded > decodedAtStart && IsTroubleReal())
            {
                (decodedAtStart, roundsAtStart, isBusy) = (decoded, rounds, true);
                Restart();
            }
        }

        Guess(1);
        return rounds;
    }

    // An access point may be loud only because a dormant link has faded upwards, and what is left of loud users may hide a weak one.
    // So such access points are cleaned, and heard again.
    private bool IsTroubleReal()
    {
        for (int sweep = 0; sweep < Tuning.MostCleanings && plan.Clean(loud: sweep == 0, murky: search.CanAnyHide()); sweep++)
        {
            sweeps.Estimate(senders.Order, 0);
            residual.MeasureBackground();
        }

        return plan.MarkTrouble();
    }

    // Finds users and their channels from the pilots, and detects them for the first time.
    private void Start()
    {
        int first = senders.Order.Length;
        residual.LookAt(pilots: true, Tuning.PilotNeed);
        for (int passes = 0; passes < Tuning.MostPasses; passes++)
        {
            int before = senders.Order.Length;
            if (search.Admit(passes == 0 ? Tuning.FirstAdmit : Tuning.AdmitOdds, Tuning.PilotReach) == 0 && passes > 0)
            {
                break;
            }

            sweeps.Estimate(senders.Order[first..], Tuning.PilotReach);
            Review(first);
            if (passes > 0 && senders.Order.Length - before <= Tuning.Settled * (senders.Order.Length - first))
            {
                break;
            }
        }

        residual.MeasureBackground();
        residual.LookAt(pilots: false, Tuning.BaseNeed);
        plan.Gather();
        Detect(plan.Awake, trusted: false);
        plan.Gather();
    }

    // Returns whether another round is worth while.
    private bool Round(bool isFirst)
    {
        if (state.Job.HasHoles)
        {
            residual.Refill(state.Job.Missing);
        }

        float reach = plan.Begin();

        // The first round trains every channel on the data, unless all have passed and have no offsets or slopes to report.
        sweeps.Estimate(isFirst && (plan.Awake.Length > 0 || state.Layout.Terms > 1) ? senders.Order : plan.Needed(), reach);
        if (!plan.Awake.IsEmpty)
        {
            residual.MeasureBackground();
            state.Dispersion.Learn();
            Detect(plan.Awake, trusted: true);
        }

        residual.MeasureBackground();
        identities.Correct();
        Review(0);
        search.Admit(Tuning.LateOdds, reach);
        return plan.End();
    }

    private void Detect(ReadOnlySpan<int> slots, bool trusted)
    {
        if (slots.IsEmpty)
        {
            return;
        }

        RenewBudget();
        state.Rivals.Renew(residual.Ears);
        sweeps.Detect(slots, budget.Routine(trusted));
        foreach (int slot in slots)
        {
            Charge(slot);
        }
    }

    // Returns whether any user was decoded or renamed. Leaks are judged by the neighbours' channels, so those are brought up to date first.
    private bool Untangle()
    {
        (int before, bool anyRenamed) = (decoded, false);
        ReadOnlySpan<int> tangled = state.Format.Checksum.Bits > 0 ? plan.MarkTangled() : [];
        if (tangled.IsEmpty)
        {
            return false;
        }

        plan.Focus();
        sweeps.Estimate(plan.Needed(), 0);
        residual.MeasureBackground();
        Detect(tangled, trusted: true);
        foreach (int slot in tangled)
        {
            if (!senders[slot].IsPending)
            {
                continue;
            }

            desk.Detector.Detect(slot, isRaw: true);
            bool isRenamed = untangler.Begin(slot) && !DecodeUntangled(slot)
                && untangler.SolveWithoutPilot(slot) && identities.Reconsider(slot);
            anyRenamed |= isRenamed;
            if (!isRenamed && senders[slot].IsPending)
            {
                // Nothing came of it, so its beliefs are to be the rounds' again.
                desk.Detector.Detect(slot);
            }
        }

        return anyRenamed || decoded > before;
    }

    private bool DecodeUntangled(int slot)
    {
        bool isGaining = true;
        for (int step = 0; step < Tuning.UntangleSteps && isGaining && !senders[slot].HasPassed; step++)
        {
            isGaining = untangler.Step(slot);
            desk.Decode(slot, budget.Routine(trusted: true));
            Charge(slot);
        }

        return senders[slot].HasPassed;
    }

    // Drops the users from this place on that are disproved, and learns the level from the rest.
    private void Review(int first)
    {
        for (int place = senders.Order.Length - 1; place >= first; place--)
        {
            // In its first rounds a weak user's odds can be low only because a neighbour still holds its signal.
            ref Sender sender = ref senders[senders.Order[place]];
            if (sender.IsPending && !(sender.Odds > (sender.Age is 1 or 2 ? Tuning.HopelessEarly : Tuning.Hopeless)))
            {
                search.Drop(senders.Order[place], isDisproved: true);
            }
        }

        if (state.LearnLevel())
        {
            search.Forget();
        }
    }

    // A fresh start, from what the decoded users leave, frees those who are stuck in a wrong solution.
    private void Restart()
    {
        for (int place = senders.Order.Length - 1; place >= 0; place--)
        {
            if (!senders[senders.Order[place]].HasPassed && plan.IsTroubled(senders.Order[place]))
            {
                search.Drop(senders.Order[place], isDisproved: false);
            }
        }

        int first = senders.Order.Length;
        plan.Focus();
        for (int sweep = 0; sweep < Tuning.UnmixSweeps; sweep++)
        {
            sweeps.Estimate(plan.Needed(), 0);
        }

        unmixer.Run();
        for (int sweep = 0; sweep < Tuning.UnmixSweeps && senders.Order.Length > first; sweep++)
        {
            sweeps.Estimate(plan.Needed(), Tuning.FirstCare);
        }

        Start();
    }

    // Spends a share of what is left of the budget on the failed users. Returns whether any was decoded.
    private bool Guess(float share)
    {
        int before = decoded;
        RenewBudget();
        for (budget.StartGuessing(share); decoded < senders.Order.Length && budget.NextPass();)
        {
            foreach (int slot in senders.Order)
            {
                if (senders[slot].IsPending && budget.CanGuess)
                {
                    desk.Decode(slot, budget.Guess);
                    Charge(slot);
                }
            }
        }

        return decoded > before;
    }

    private void RenewBudget()
    {
        int active = 0;
        foreach (int slot in senders.Order)
        {
            active += senders[slot] is { HasPassed: true } or { IsForeign: false, Odds: > 3 } ? 1 : 0;
        }

        budget.Allow(active);
    }

    private void Charge(int slot)
    {
        decoded += budget.Charge(senders[slot].Decoding) ? 1 : 0;
        senders[slot].Decoding = default;
    }

    // The rounds stop as soon as the packets are out, which leaves the channels rough. This sweeps every link until they settle.
    private void FinishChannel()
    {
        const int MostSweeps = 100;
        foreach (int slot in senders.Order)
        {
            (senders[slot].Need, senders[slot].IsAwake) = (1e9f, false);
            if (!senders[slot].IsForeign)
            {
                desk.Keeper.WakeAll(slot);
            }
        }

        for (int sweep = 0; sweep < MostSweeps; sweep++)
        {
            (float moved, int links) = (0, 1);
            foreach (int slot in senders.Order)
            {
                moved += desk.Estimator.Estimate(slot);
                links += senders[slot].Depth * state.Layout.Terms;
            }

            if (!(moved > 1e-3f * links))
            {
                break;
            }
        }
    }
}
