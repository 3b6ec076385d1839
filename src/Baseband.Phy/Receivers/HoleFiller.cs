using System.Numerics;
using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>
/// Puts into each hole of a block what the other access points' samples of that element predict. Each thread has its own.
/// </summary>
/// <remarks>
/// Few users make the access points' samples correlated. A row y with the holes m gets their mean given the rest, under the covariance of
/// the other rows. With P the inverse of all rows' ridged Gram matrix, u = yP and h = u yᴴ, that is the step d which solves
/// d ((1 - h) P[m, m] + u[m]ᴴ u[m]) = -u[m]. The first sweep is hampered by the other rows' empty holes. It also shows how well each
/// access point can be predicted, which sets its ridge for the second.
/// </remarks>
internal abstract class HoleFiller
{
    public static HoleFiller Create(int elements, int accessPoints) => Simd.Create<Factory, HoleFiller>(new(elements, accessPoints));

    /// <summary>Takes a job whose holes hold zeros. They stay marked, so that a receiver can do better.</summary>
    public abstract void Fill(BlockJob job);

    private readonly struct Factory(int elements, int accessPoints) : ILanesFactory<HoleFiller>
    {
        public HoleFiller Create<T>()
            where T : unmanaged, ILanes<T> => new HoleFiller<T>(elements, accessPoints);
    }
}

