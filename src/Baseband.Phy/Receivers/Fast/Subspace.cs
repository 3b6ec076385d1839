using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>
/// The span of the signals in the residual at some access points, equation (15). Every sender's row lies in it, and all are alike there,
/// however loud they are and however much their channels resemble each other.
/// </summary>
internal sealed unsafe class Subspace<T>
    where T : unmanaged, ILanes<T>
{
    public const int MostAccessPoints = 128;

    // More signals than this cannot be told apart within a block. It is a whole number of registers.
    private const int MostRank = 48;

    private readonly BlockLayout layout;
    private readonly ComplexMatrix samples, basis;

    // Each row of the basis behind a row of a scaled identity, made orthonormal over that and the pilots: ridge regression as a projection.
    private readonly ComplexMatrix fitted;
    private readonly RealMatrix leverage, list = new(1, (MostAccessPoints + SparseRows<T>.Spare) * sizeof(RowEntry) / sizeof(float));
    private int rank;

    public Subspace(BlockLayout layout)
    {
        int rows = Math.Min(MostAccessPoints, layout.AccessPoints);
        (this.layout, samples, basis) = (layout, new(rows, layout.Columns), new(Math.Min(MostRank, rows), layout.Columns));
        (fitted, leverage) = (new(basis.Rows, MostRank + layout.Columns), new(1, layout.Columns));
    }

    /// <summary>The number of signals that are left in it, which need not be whole.</summary>
    public float Signals { get; private set; }

    private RowEntry* Entries => (RowEntry*)list.At(0);

    private RowEntry* Listed => RowEntry.List(Entries, 0, rank);

    /// <summary>
    /// Finds the span by Gram-Schmidt: the loudest row is refined by power iteration and taken out, until only noise is left.
    /// </summary>
    public void Find(Residual<T> residual, ReadOnlySpan<int> accessPoints, float leastSnr)
    {
        RowEntry* entries = Entries;
        (int count, int columns) = (accessPoints.Length, layout.Columns);
        for (int row = 0; row < count; row++)
        {
            float noise = 1 + float.MaxNative((float)residual.Ears[accessPoints[row]].Error, 0);
            RowMath<T>.Scale(residual.Rows.From(accessPoints[row]), 1 / MathF.Sqrt(noise), samples.From(row), columns);
            entries[row] = new RowEntry { Row = row, Energy = RowMath<T>.Energy(samples.From(row), columns) };
        }

        // The largest eigenvalue that noise alone gives, by Marchenko and Pastur.
        float edge = MathF.Pow(MathF.Sqrt(layout.Elements) + MathF.Sqrt(count), 2);
        for (rank = 0; rank < Math.Min(Math.Min(basis.Rows, count), layout.Elements / 2); rank++)
        {
            int loudest = 0;
            for (int row = 1; row < count; row++)
            {
                loudest = entries[row].Energy > entries[loudest].Energy ? row : loudest;
            }

            ComplexView vector = basis.From(rank);
            RowMath<T>.Copy(samples.From(loudest), vector, columns);
            float power = Normalise(vector, count);
            for (int step = 0; step < (power > 2 * edge ? 1 : Tuning.PowerSteps); step++)
            {
                RowMath<T>.Clear(vector, columns);
                SparseRows<T>.Combine(samples, entries, count, vector, columns);
                power = Normalise(vector, count);
            }

            if (!(power > edge && power > (1 + leastSnr) * layout.Elements && power < float.MaxValue))
            {
                break;
            }

            SparseRows<T>.Subtract(samples, entries, count, vector, columns);
            RowMath<T>.Scale(vector, MathF.Sqrt(1 - (Tuning.Shrink * edge / power)), vector, columns);
        }

        Prepare();
    }

    /// <summary>The share of a pilot that no signal in the span can account for. It is small for the users who sent.</summary>
    public float Misfit(ComplexView pilot, float energy)
    {
        SparseRows<T>.Correlate(fitted.From(0, MostRank), Listed, rank, pilot, layout.DataStart);
        return 1 - (Power(rank) / energy);
    }

    /// <summary>Writes the row of least norm in the span that begins with this pilot: (16).</summary>
    public void Extend(ComplexView pilot, ComplexView row)
    {
        SparseRows<T>.Correlate(fitted.From(0, MostRank), Listed, rank, pilot, layout.DataStart);
        RowMath<T>.Clear(row, layout.Columns);
        SparseRows<T>.Combine(fitted.From(0, MostRank), Entries, rank, row, layout.Columns);
    }

    /// <summary>Writes what the other elements of a row say of each one, given that it lies in the span: (17).</summary>
    public void Project(ComplexView row, ComplexView seen)
    {
        SparseRows<T>.Correlate(basis, Listed, rank, row, layout.Columns);
        RowMath<T>.Clear(seen, layout.Columns);
        SparseRows<T>.Combine(basis, Entries, rank, seen, layout.Columns);
        for (int at = 0; at < layout.Columns; at += T.Count)
        {
            T own = T.Min(T.Load(leverage.At(0) + at), T.Splat(0.9f));
            seen.Store(at, seen.Load<T>(at).AddScaled(row.Load<T>(at), -own) * (T.Splat(1) / (T.Splat(1) - own)));
        }
    }

    /// <summary>Takes a signal that was found out of the span.</summary>
    public void Remove(ComplexView row)
    {
        ComplexView unit = samples;
        RowMath<T>.Scale(row, 1 / MathF.Sqrt(RowMath<T>.Energy(row, layout.Columns)), unit, layout.Columns);
        SparseRows<T>.Correlate(basis, Listed, rank, unit, layout.Columns);
        SparseRows<T>.Subtract(basis, Entries, rank, unit, layout.Columns);
        Prepare();
    }

    /// <summary>Takes out the signal of which most is left, and writes it at unit power.</summary>
    public void TakeAny(ComplexView row)
    {
        (int best, float most) = (0, 0);
        for (int i = 0; i < rank; i++)
        {
            float energy = RowMath<T>.Energy(basis.From(i), layout.Columns);
            (best, most) = energy > most ? (i, energy) : (best, most);
        }

        RowMath<T>.Scale(basis.From(best), MathF.Sqrt(layout.Elements / most), row, layout.Columns);
        Remove(row);
    }

    // Gives a vector unit norm, and correlates the samples with it. Returns their power along it.
    private float Normalise(ComplexView vector, int count)
    {
        RowMath<T>.Scale(vector, 1 / MathF.Sqrt(RowMath<T>.Energy(vector, layout.Columns) + 1e-30f), vector, layout.Columns);
        SparseRows<T>.Correlate(samples, Entries, count, vector, layout.Columns);
        return Power(count);
    }

    private void Prepare()
    {
        leverage.Row(0).Clear();
        Signals = 0;
        for (int row = 0; row < rank; row++)
        {
            RowMath<T>.Clear(fitted.From(row), MostRank);
            fitted.From(row).Re[row] = MathF.Sqrt(Tuning.Ridge / layout.Elements);
            RowMath<T>.Copy(basis.From(row), fitted.From(row, MostRank), layout.Columns);
            Signals += RowMath<T>.Energy(basis.From(row), layout.Columns);
            for (int at = 0; at < layout.Columns; at += T.Count)
            {
                (T.Load(leverage.At(0) + at) + basis.From(row).Load<T>(at).Norm()).Store(leverage.At(0) + at);
            }
        }

        GramSchmidt<T>.Orthonormalise(fitted, Entries, rank, MostRank + layout.DataStart, MostRank + layout.Columns);
    }

    private float Power(int count)
    {
        float power = 0;
        foreach (RowEntry entry in new ReadOnlySpan<RowEntry>(Entries, count))
        {
            power += (entry.Re * entry.Re) + (entry.Im * entry.Im);
        }

        return power;
    }
}
