using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>Finds the active users among those not yet tracked, and their channels, from what is left on the pilots.</summary>
/// <remarks>
/// This is expectation propagation with the exact LMMSE estimate at each access point. MMV-AMP approximates that estimate for long
/// pilots and many users of like strength, and needs ten iterations to do what two passes do here.
/// </remarks>
internal sealed unsafe class PilotDetector<T>
    where T : unmanaged, ILanes<T>
{
    private const int MostPasses = 8, MostLateUsers = 6;

    // The passes end once the probabilities of being active change by less than this share of their sum.
    private const float Settled = 0.15f;

    private readonly BlockLayout layout;
    private readonly SenderTable senders;
    private readonly Observation<T> observation;
    private readonly SymbolRows<T> symbols;
    private readonly IPilotSolver solver;
    private readonly float priorOdds, activity;

    private readonly PilotCandidates candidates;
    private readonly RealMatrix noise;
    private readonly int[] order;
    private readonly float[] probability, ranks;

    public PilotDetector(BlockLayout layout, SenderTable senders, Observation<T> observation, SymbolRows<T> symbols, double activity)
    {
        (this.layout, this.senders, this.observation, this.symbols) = (layout, senders, observation, symbols);
        this.activity = (float)Math.Min(activity, 0.999);
        priorOdds = MathF.Log(this.activity / (1 - this.activity));
        solver = layout.PilotLength <= PilotCovariance<T>.LongestPilot ? new PilotCovariance<T>(layout) : new PilotGradients<T>(layout);
        (candidates, noise) = (new PilotCandidates(layout), new RealMatrix(1, layout.AccessPoints));
        (order, probability, ranks) = (new int[layout.Users], new float[layout.Users], new float[layout.Users]);
        Odds = new float[layout.Users];
    }

    /// <summary>Each user's log-odds, as last seen while it was not tracked.</summary>
    public float[] Odds { get; }

    /// <summary>The highest log-odds among the users that the last search left out.</summary>
    public float BestLeftOut { get; private set; }

    /// <summary>Tracks every user that may be active, strongest first.</summary>
    /// <param name="dispersion">The share of a link's power that a constant channel may miss.</param>
    public void Start(float dispersion)
    {
        ListUntracked(float.NegativeInfinity);
        probability.AsSpan(0, candidates.Count).Fill(activity);
        for (int pass = 1; candidates.Count > 0; pass++)
        {
            SetPriors(dispersion);
            GatherPilots();
            solver.Estimate(candidates, observation.PilotResidual, noise.At(0), isOpening: pass == 1 && senders.Count == 0);
            (float change, float active) = (0, 0);
            for (int i = 0; i < candidates.Count; i++)
            {
                float next = LaneMath.Sigmoid(Weigh(i));
                change += MathF.Abs(next - probability[i]);
                active += next;
                probability[i] += (pass < 3 ? 0.95f : 0.7f) * (next - probability[i]);
            }

            if (pass == MostPasses || (pass > 1 && change < Settled * active))
            {
                break;
            }

            DropBelow(2 * ActivityOdds.Hopeless);
        }

        Admit(ActivityOdds.Hopeless, candidates.Count);
    }

    /// <summary>Tracks the few users whose pilots still show in the residual.</summary>
    public void AdmitLate(float* floor, float leastOdds)
    {
        ListUntracked(leastOdds);
        GatherPilots();
        ComplexView matched = candidates.Belief, pilots = candidates.Pilots.From(0, layout.Lead);
        ComplexProduct<T>.MultiplyConjugate(
            pilots, observation.PilotResidual, matched, candidates.Count, layout.PilotLength, layout.AccessPoints);
        for (int i = 0; i < candidates.Count; i++)
        {
            ComplexView row = matched.From(i);
            T energy = T.Splat(layout.PilotEnergy[candidates.Users[i]]);
            for (int at = 0; at < layout.AccessPoints; at += T.Count)
            {
                T inverse = T.Reciprocal(T.Load(floor + at));
                row.Store(at, row.Load<T>(at) * inverse);
                (energy * inverse).Store(candidates.Precision.At(i) + at);
            }

            Weigh(i);
        }

        Admit(0, MostLateUsers);
    }

    /// <summary>Gives the likeliest user of the last search the benefit of the doubt, so that its data can speak for it.</summary>
    public void AdmitBest()
    {
        int best = 0;
        for (int i = 1; i < candidates.Count; i++)
        {
            best = Odds[candidates.Users[i]] > Odds[candidates.Users[best]] ? i : best;
        }

        Odds[candidates.Users[best]] = 1;
        Track(best);
    }

    /// <summary>The log-odds that a user is active, from its links' extrinsic beliefs (the paper's sparsity factor).</summary>
    public float LogOdds(ComplexView beliefs, float* precisions, float* gains)
    {
        T sum = T.Zero;
        for (int at = 0; at < layout.AccessPoints; at += T.Count)
        {
            T gain = T.Load(gains + at), spread = T.MultiplyAdd(gain, T.Load(precisions + at), T.Splat(1));
            sum += (beliefs.Load<T>(at).Norm() * gain * T.Reciprocal(spread)) - LaneMath.Log(spread);
        }

        return priorOdds + T.Sum(sum);
    }

    private float Weigh(int i) => Odds[candidates.Users[i]] = LogOdds(
        candidates.Belief.From(i), candidates.Precision.At(i), observation.Gains.At(candidates.Users[i]));

    private void ListUntracked(float leastOdds)
    {
        candidates.Count = 0;
        for (int user = 0; user < layout.Users; user++)
        {
            if (senders.SlotOf(user) < 0 && !(Odds[user] < leastOdds))
            {
                candidates.Users[candidates.Count++] = user;
            }
        }
    }

    private void SetPriors(float dispersion)
    {
        for (int at = 0; at < layout.AccessPoints; at += T.Count)
        {
            T total = T.Zero;
            for (int i = 0; i < candidates.Count; i++)
            {
                T power = T.Load(observation.Gains.At(candidates.Users[i]) + at) * T.Splat(probability[i]);
                power.Store(candidates.Prior.At(i) + at);
                total = T.MultiplyAdd(power, T.Splat(layout.PilotEnergy[candidates.Users[i]]), total);
            }

            // Noise is kept within 40 dB of the signal, beyond which single precision cannot hold the inverse.
            T.MultiplyAdd(total, T.Splat(MathF.Max(dispersion, 1e-4f) / layout.PilotLength), T.Splat(1)).Store(noise.At(0) + at);
        }
    }

    private void GatherPilots()
    {
        ComplexView all = layout.Pilots, chosen = candidates.Pilots;
        for (int i = 0; i < candidates.Count; i++)
        {
            RowMath<T>.Copy(all.From(candidates.Users[i]), chosen.From(i), layout.DataStart);
        }
    }

    private void DropBelow(float least)
    {
        int kept = 0;
        for (int i = 0; i < candidates.Count; i++)
        {
            (candidates.Users[kept], probability[kept]) = (candidates.Users[i], probability[i]);
            kept += Odds[candidates.Users[i]] > least ? 1 : 0;
        }

        candidates.Count = kept;
    }

    private void Admit(float least, int most)
    {
        int found = 0;
        BestLeftOut = float.NegativeInfinity;
        for (int i = 0; i < candidates.Count; i++)
        {
            float odds = Odds[candidates.Users[i]];
            if (odds > least)
            {
                // Insertion by falling odds, which rise with a user's strength.
                int at = found++;
                for (; at > 0 && ranks[at - 1] < odds; at--)
                {
                    (ranks[at], order[at]) = (ranks[at - 1], order[at - 1]);
                }

                (ranks[at], order[at]) = (odds, i);
            }
            else
            {
                BestLeftOut = MathF.Max(BestLeftOut, odds);
            }
        }

        for (int at = 0; at < Math.Min(found, most) && senders.HasRoomForUser; at++)
        {
            Track(order[at]);
        }
    }

    // The posterior of a channel that is zero, or else Gaussian.
    private void Track(int i)
    {
        int user = candidates.Users[i], slot = senders.Add(user, Odds[user]);
        T active = T.Splat(MathF.Max(LaneMath.Sigmoid(Odds[user]), 1e-3f)), one = T.Splat(1);
        ComplexView seen = candidates.Belief.From(i), channel = senders.Channel.From(slot * layout.Terms);
        float* gains = observation.Gains.At(user), variance = senders.ChannelVariance.At(slot * layout.Terms);
        for (int at = 0; at < layout.AccessPoints; at += T.Count)
        {
            T gain = T.Load(gains + at), error = gain / T.MultiplyAdd(gain, T.Load(candidates.Precision.At(i) + at), one);
            ComplexLanes<T> mean = seen.Load<T>(at) * error;
            channel.Store(at, mean * active);
            (active * T.MultiplyAdd(one - active, mean.Norm(), error)).Store(variance + at);
            gain.Store(senders.Gain.At(slot) + at);
        }

        symbols.Reset(slot);
    }
}
