using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>
/// The fast receiver's schedule. After a start from the pilots, each round estimates the channels from the soft symbols, cancels every
/// sender, and detects the undecoded ones again. A user whose CRC passes becomes a whole block of known pilots.
/// </summary>
internal sealed unsafe class CancellingReceiver<T> : IBlockReceiver
    where T : unmanaged, ILanes<T>
{
    private readonly BlockLayout layout;
    private readonly SenderTable senders;
    private readonly Observation<T> observation;
    private readonly SymbolRows<T> symbols;
    private readonly PilotDetector<T> pilots;
    private readonly DispersionPrior<T> dispersion;
    private readonly ChannelEstimator<T> estimator;
    private readonly OffsetTracker<T> offsets;
    private readonly SymbolDetector<T> detector;
    private readonly PacketChecker<T> packets;
    private readonly IdentityCheck<T> identities;
    private readonly int maxRounds;

    public CancellingReceiver(Cell cell, int accessPoints, ReceiverOptions options)
    {
        layout = new BlockLayout(cell, accessPoints);
        senders = new SenderTable(layout);
        observation = new(layout, senders);
        symbols = new(layout, senders, cell.Modulation);
        pilots = new(layout, senders, observation, symbols, cell.Activity);
        dispersion = new(layout, senders);
        estimator = new(layout, senders, observation, pilots, dispersion);
        offsets = new(layout, senders, symbols, cell.UserOffsetHz);
        packets = new(cell, layout, senders, symbols, options.Guessing);
        detector = new(layout, senders, observation, estimator, symbols, offsets, packets);
        identities = new(layout, senders, observation, symbols, estimator);
        maxRounds = options.MaxRounds;
    }

    public void Receive(BlockJob job, BlockResult result)
    {
        result.Clear();
        senders.Clear();
        observation.Load(job);
        dispersion.Reset();
        packets.StartBlock(result);
        estimator.ForgetResidual();
        Start();

        int age = 0, idle = 0, decodedAtStart = 0, starts = 1;
        float lastUncertainty = float.MaxValue, lastExcess = float.MaxValue;
        while (true)
        {
            (result.Rounds, age) = (result.Rounds + 1, age + 1);
            int decoded = Round(age);
            if (result.Rounds == maxRounds)
            {
                break;
            }

            int renamed = age >= 2 ? identities.Correct() : 0;
            DropHopeless();
            observation.TakePilots(observation.Residual);
            int admitted = pilots.AdmitLate(estimator.Floor);

            (int failing, float strongest, float uncertainty) = Pending();
            (float excess, float loudest) = Excess();
            bool clearing = loudest > 2 && excess < 0.7f * lastExcess;
            bool settling = uncertainty < 0.9f * lastUncertainty && strongest > 5;
            (lastExcess, lastUncertainty) = (excess, uncertainty);
            if (failing == 0 && !(clearing && pilots.BestLeftOut > -20))
            {
                break;
            }

            idle = decoded > 0 || renamed > 0 || clearing || settling ? 0 : idle + 1;
            if (idle < 1 || age < 3)
            {
                continue;
            }

            if (packets.Guess(0.5f) > 0 && Pending().Strongest > 5)
            {
                continue;
            }

            bool stuck = Pending().Strongest > 12 || (loudest > 2 && Pending().Failing > 0);
            if (!stuck)
            {
                break;
            }

            int foreign = identities.AdmitForeign(0);
            if (senders.Decoded == decodedAtStart && (foreign == 0 || starts >= 3))
            {
                break;
            }

            (age, idle, decodedAtStart, starts) = (0, 0, senders.Decoded, starts + 1);
            (lastExcess, lastUncertainty) = (float.MaxValue, float.MaxValue);
            Start();
        }

        packets.Guess(1);
        Report(result);
    }

    // Starts every undecoded user afresh, from what the other senders leave.
    private void Start()
    {
        while (senders.Registered > senders.Decoded)
        {
            senders.Remove(senders.Registered - 1);
        }

        ComplexView rest = observation.Received;
        if (senders.Count > 0)
        {
            observation.Cancel();
            rest = observation.Residual;
            estimator.ForgetResidual();
        }

        observation.TakePilots(rest);
        pilots.Start(dispersion.Initial);
        packets.RenewBudget();
        detector.Start(rest, dispersion.Initial);
        senders.CollectPassed();
    }

    private int Round(int age)
    {
        estimator.Estimate((int)(age == 1 ? 2 : 1), age == 1 ? 0.1f : 0.01f);
        dispersion.Learn(estimator.Prior);
        for (int slot = senders.Registered; slot < senders.Count; slot++)
        {
            identities.LearnGain(slot);
        }

        if (layout.HasOffsets)
        {
            offsets.Refine(estimator.Prior);
        }

        observation.Cancel();
        estimator.MeasureResidual();
        if (senders.Count == senders.Decoded)
        {
            return 0;
        }

        detector.Refine(0.9f);
        return senders.CollectPassed();
    }

    private void DropHopeless()
    {
        for (int slot = senders.Registered - 1; slot >= senders.Decoded; slot--)
        {
            if (senders[slot].Odds < PilotDetector<T>.Hopeless)
            {
                pilots.Odds[senders[slot].User] = senders[slot].Odds;
                senders.Remove(slot);
            }
        }
    }

    private (int Failing, float Strongest, float Uncertainty) Pending()
    {
        (int failing, float strongest, float uncertainty) = (0, 0, 0);
        for (int slot = senders.Decoded; slot < senders.Registered; slot++)
        {
            if (senders[slot].Odds > 0)
            {
                (failing, strongest, uncertainty) = (failing + 1, MathF.Max(strongest, senders[slot].Strength), uncertainty + senders[slot].Uncertainty);
            }
        }

        return (failing, strongest, uncertainty);
    }

    // The unexplained power above the noise: its sum over the access points, and the most at any, with the noise.
    private (float Sum, float Loudest) Excess()
    {
        (float sum, float loudest) = (0, 0);
        for (int accessPoint = 0; accessPoint < layout.AccessPoints; accessPoint++)
        {
            (sum, loudest) = (sum + estimator.Background[accessPoint] - 1, MathF.Max(loudest, estimator.Background[accessPoint]));
        }

        return (sum, loudest);
    }

    private void Report(BlockResult result)
    {
        for (int user = 0; user < layout.Users; user++)
        {
            result.Activity[user] = MathF.Min(pilots.Odds[user], 0);
        }

        ComplexView channel = senders.Channel;
        for (int slot = 0; slot < senders.Registered; slot++)
        {
            ref Sender sender = ref senders[slot];
            result.Activity[sender.User] = slot < senders.Decoded ? MathF.Max(sender.Odds, 1) : sender.Odds;
            if (slot >= senders.Decoded && sender.Odds > 0)
            {
                packets.Report(slot);
            }

            if (result.Activity[sender.User] > 0)
            {
                result.SinrDb[sender.User] = 10 * MathF.Log10(MathF.Max(sender.Strength, 1e-3f));
                result.OffsetHz[sender.User] = offsets.Hertz(slot);
            }
        }

        float unexplained = Excess().Sum;
        for (int slot = senders.Registered; slot < senders.Count; slot++)
        {
            unexplained += RowMath<T>.Energy(channel.From(slot * layout.Terms), layout.AccessPoints);
        }

        result.UnexplainedShare = observation.TotalPower > 0 ? MathF.Min(unexplained / observation.TotalPower, 1) : 0;
        if (result.IsDetailed)
        {
            ReportChannel(result);
        }
    }

    // The rounds stop as soon as the packets are out, which can leave the channel rough.
    private void ReportChannel(BlockResult result)
    {
        estimator.ForgetResidual();
        estimator.Estimate(1, 1e-3f);
        for (int sweep = 0; sweep < 100 && estimator.Sweep() > 1e-3f; sweep++)
        {
        }

        ComplexView channel = senders.Channel, mean = result.Channel;
        for (int slot = 0; slot < senders.Registered; slot++)
        {
            ComplexView row = mean.From(senders[slot].User);
            for (int term = 0; term < (layout.HasOffsets ? layout.Terms : 1); term++)
            {
                (float re, float im) = layout.HasOffsets ? MeanOfCarrier(slot, term) : (1, 0);
                ComplexView part = channel.From((slot * layout.Terms) + term);
                for (int at = 0; at < layout.AccessPoints; at += T.Count)
                {
                    T scale = T.Load(observation.Scale + at), amplitude = (T.Splat(1) / scale) & T.LessThan(T.Zero, scale);
                    row.Store(at, row.Load<T>(at).AddProduct(part.Load<T>(at) * amplitude, ComplexLanes<T>.Splat(re, im)));
                }
            }
        }
    }

    private (float Re, float Im) MeanOfCarrier(int slot, int term)
    {
        ComplexView carrier = senders.Carrier.From(slot);
        ComplexLanes<T> sum = default;
        for (int at = 0; at < layout.Columns; at += T.Count)
        {
            sum = sum.AddScaled(carrier.Load<T>(at), T.Load(layout.Shapes.At(term) + at));
        }

        return (T.Sum(sum.Re) / layout.Elements, T.Sum(sum.Im) / layout.Elements);
    }
}
