using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>
/// Each access point's LMMSE channel estimate, with the soft symbols as extra pilots. The access points share one Gram matrix but not
/// their priors, so the equations are solved by Gauss-Seidel with the access points in the lanes.
/// </summary>
internal sealed unsafe class ChannelEstimator<T>(
    BlockLayout layout, SenderTable senders, Observation<T> observation, PilotDetector<T> pilots, DispersionPrior<T> dispersion)
    where T : unmanaged, ILanes<T>
{
    // Soft symbols follow the noise that they were detected in, and would confirm any channel. Their response is taken off the evidence
    // (the Onsager term). The first round takes only part, or weak users with a poor start would shrink away before they had a chance.
    private const float FirstResponseWeight = 0.25f;

    // The detector divides by the slack, so it is kept from zero.
    private const float LeastSlack = 0.05f;
    private const int MostSweeps = 100;

    private readonly ComplexMatrix gram = new(layout.Slots * layout.Terms, layout.Slots * layout.Terms);
    private readonly ComplexMatrix byElement = new(layout.Elements, layout.Slots * layout.Terms);
    private readonly ComplexMatrix matched = new(layout.Slots * layout.Terms, layout.AccessPoints), scratch = new(2, layout.AccessPoints);
    private readonly RealMatrix prior = new(layout.Slots * layout.Terms, layout.AccessPoints), perAccessPoint = new(8, layout.AccessPoints);
    private readonly float[] energy = new float[layout.Slots * layout.Terms];

    /// <summary>Each access point's noise with the interference of undecided symbols, as the last estimate assumed it.</summary>
    public float* Noise => perAccessPoint.At(0);

    /// <summary>The share of the elements' freedom that each access point's estimate leaves in the residual: 1 less the leverage.</summary>
    public float* Slack => perAccessPoint.At(1);

    /// <summary>The power that each access point's residual shows, corrected for what the estimate fitted away, and at least 1.</summary>
    public float* Floor => perAccessPoint.At(2);

    /// <summary>The noise, and whatever of the <see cref="Floor"/> the undecided symbols do not account for.</summary>
    public float* Background => perAccessPoint.At(3);

    /// <summary>As [row, access point].</summary>
    public RealMatrix Prior => prior;

    /// <summary>Each access point's mean residual power.</summary>
    public float* ResidualPower => perAccessPoint.At(6);

    private float* Undecided => perAccessPoint.At(4);

    // The energy that the estimate explains, 2 Re hᴴ m - hᴴ T h, which spares the rounds from forming the residual.
    private float* Explained => perAccessPoint.At(7);

    /// <summary>Goes back to assuming that nothing is unexplained.</summary>
    public void ForgetResidual()
    {
        new Span<float>(Floor, perAccessPoint.Stride).Fill(1);
        new Span<float>(Background, perAccessPoint.Stride).Fill(1);
    }

    /// <summary>Updates the channels, their variances and the pending users' odds.</summary>
    /// <param name="isFirst">Whether the channels still come from the pilots alone, so that nothing is to be ruled out yet.</param>
    public void Estimate(bool isFirst)
    {
        Prepare(isFirst ? 0.1f : 0.01f);
        if (isFirst)
        {
            Sweep(FirstResponseWeight);
        }

        Sweep(isFirst ? FirstResponseWeight : 1);
        for (int slot = senders.Decoded; slot < senders.Registered; slot++)
        {
            senders[slot].Odds = LogOdds(slot);
        }
    }

    /// <summary>Sweeps until the channels settle. The rounds stop as soon as the packets are out, which can leave them rough.</summary>
    public void Finish()
    {
        ForgetResidual();
        Prepare(1e-3f);
        for (int sweep = 0; sweep < MostSweeps && Sweep(1) > 1e-3f; sweep++)
        {
        }
    }

    /// <summary>The <see cref="Background"/> above the noise in all, and whether it exceeds the noise at any access point.</summary>
    public (float Excess, bool IsLoud) Unexplained()
    {
        (float excess, float loudest) = (0, 0);
        foreach (float power in new ReadOnlySpan<float>(Background, layout.AccessPoints))
        {
            (excess, loudest) = (excess + power - 1, power > loudest ? power : loudest);
        }

        return (excess, loudest > 2);
    }

    /// <summary>Updates <see cref="Floor"/> and <see cref="Background"/> from the residual.</summary>
    public void MeasureResidual()
    {
        T one = T.Splat(1), chance = T.Splat(1 / MathF.Sqrt(layout.Elements));
        for (int at = 0; at < layout.AccessPoints; at += T.Count)
        {
            // The difference is good to about a millionth of the received power, so that much is let off.
            T left = T.MultiplySubtract(
                T.Load(Explained + at), T.Splat(1f / layout.Elements), T.Load(observation.Power + at) * T.Splat(1 - 1e-6f));
            T floor = T.Max(left / T.Load(Slack + at), one);
            T.Max(left, T.Load(Slack + at) * T.Splat(0.5f)).Store(ResidualPower + at);
            floor.Store(Floor + at);
            T.Max(T.MultiplySubtract(floor, chance, floor) - T.Load(Undecided + at), one).Store(Background + at);
        }
    }

    // Sets up the equations. No pending user is granted less than the given probability of being active.
    private void Prepare(float leastActivity)
    {
        Correlate();
        SumNoise();
        for (int slot = 0; slot < senders.Count; slot++)
        {
            bool pending = slot >= senders.Decoded && slot < senders.Registered;
            float active = pending ? MathF.Max(LaneMath.Sigmoid(senders[slot].Odds), leastActivity) : 1;
            dispersion.Write(senders.Gain.At(slot), active, prior.From(slot * layout.Terms));
        }

        int rows = senders.Count * layout.Terms;
        Leverage<T>.Solve(
            prior, energy.AsSpan(0, rows), Noise, layout.Elements, layout.AccessPoints, Slack, senders.ChannelVariance, LeastSlack);
    }

    // One Gauss-Seidel sweep. Returns the mean square of its steps, in units of the estimate's error.
    private float Sweep(float responseWeight)
    {
        // The access points are independent, so a few registers of them are swept at a time, and their channels stay in L1.
        new Span<float>(Explained, perAccessPoint.Stride).Clear();
        float moved = 0;
        for (int first = 0; first < layout.AccessPoints; first += 4 * T.Count)
        {
            moved += Sweep(first, Math.Min(4 * T.Count, layout.AccessPoints - first), responseWeight);
        }

        return moved * layout.Elements / Math.Max(1, senders.Count * layout.Terms * layout.AccessPoints);
    }

    private float Sweep(int first, int accessPoints, float responseWeight)
    {
        int terms = layout.Terms, rows = senders.Count * terms;
        ComplexView channel = senders.Channel.From(0, first), seen = matched.From(0, first), products = gram;
        ComplexView earlier = scratch, all = scratch.From(1);
        float* noise = Noise + first, explained = Explained + first;
        T moved = T.Zero;
        for (int row = 0; row < rows; row++)
        {
            ComplexView own = channel.From(row);
            ComplexProduct<T>.Subtract(seen.From(row), products.From(row), channel, earlier, 1, row, accessPoints);
            ComplexProduct<T>.Subtract(earlier, products.From(row, row), own, all, 1, rows - row, accessPoints);
            float* variance = prior.At(row) + first;
            T power = T.Splat(energy[row]), response = T.Splat(senders[row / terms].Response * responseWeight);
            for (int at = 0; at < accessPoints; at += T.Count)
            {
                T ridge = T.MultiplyAdd(T.Load(noise + at), T.Reciprocal(T.Load(variance + at)), response);
                ComplexLanes<T> value = own.Load<T>(at), step = all.Load<T>(at).AddScaled(value, -ridge) * T.Reciprocal(power + ridge);
                value += step;
                own.Store(at, value);
                T overlap = ComplexLanes<T>.ConjugateProduct(value, earlier.Load<T>(at)).Re;
                (T.Load(explained + at) + T.MultiplySubtract(value.Norm(), power, overlap * T.Splat(2))).Store(explained + at);
                moved += step.Norm();
            }
        }

        return T.Sum(moved);
    }

    // The log-odds that a registered sender is active, given its symbols.
    private float LogOdds(int slot)
    {
        int row = slot * layout.Terms;
        ComplexView channel = senders.Channel.From(row), belief = scratch;
        float* precision = perAccessPoint.At(5), variance = senders.ChannelVariance.At(row);
        for (int at = 0; at < layout.AccessPoints; at += T.Count)
        {
            belief.Store(at, channel.Load<T>(at) * T.Reciprocal(T.Load(variance + at)));
            (T.Splat(energy[row]) * T.Load(Slack + at) * T.Reciprocal(T.Load(Noise + at))).Store(precision + at);
        }

        return pilots.LogOdds(belief, precision, senders.Gain.At(slot));
    }

    private void Correlate()
    {
        int first = senders.Unchanged * layout.Terms, rows = senders.Count * layout.Terms;
        ComplexView symbols = senders.Rows.From(0, layout.Lead), seen = matched;
        Transposition.Copy(symbols.From(first), byElement.From(0, first), rows - first, layout.Elements);
        ComplexProduct<T>.Hermitian(symbols, byElement, gram, first, rows, layout.Elements);
        ComplexProduct<T>.MultiplyConjugate(
            symbols.From(first), observation.Raw, seen.From(first), rows - first, layout.Elements, layout.AccessPoints);
        for (int row = first; row < rows; row++)
        {
            RowMath<T>.Weigh(seen.From(row), observation.Scale, seen.From(row), layout.AccessPoints);
            energy[row] = gram.Re.At(row)[row];
        }

        senders.Unchanged = senders.Decoded;
    }

    private void SumNoise()
    {
        ComplexView channel = senders.Channel;
        for (int at = 0; at < layout.AccessPoints; at += T.Count)
        {
            T known = T.Zero, unknown = T.Zero;
            for (int row = senders.Decoded * layout.Terms; row < senders.Count * layout.Terms; row++)
            {
                T share = T.Splat(senders[row / layout.Terms].Uncertainty / layout.Elements);
                known = T.MultiplyAdd(channel.From(row).Load<T>(at).Norm(), share, known);
                unknown = T.MultiplyAdd(T.Load(senders.ChannelVariance.At(row) + at), share, unknown);
            }

            known.Store(Undecided + at);
            T.Max(T.Splat(1) + known + unknown, T.Load(Floor + at)).Store(Noise + at);
        }
    }
}
