using System.Numerics;
using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>
/// Fits Y = HX + W by least squares, with X made again from the packets that a receiver decoded. It takes nothing else from the receiver
/// but each user's offset, so its channels and its residual show what the cell's gains, noise and model have missed.
/// </summary>
/// <remarks>X's rows are made orthonormal by Gram-Schmidt. A fit allocates nothing.</remarks>
internal sealed class PacketFit
{
    private const int MostEntries = 1 << 21;

    private readonly Cell cell;
    private readonly PacketCodec codec;
    private readonly byte[] bits;
    private readonly Complex[] elements;
    private readonly int[] users;
    private readonly float[] residualPower;
    private readonly float[] errorShares;

    // basis = inverse · X, where inverse is lower triangular. Weights is one row of scratch.
    private readonly ComplexMatrix basis;
    private readonly ComplexMatrix inverse;
    private readonly ComplexMatrix weights;
    private readonly ComplexMatrix projections;
    private int rows;

    public PacketFit(Cell cell, int accessPoints)
    {
        int length = cell.Block.Elements;
        int most = Math.Min(Math.Min(cell.Users * RowsPerUser(cell), length - Math.Max(1, length / 12)), MostEntries / length);
        (this.cell, codec, bits, elements) = (cell, new PacketCodec(cell), new byte[cell.PacketBits], new Complex[length]);
        (users, errorShares, residualPower) = (new int[most], new float[most], new float[accessPoints]);
        (Symbols, basis, inverse, weights) = (new(most, length), new(most, length), new(most, most), new(1, most));
        (projections, Channel, Residual) = (new(most, accessPoints), new(most, accessPoints), new(length, accessPoints));
    }

    /// <summary>The users fitted, in the order of the rows of <see cref="Symbols"/> and <see cref="Channel"/>.</summary>
    public ReadOnlySpan<int> Users => users.AsSpan(0, Count);

    public int Count { get; private set; }

    /// <summary>Whether every decoded user was fitted. A block with more of them than elements leaves some in the residual.</summary>
    public bool IsComplete { get; private set; }

    /// <summary>What the users sent, as [row, element].</summary>
    public ComplexMatrix Symbols { get; }

    /// <summary>Their channels, as [row, access point].</summary>
    public ComplexMatrix Channel { get; }

    /// <summary>The variance of the error in each row of <see cref="Channel"/>, as a share of <see cref="ResidualPower"/>.</summary>
    public ReadOnlySpan<float> ErrorShares => errorShares.AsSpan(0, Count);

    /// <summary>What the fit leaves, as [element, access point].</summary>
    public ComplexMatrix Residual { get; }

    /// <summary>The dimensions that the residual has at each access point.</summary>
    public int Freedom => Residual.Rows - rows;

    /// <summary>The residual's power for each of those dimensions: the noise, and whatever was not decoded.</summary>
    public ReadOnlySpan<float> ResidualPower => residualPower;

    /// <summary>An element's time from the middle of the block, in symbols.</summary>
    public double Time(int element) => (element / cell.Block.Subcarriers) - ((cell.Block.Symbols - 1) / 2.0);

    /// <summary>An element's frequency from the middle of the block, in subcarriers.</summary>
    public double Frequency(int element) => (element % cell.Block.Subcarriers) - ((cell.Block.Subcarriers - 1) / 2.0);

    /// <summary>Fits a block.</summary>
    /// <param name="job">The block.</param>
    /// <param name="result">What a receiver made of it.</param>
    /// <param name="fitsDelays">Whether to take out each link's slope across the subcarriers too, where the cell allows delays.</param>
    public void Fit(BlockJob job, BlockResult result, bool fitsDelays = true)
    {
        (rows, IsComplete) = (0, true);
        for (int user = 0; user < cell.Users; user++)
        {
            if (result.Verdicts[user] == PacketVerdict.Passed)
            {
                IsComplete &= rows < users.Length && TryAddUser(user, result);
            }
        }

        Count = rows;
        for (int row = 0; fitsDelays && RowsPerUser(cell) > 1 && row < Count && rows < users.Length; row++)
        {
            for (int k = 0; k < elements.Length; k++)
            {
                Symbols[rows, k] = Symbols[row, k] * Frequency(k);
            }

            TryAddRow();
        }

        Simd.Create<Projection, bool>(new(this, job.Samples));
        Measure();
    }

