using Baseband.Numerics;

namespace Baseband.Simulation;

internal static class PaddedRows
{
    /// <summary>One row with its padding, as the kernels take it.</summary>
    public static Span<float> Padded(this RealMatrix matrix, int row) => matrix.Flat.Slice(row * matrix.Stride, matrix.Stride);

    /// <summary>Draws one row of circular normal values, as far as the amplitudes go.</summary>
    public static void DrawRow(this ComplexMatrix matrix, int row, SeededRandom random, ReadOnlySpan<float> amplitude) =>
        ChannelKernels.Widest.Gaussian(
            random, amplitude, matrix.Re.Padded(row)[..amplitude.Length], matrix.Im.Padded(row)[..amplitude.Length]);
}
