using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>
/// Detects the undecoded senders' symbols by serial soft cancellation. It works on the matched filter's output for the residual and on
/// the channels' Gram matrix, so one sender's update costs no pass over the access points.
/// </summary>
internal sealed unsafe class SymbolDetector<T>(
    BlockLayout layout, SenderTable senders, Observation<T> observation, ChannelEstimator<T> estimator, SymbolRows<T> symbols,
    OffsetTracker<T> offsets,
    PacketChecker<T> packets)
    where T : unmanaged, ILanes<T>
{
    // Beliefs are scaled down a little, since a symbol that hardens too early stays wrong.
    private const float Trust = 0.9f, LinearTrust = 0.8f;

    private readonly ComplexMatrix weighted = new(layout.Slots * layout.Terms, layout.AccessPoints);
    private readonly ComplexMatrix byAccessPoint = new(layout.AccessPoints, layout.Slots * layout.Terms);
    private readonly ComplexMatrix gram = new(layout.Slots * layout.Terms, layout.Slots * layout.Terms);

    // As [row, column]: the matched filter's output, and how far each row has moved since the residual was taken.
    private readonly ComplexMatrix matched = new(layout.Slots * layout.Terms, layout.Columns);
    private readonly ComplexMatrix moved = new(layout.Slots * layout.Terms, layout.Columns);
    private readonly ComplexMatrix cancelled = new(layout.Terms, layout.Columns), pivot = new(1, layout.Slots * layout.Terms);
    private readonly RealMatrix perAccessPoint = new(3, layout.AccessPoints), perColumn = new(1, layout.Columns);
    private readonly RealMatrix leakage = new(1, layout.Slots * layout.Terms);
    private readonly RidgeSolver<T> solver = new(layout.Slots, layout.Columns);

    // What the current pass works on: the terms of each sender, and the columns from this one on.
    private int terms, firstColumn;

    private float* Weight => perAccessPoint.At(0);

    private float* ResidualWeight => perAccessPoint.At(1);

    private float* Echo => perAccessPoint.At(2);

    private int Columns => layout.Columns - firstColumn;

    private ComplexView Undecoded => senders.Channel.From(senders.Decoded * layout.Terms).Every(layout.Terms / terms);

    /// <summary>The first detection, from channels that the pilots alone gave: LMMSE, then serial cancellation.</summary>
    /// <param name="residual">What is left of the block, in which the pending users' data are still whole.</param>
    /// <param name="dispersion">The share of a link's power that a constant channel may miss.</param>
    public void Start(ComplexView residual, float dispersion)
    {
        (terms, firstColumn) = (1, layout.DataStart);
        ComplexView channel = senders.Channel;
        for (int at = 0; at < layout.AccessPoints; at += T.Count)
        {
            T noise = T.Splat(1);
            for (int slot = senders.Decoded, row = slot * layout.Terms; slot < senders.Registered; slot++, row += layout.Terms)
            {
                noise += T.MultiplyAdd(
                    channel.From(row).Load<T>(at).Norm(), T.Splat(dispersion), T.Load(senders.ChannelVariance.At(row) + at));
            }

            (T.Splat(1) / noise).Store(Weight + at);
            T.Zero.Store(Echo + at);
        }

        int rows = Weigh(Weight);
        ComplexProduct<T>.MultiplyConjugate(
            weighted, residual.From(0, firstColumn), matched.From(0, firstColumn), rows, layout.AccessPoints, Columns);
        Correlate(rows);
        int users = senders.Registered - senders.Decoded;
        ComplexView estimate = moved.From(0, firstColumn);
        solver.Factor(gram, users);
        solver.Solve(matched.From(0, firstColumn), estimate, Columns);
        for (int i = 0; i < users; i++)
        {
            // Dividing by the error variance takes the estimate's bias out.
            int slot = senders.Decoded + i;
            float inverse = 1 / solver.InverseDiagonal[i];
            RowMath<T>.Scale(estimate.From(i), inverse, senders.Belief.From(slot, firstColumn), Columns);
            new Span<float>(senders.Precision.At(slot) + firstColumn, Columns).Fill(MathF.Max(inverse - 1, 1e-6f));
            RowMath<T>.Clear(estimate.From(i), Columns);
            senders[slot].Strength = gram.Re.At(i)[i];
            Update(i, Stage.Linear);
        }

        Sweep(Stage.Cancelled);
    }

    /// <summary>A round's detection. An element's own part in the channel estimate is undone, or errors would confirm themselves.</summary>
    public void Refine()
    {
        (terms, firstColumn) = (layout.Terms, 0);
        for (int at = 0; at < layout.AccessPoints; at += T.Count)
        {
            // Leaving an element out of the estimate divides its residual by the slack, and the estimate's error adds to the noise.
            T one = T.Splat(1), stretch = one / T.Load(estimator.Slack + at), noise = T.Load(estimator.Noise + at);
            T weight = one / T.MultiplyAdd(noise, stretch - one, T.Load(estimator.Background + at));
            weight.Store(Weight + at);
            (weight * stretch).Store(ResidualWeight + at);
            (weight * stretch * T.Load(estimator.ResidualPower + at) / noise).Store(Echo + at);
        }

        // Filtering the samples and then cancelling is less work than forming the residual, as few senders are left.
        int rows = Weigh(ResidualWeight), all = senders.Count * terms;
        Transposition.Copy(senders.Channel, byAccessPoint, all, layout.AccessPoints);
        ComplexProduct<T>.MultiplyConjugate(weighted, observation.Received, matched, rows, layout.AccessPoints, Columns);
        ComplexProduct<T>.MultiplyConjugate(weighted, byAccessPoint, gram, rows, layout.AccessPoints, all);
        ComplexProduct<T>.Subtract(matched, gram, senders.Rows, matched, rows, all, Columns);
        Weigh(Weight);
        Correlate(rows);
        Sweep(Stage.Refined);
    }

    // Makes the matched filters of the undecoded senders' rows, and returns how many those are.
    private int Weigh(float* weight)
    {
        int rows = (senders.Count - senders.Decoded) * terms;
        for (int row = 0; row < rows; row++)
        {
            RowMath<T>.Weigh(Undecoded.From(row), weight, weighted.From(row), layout.AccessPoints);
        }

        return rows;
    }

    private void Correlate(int rows)
    {
        Transposition.Copy(Undecoded, byAccessPoint, rows, layout.AccessPoints);
        ComplexProduct<T>.Hermitian(weighted, byAccessPoint, gram, 0, rows, layout.AccessPoints);
        for (int row = 0; row < rows; row++)
        {
            RowMath<T>.Clear(moved.From(row), layout.Columns);
        }

        for (int slot = senders.Count - 1; slot >= senders.Registered; slot--)
        {
            Eliminate(slot);
        }
    }

    // Integrates a foreign transmitter's Gaussian symbols out of the rows above it, which is to treat it as coloured noise.
    private void Eliminate(int slot)
    {
        int row = (slot - senders.Decoded) * terms;
        ComplexView products = gram, output = matched.From(0, firstColumn), pulled = cancelled.From(0, firstColumn);
        ComplexView own = output.From(row), current = senders.Rows.From(slot * layout.Terms, firstColumn), pivotRow = pivot;
        float inversePivot = 1 / (1 + MathF.Max(products.From(row).Re[row], 0));
        for (int at = 0; at < Columns; at += T.Count)
        {
            pulled.Store(at, (own.Load<T>(at) - current.Load<T>(at)) * T.Splat(inversePivot));
        }

        ComplexProduct<T>.Subtract(output, products.From(0, row), pulled, output, row, 1, Columns);
        RowMath<T>.Scale(products.From(row), inversePivot, pivotRow, row);
        for (int above = 0; above < row; above++)
        {
            ComplexView line = products.From(above);
            (float re, float im) = (line.Re[row], line.Im[row]);
            for (int at = 0; at < row; at += T.Count)
            {
                line.Store(at, line.Load<T>(at).SubtractProduct(ComplexLanes<T>.Splat(re, im), pivotRow.Load<T>(at)));
            }
        }
    }

    private void Sweep(Stage stage)
    {
        int users = senders.Registered - senders.Decoded;
        ComplexView products = gram, output = matched.From(0, firstColumn), steps = moved.From(0, firstColumn);
        for (int i = 0; i < senders.Count - senders.Decoded; i++)
        {
            if (senders[senders.Decoded + i].HasPassed)
            {
                continue;
            }

            // In a round's sweep the later rows have not moved yet. A foreign transmitter's row depends on the earlier ones alone.
            int row = i * terms, inner = stage == Stage.Refined ? row : i < users ? users * terms : row + terms;
            ComplexProduct<T>.Subtract(output.From(row), products.From(row), steps, cancelled.From(0, firstColumn), terms, inner, Columns);
            SumInterference(i, users);
            Believe(i);
            Update(i, stage);
        }
    }

    // The variance that the other users' undecided symbols add to this sender's output.
    private void SumInterference(int i, int users)
    {
        float* leak = leakage.At(0);
        ComplexView rows = gram.From(i * terms);
        for (int at = 0; at < users * terms; at += T.Count)
        {
            T sum = rows.Load<T>(at).Norm();
            for (int term = 1; term < terms; term++)
            {
                sum += rows.From(term).Load<T>(at).Norm();
            }

            sum.Store(leak + at);
        }

        for (int other = 0; other < users && terms > 1; other++)
        {
            float sum = 0;
            for (int term = 0; term < terms; term++)
            {
                sum += leak[(other * terms) + term];
            }

            leak[other] = sum;
        }

        leak[i] = 0;
        RealView variances = senders.SymbolVariance.From(senders.Decoded, firstColumn);
        RealProduct<T>.Multiply(leakage, variances, perColumn.From(0, firstColumn), 1, i < users ? users : 0, Columns);
    }

    private void Believe(int i)
    {
        int slot = senders.Decoded + i, row = i * terms;
        ComplexView output = cancelled, belief = senders.Belief.From(slot), current = senders.Symbols.From(slot);
        ComplexView carrier = senders.Carrier.From(slot);
        RealView own = gram.Re.From(row, row), shapes = layout.Shapes;
        float* precision = senders.Precision.At(slot), interference = perColumn.At(0);
        T echo = T.Splat(EchoOf(slot));
        senders[slot].Strength = *own.First;
        for (int at = firstColumn, end = layout.Columns; at < end; at += T.Count)
        {
            ComplexLanes<T> sum = output.Load<T>(at);
            T gain = T.Splat(*own.First);
            for (int term = 1; term < terms; term++)
            {
                T shape = T.Load(shapes[term] + at), across = shape * T.Splat(own[term][term]);
                for (int other = 0; other < term; other++)
                {
                    across = T.MultiplyAdd(T.Load(shapes[other] + at), T.Splat(2 * own[term][other]), across);
                }

                sum = sum.AddScaled(output.From(term).Load<T>(at), shape);
                gain = T.MultiplyAdd(across, shape, gain);
            }

            if (layout.HasOffsets)
            {
                sum = ComplexLanes<T>.ConjugateProduct(carrier.Load<T>(at), sum);
            }

            gain = T.Max(gain, T.Splat(1e-9f));
            T share = gain * T.Reciprocal(gain + T.Load(interference + at));
            belief.Store(at, sum.AddScaled(current.Load<T>(at), gain - echo) * share);
            (gain * share).Store(precision + at);
        }
    }

    // How much of a symbol's own soft value comes back through the channel estimate that it helped to make: the Onsager term.
    private float EchoOf(int slot)
    {
        T sum = T.Zero;
        for (int term = 0; term < terms; term++)
        {
            float* variance = senders.ChannelVariance.At((slot * layout.Terms) + term);
            for (int at = 0; at < layout.AccessPoints; at += T.Count)
            {
                sum = T.MultiplyAdd(T.Load(variance + at), T.Load(Echo + at), sum);
            }
        }

        return T.Sum(sum);
    }

    // Renews a sender's rows from its beliefs, and adds the change to how far they have moved.
    private void Update(int i, Stage stage)
    {
        int slot = senders.Decoded + i;
        Accumulate(i, -1);
        if (layout.HasOffsets && slot < senders.Registered)
        {
            offsets.Search(slot);
        }

        if (slot >= senders.Registered || !packets.Check(slot, stage))
        {
            symbols.Denoise(slot, stage == Stage.Linear ? LinearTrust : Trust, firstColumn);
        }

        Accumulate(i, 1);
    }

    private void Accumulate(int i, float sign)
    {
        for (int term = 0; term < terms; term++)
        {
            ComplexView row = senders.Rows.From(((senders.Decoded + i) * layout.Terms) + term);
            ComplexView steps = moved.From((i * terms) + term);
            for (int at = firstColumn, end = layout.Columns; at < end; at += T.Count)
            {
                steps.Store(at, steps.Load<T>(at).AddScaled(row.Load<T>(at), T.Splat(sign)));
            }
        }
    }
}