    /// <summary>The part of a signal that the last fit would have taken for the packets.</summary>
    public Complex[] AlongPackets(Complex[] signal)
    {
        ComplexMatrix both = new(2, signal.Length);
        for (int k = 0; k < signal.Length; k++)
        {
            both[0, k] = signal[k];
        }

        for (int row = 0; row < rows; row++)
        {
            weights[0, row] = RowProducts.Inner(basis, row, both, 0);
        }

        RowProducts.AddCombination(both, 1, 1, weights, 0, basis, rows);
        return [.. Enumerable.Range(0, signal.Length).Select(k => both[1, k])];
    }

    private static int RowsPerUser(Cell cell) => cell.MaxDelaySeconds > 0 && cell.Block.Subcarriers > 1 ? 2 : 1;

    private bool TryAddUser(int user, BlockResult result)
    {
        codec.Encode(result.Payload(user), bits);
        codec.Modulate(user, bits, elements);
        double turns = result.OffsetHz[user] * cell.Ofdm.SymbolSeconds;
        Span<float> re = Symbols.Re.Row(rows), im = Symbols.Im.Row(rows);
        for (int k = 0; k < elements.Length; k++)
        {
            Complex value = turns == 0 ? elements[k] : elements[k] * Phasor.Of(turns * Time(k));
            (re[k], im[k]) = ((float)value.Real, (float)value.Imaginary);
        }

        users[rows] = user;
        return TryAddRow();
    }

    /// <summary>Takes the next row of <see cref="Symbols"/> into the basis, unless the rows before all but span it.</summary>
    private bool TryAddRow()
    {
        RowProducts.CopyRow(basis, rows, Symbols, rows);
        RowProducts.ClearRow(inverse, rows);
        inverse[rows, rows] = 1;
        double whole = RowProducts.Inner(basis, rows, basis, rows).Real;
        Span<float> re = weights.Re.Row(0), im = weights.Im.Row(0);
        for (int other = 0; other < rows; other++)
        {
            Complex overlap = RowProducts.Inner(basis, other, basis, rows);
            (re[other], im[other]) = ((float)overlap.Real, (float)overlap.Imaginary);
        }

        RowProducts.AddCombination(basis, rows, -1, weights, 0, basis, rows);
        RowProducts.AddCombination(inverse, rows, -1, weights, 0, inverse, rows);
        double rest = RowProducts.Inner(basis, rows, basis, rows).Real;
        if (!(rest > 0.01 * whole))
        {
            return false;
        }

        RowProducts.ScaleRow(basis, rows, (float)(1 / Math.Sqrt(rest)));
        RowProducts.ScaleRow(inverse, rows++, (float)(1 / Math.Sqrt(rest)));
        return true;
    }

    private void Measure()
    {
        Array.Clear(residualPower);
        for (int k = 0; k < Residual.Rows; k++)
        {
            RowProducts.AddNorms(residualPower, Residual, k);
        }

        foreach (ref float power in residualPower.AsSpan())
        {
            power /= Freedom;
        }

        Array.Clear(errorShares);
        for (int row = 0; row < rows; row++)
        {
            RowProducts.AddNorms(errorShares, inverse, row);
        }
    }

    private readonly struct Projection(PacketFit fit, ComplexMatrix samples) : ILanesFactory<bool>
    {
        public bool Create<T>()
            where T : unmanaged, ILanes<T>
        {
            (int rows, int length, int columns) = (fit.rows, samples.Rows, samples.Columns);
            ComplexProduct<T>.MultiplyConjugate(fit.basis, samples, fit.projections, rows, length, columns);
            ComplexProduct<T>.Subtract(samples, fit.basis.From(0).Transposed, fit.projections, fit.Residual, length, rows, columns);
            ComplexProduct<T>.Multiply(fit.inverse.From(0).Transposed, fit.projections, fit.Channel, fit.Count, rows, columns);
            return true;
        }
    }
}
