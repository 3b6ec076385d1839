using Baseband.Numerics;
using CommunityToolkit.HighPerformance;

namespace Baseband.Phy;

/// <summary>Shows the kernels' padded planes to library users as plain two-dimensional spans.</summary>
internal static class MatrixViews
{
    public static Span2D<float> AsSpan2D(this RealMatrix matrix) =>
        matrix.Flat.AsSpan2D(0, matrix.Rows, matrix.Columns, matrix.Stride - matrix.Columns);
}
