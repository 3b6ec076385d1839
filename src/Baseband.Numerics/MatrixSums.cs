using System.Numerics;

namespace Baseband.Numerics;

/// <summary>Joins sums that were taken apart.</summary>
internal static class MatrixSums
{
    /// <summary>Adds a matrix of the same shape.</summary>
    public static void Add(this RealMatrix sums, RealMatrix values)
    {
        Span<float> to = sums.Flat, from = values.Flat;
        for (int at = 0; at < to.Length; at += Vector<float>.Count)
        {
            (new Vector<float>(to[at..]) + new Vector<float>(from[at..])).CopyTo(to[at..]);
        }
    }
}