/// <inheritdoc/>
internal sealed unsafe class HoleFiller<T> : HoleFiller
    where T : unmanaged, ILanes<T>
{
    /// <summary>A larger block is cut into tiles, so that the cost grows only as its size does.</summary>
    private const int MostRows = 336, MostColumns = 128;

    private const int Sweeps = 2, SolverPasses = 8;

    // Ridges are shares of a column's energy.
    private const float FirstRidge = 0.05f, RidgePerError = 0.3f, LeastRidge = 1e-3f;

    private readonly int tileRows, tileColumns;
    private readonly ComplexMatrix scaled, projected, precision, step;
    private readonly RealMatrix energies, ridges, scales, diagonal;
    private readonly RidgeSolver<T> solver;
    private readonly int[] holes;

    public HoleFiller(int elements, int accessPoints)
    {
        (tileRows, tileColumns) = (Even(elements, MostRows), Math.Min(accessPoints, Simd.Pad(Even(accessPoints, MostColumns))));
        (scaled, projected, precision) = (new(tileRows, tileColumns), new(tileRows, tileColumns), new(tileColumns, tileColumns));
        (energies, ridges, scales, diagonal) = (new(1, tileColumns), new(1, tileColumns), new(1, tileColumns), new(1, tileColumns));
        (step, solver, holes) = (new(1, tileColumns), new(tileColumns, tileColumns), new int[tileColumns]);
    }

    public override void Fill(BlockJob job)
    {
        for (int column = 0; job.HasHoles && column < job.AccessPoints; column += tileColumns)
        {
            int columns = Math.Min(tileColumns, job.AccessPoints - column);
            for (int row = 0; row < job.Samples.Rows; row += tileRows)
            {
                Tile tile = new(job, row, Math.Min(tileRows, job.Samples.Rows - row), column, columns);
                for (int sweep = Begin(tile) ? 0 : Sweeps; sweep < Sweeps; sweep++)
                {
                    Project(tile);
                    Correct(tile);
                }
            }
        }

        GC.KeepAlive(job);
    }

    /// <summary>The size of the fewest equal parts that are no larger than the most.</summary>
    private static int Even(int count, int most) => ((count - 1) / (((count - 1) / most) + 1)) + 1;

    /// <summary>Measures the columns, and says whether any that holds a signal has a hole.</summary>
    private bool Begin(in Tile tile)
    {
        bool hasHoles = false;
        for (int lane = 0; lane < tile.Columns; lane += T.Count)
        {
            T energy = T.Zero, missing = T.Zero;
            for (int row = 0; row < tile.Rows; row++)
            {
                energy += tile.Samples(row).Load<T>(lane).Norm();
                missing += T.Load(tile.Marks(row) + lane);
            }

            energy.Store(energies.At(0) + lane);
            missing.Store(scales.At(0) + lane);
        }

        for (int column = 0; column < tile.Columns; column++)
        {
            hasHoles |= scales[0, column] > 0 && IsUsable(energies[0, column]);
        }

        ridges.Flat.Fill(FirstRidge);
        return hasHoles;
    }

    private static bool IsUsable(float energy) => energy is > 1e-33f and < 1e36f;

    /// <summary>Scales the columns so that each one's ridge is 1, and finds P and every row's u.</summary>
    private void Project(in Tile tile)
    {
        scales.Clear();
        for (int column = 0; column < tile.Columns; column++)
        {
            scales[0, column] = IsUsable(energies[0, column]) ? 1 / MathF.Sqrt(ridges[0, column] * energies[0, column]) : 0;
        }

        for (int row = 0; row < tile.Rows; row++)
        {
            RowMath<T>.Weigh(tile.Samples(row), scales.At(0), scaled.From(row), tile.Columns);
        }

        ComplexProduct<T>.Hermitian(scaled.From(0).Transposed, scaled, precision, tile.Columns, tile.Rows);
        solver.Factor(precision, tile.Columns);
        precision.Clear();
        for (int column = 0; column < tile.Columns; column++)
        {
            precision.Re[column, column] = 1;
        }

        solver.Solve(precision, precision, tile.Columns);
        solver.InverseDiagonal.CopyTo(diagonal.Row(0));
        ComplexProduct<T>.Multiply(scaled, precision, projected, tile.Rows, tile.Columns, tile.Columns);
    }

    /// <summary>
    /// Moves every hole to its prediction, and sets each ridge by the error with which its column's samples are predicted.
    /// </summary>
    private void Correct(in Tile tile)
    {
        Span<float> sums = stackalloc float[MostColumns];
        fixed (float* sum = sums)
        {
            for (int row = 0; row < tile.Rows; row++)
            {
                ComplexView u = projected.From(row);
                float rest = Math.Max(1 - RowMath<T>.Dot(scaled.From(row), u, tile.Columns).Re, 1e-5f);
                for (int lane = 0; lane < tile.Columns; lane += T.Count)
                {
                    T norm = u.Load<T>(lane).Norm(), weight = (T.Splat(rest) * T.Load(diagonal.At(0) + lane)) + norm + T.Splat(1e-12f);
                    (T.Load(sum + lane) + (norm / (weight * weight))).Store(sum + lane);
                }

                CorrectRow(tile, row, rest);
            }
        }

        for (int column = 0; column < tile.Columns; column++)
        {
            ridges[0, column] = Math.Clamp(RidgePerError * sums[column] * ridges[0, column], LeastRidge, 1);
        }
    }

    /// <summary>
    /// Solves for the step by Gauss and Seidel's method, which is exact at once for one hole and never overshoots for more.
    /// </summary>
    private void CorrectRow(in Tile tile, int row, float rest)
    {
        int count = 0;
        ReadOnlySpan<float> marks = new(tile.Marks(row), tile.Columns);
        for (int column = 0; marks[column..].IndexOf(1f) is >= 0 and int gap; column += gap + 1)
        {
            holes[count] = column + gap;
            count += scales.At(0)[column + gap] > 0 ? 1 : 0;
        }

        // The gradient is rest × dP + (1 + d uᴴ) u. The step's row holds dP, and the factor is kept beside it.
        ComplexView u = projected.From(row), moved = step, samples = tile.Samples(row);
        Complex factor = 1;
        RowMath<T>.Clear(moved, tile.Columns);
        for (int pass = 0; pass < (count > 1 ? SolverPasses : count); pass++)
        {
            foreach (int hole in holes.AsSpan(0, count))
            {
                Complex own = new(u.Re[hole], u.Im[hole]);
                Complex change = -((rest * new Complex(moved.Re[hole], moved.Im[hole])) + (factor * own))
                    / ((rest * diagonal.At(0)[hole]) + (own.Real * own.Real) + (own.Imaginary * own.Imaginary));
                factor += change * Complex.Conjugate(own);
                samples.Re[hole] += (float)change.Real / scales.At(0)[hole];
                samples.Im[hole] += (float)change.Imaginary / scales.At(0)[hole];
                ComplexLanes<T> by = ComplexLanes<T>.Splat((float)change.Real, (float)change.Imaginary);
                for (int lane = holes[0] & -T.Count; count > 1 && lane <= holes[count - 1]; lane += T.Count)
                {
                    moved.Store(lane, moved.Load<T>(lane) + (precision.From(hole).Load<T>(lane) * by));
                }
            }
        }
    }

    private readonly record struct Tile(BlockJob Job, int FirstRow, int Rows, int FirstColumn, int Columns)
    {
        public ComplexView Samples(int row) => Job.Samples.From(FirstRow + row, FirstColumn);

        public float* Marks(int row) => Job.Missing.At(FirstRow + row) + FirstColumn;
    }
}
