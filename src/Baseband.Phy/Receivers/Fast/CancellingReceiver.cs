using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>
/// The fast receiver. After a start from the pilots, each round estimates the channels from the soft symbols, and detects the undecoded
/// senders again. A user whose CRC passes becomes a whole block of known pilots.
/// </summary>
internal sealed unsafe class CancellingReceiver<T> : IBlockReceiver
    where T : unmanaged, ILanes<T>
{
    // In the first rounds after a start, a weak user's odds can be low only because a neighbour still holds its signal.
    // Beside a foreign transmitter there is no such grace, since the doubtful users are then its echoes.
    private const int RoundsOfGrace = 2;

    private readonly BlockLayout layout;
    private readonly SenderTable senders;
    private readonly Observation<T> observation;
    private readonly PilotDetector<T> pilots;
    private readonly DispersionPrior<T> dispersion;
    private readonly ChannelEstimator<T> estimator;
    private readonly OffsetTracker<T> offsets;
    private readonly SymbolDetector<T> detector;
    private readonly PacketChecker<T> packets;
    private readonly IdentityCheck<T> identities;
    private readonly BlockReport<T> report;
    private readonly RoundPlan plan;
    private readonly int maxRounds;

    public CancellingReceiver(Cell cell, int accessPoints, ReceiverOptions options)
    {
        layout = new BlockLayout(cell, accessPoints);
        senders = new SenderTable(layout);
        SymbolRows<T> symbols = new(layout, senders, cell.Modulation);
        observation = new(layout, senders);
        pilots = new(layout, senders, observation, symbols, cell.Activity);
        dispersion = new(layout, senders);
        estimator = new(layout, senders, observation, pilots, dispersion);
        offsets = new(layout, senders, symbols, cell.UserOffsetHz);
        packets = new(cell, senders, symbols, options.Guessing);
        detector = new(layout, senders, observation, estimator, symbols, offsets, packets);
        identities = new(layout, senders, observation, symbols);
        report = new(layout, senders, observation, estimator, offsets, packets);
        (plan, maxRounds) = (new RoundPlan(senders, cell.Modulation), options.MaxRounds);
    }

    public void Receive(BlockJob job, BlockResult result)
    {
        result.Clear();
        senders.Clear();
        observation.Load(job);
        dispersion.Reset();
        packets.StartBlock(result);
        Start();
        while (true)
        {
            bool decoded = Round();
            if (++result.Rounds == maxRounds)
            {
                break;
            }

            NextStep next = plan.After(Review(decoded));
            if (next == NextStep.Guess)
            {
                next = plan.AfterGuessing(packets.Guess(0.5f) > 0);
            }

            if (next == NextStep.Stop)
            {
                break;
            }

            if (next == NextStep.Restart)
            {
                Start();
            }
        }

        packets.Guess(1);
        report.Write(pilots.Odds, result);

        // The kernels hold only pointers into these, which would not keep them from being collected during a caller's last use.
        GC.KeepAlive(job);
        GC.KeepAlive(result);
        GC.KeepAlive(this);
    }

    // Starts every undecoded user afresh, from what the other senders leave. That frees users who are stuck in a wrong solution.
    private void Start()
    {
        while (senders.Registered > senders.Decoded)
        {
            senders.Remove(senders.Registered - 1);
        }

        plan.Start();
        estimator.ForgetResidual();
        ComplexView rest = senders.Count == 0 ? observation.Received : observation.Cancel();
        observation.CancelPilots();
        pilots.Start(dispersion.Initial);
        packets.RenewBudget();
        detector.Start(rest, dispersion.Initial);
        senders.CollectPassed();
    }

    // Returns whether a user was decoded.
    private bool Round()
    {
        plan.CountRound();
        estimator.Estimate(isFirst: plan.Age == 1);
        estimator.MeasureResidual();
        dispersion.Learn(estimator.Prior);
        identities.LearnForeignGains();
        offsets.Refine(estimator.Prior);
        if (senders.Count > senders.Decoded)
        {
            detector.Refine();
        }

        return senders.CollectPassed() > 0;
    }

    // Corrects who is tracked: renames slots, drops users that the data disown, and admits those that the pilots still show.
    private RoundOutcome Review(bool decoded)
    {
        bool renamed = identities.Correct();
        float bestDoubted = float.NegativeInfinity;
        float least = plan.Age <= RoundsOfGrace && !senders.HasForeign ? ActivityOdds.Absurd : ActivityOdds.Hopeless;
        for (int slot = senders.Registered - 1; slot >= senders.Decoded; slot--)
        {
            bestDoubted = senders[slot].Odds <= 0 ? MathF.Max(bestDoubted, senders[slot].Odds) : bestDoubted;
            if (senders[slot].Odds < least)
            {
                pilots.Odds[senders[slot].User] = senders[slot].Odds;
                senders.Remove(slot);
            }
        }

        (float excess, bool loud) = estimator.Unexplained();
        observation.CancelPilots();
        pilots.AdmitLate(estimator.Floor, loud ? float.NegativeInfinity : ActivityOdds.Remote);

        // Very short pilots can leave every user doubted, while a loud signal shows that one of them sent.
        if (loud && senders.Count == senders.Decoded && senders.HasRoomForUser && pilots.BestLeftOut > ActivityOdds.Remote / 2)
        {
            pilots.AdmitBest();
        }

        return new RoundOutcome(decoded || renamed, excess, loud, MathF.Max(bestDoubted, pilots.BestLeftOut));
    }
}
