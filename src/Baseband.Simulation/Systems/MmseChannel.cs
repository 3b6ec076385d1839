using System.Numerics;
using Baseband.Numerics;
using Baseband.Phy;

namespace Baseband.Simulation;

/// <summary>
/// The MMSE channel estimate given every symbol. At each access point h = D(D·X*·Xᵀ·D + I)⁻¹·D·X*·y, where D holds each active user's
/// amplitude over the noise's. This form keeps the matrix well scaled when gains lie 100 dB apart.
/// </summary>
/// <remarks>Complex equations are solved as real ones of twice the size, in double precision.</remarks>
internal sealed class MmseChannel
{
    private readonly int[] users;
    private readonly int elements;
    private readonly double[] symbols;
    private readonly double[] gram;
    private readonly double[] matrix;
    private readonly double[] heard;
    private readonly double[] scale;
    private readonly double[] solution;

    public MmseChannel(ScenarioModel model)
    {
        int most = 2 * (model.ActiveUsers ?? model.Cell.Users);
        (users, elements) = (new int[most / 2], model.Cell.Block.Elements);
        (symbols, gram, matrix) = (new double[most * 2 * elements], new double[most * most], new double[most * most]);
        (heard, scale, solution) = (new double[2 * elements], new double[most], new double[most]);
    }

    /// <summary>Overwrites <paramref name="channel"/>, as [user, access point].</summary>
    public void Estimate(BlockJob job, BlockTruth truth, ComplexMatrix channel)
    {
        channel.Clear();
        int size = 2 * truth.ListActive(users);
        Correlate(truth, size);
        for (int accessPoint = 0; accessPoint < job.AccessPoints; accessPoint++)
        {
            Solve(job, accessPoint, size);
            for (int row = 0; row < size; row += 2)
            {
                channel[users[row / 2], accessPoint] = scale[row] * new Complex(solution[row], solution[row + 1]);
            }
        }
    }

    // What the real part of a user's channel multiplies is x, and what the imaginary part multiplies is jx.
    private Span<double> Regressor(int row) => symbols.AsSpan(row * heard.Length, heard.Length);

    private void Correlate(BlockTruth truth, int size)
    {
        for (int row = 0; row < size; row++)
        {
            Span<double> regressor = Regressor(row);
            for (int element = 0; element < elements; element++)
            {
                Complex value = truth.Symbols[users[row / 2], element] * (row % 2 == 0 ? Complex.One : Complex.ImaginaryOne);
                (regressor[element], regressor[elements + element]) = (value.Real, value.Imaginary);
            }

            for (int column = 0; column <= row; column++)
            {
                gram[(row * size) + column] = SpanMath.Dot<double>(regressor, Regressor(column));
            }
        }
    }

    private void Solve(BlockJob job, int accessPoint, int size)
    {
        for (int element = 0; element < elements; element++)
        {
            (heard[element], heard[elements + element]) = (job.Samples.Re[element, accessPoint], job.Samples.Im[element, accessPoint]);
        }

        for (int row = 0; row < size; row++)
        {
            scale[row] = Math.Sqrt(job.Gains.Span[(users[row / 2] * job.AccessPoints) + accessPoint] / job.NoisePower[accessPoint]);
            solution[row] = scale[row] * SpanMath.Dot<double>(Regressor(row), heard);
            for (int column = 0, at = row * size; column <= row; column++, at++)
            {
                matrix[at] = scale[row] * gram[at] * scale[column];
            }

            matrix[(row * size) + row] += 1;
        }

        Cholesky.Factor(matrix.AsSpan(0, size * size), size);
        Cholesky.Solve(matrix.AsSpan(0, size * size), solution.AsSpan(0, size));
    }
}
