using System.Numerics;
using System.Runtime.InteropServices;

namespace Baseband.Numerics;

/// <summary>The vector operations that the solvers spend their time in, in either precision.</summary>
internal static class SpanMath
{
    public static T Dot<T>(ReadOnlySpan<T> left, ReadOnlySpan<T> right)
        where T : unmanaged, INumber<T>
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(right.Length, left.Length);
        ref T a = ref MemoryMarshal.GetReference(left), b = ref MemoryMarshal.GetReference(right);
        nuint at = 0, width = (nuint)Vector<T>.Count, length = (nuint)left.Length;
        Vector<T> even = Vector<T>.Zero, odd = Vector<T>.Zero;
        for (; at + (2 * width) <= length; at += 2 * width)
        {
            even += Vector.LoadUnsafe(ref a, at) * Vector.LoadUnsafe(ref b, at);
            odd += Vector.LoadUnsafe(ref a, at + width) * Vector.LoadUnsafe(ref b, at + width);
        }

        T sum = Vector.Sum(even + odd);
        for (int i = (int)at; i < left.Length; i++)
        {
            sum += left[i] * right[i];
        }

        return sum;
    }

    /// <summary>result = start + scale * step. The result may be either of the inputs.</summary>
    public static void AddScaled<T>(ReadOnlySpan<T> start, T scale, ReadOnlySpan<T> step, Span<T> result)
        where T : unmanaged, INumber<T>
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(start.Length, result.Length);
        ArgumentOutOfRangeException.ThrowIfNotEqual(step.Length, result.Length);
        ref T a = ref MemoryMarshal.GetReference(start), b = ref MemoryMarshal.GetReference(step);
        ref T c = ref MemoryMarshal.GetReference(result);
        nuint at = 0, width = (nuint)Vector<T>.Count, length = (nuint)result.Length;
        Vector<T> factor = new(scale);
        for (; at + width <= length; at += width)
        {
            (Vector.LoadUnsafe(ref a, at) + (factor * Vector.LoadUnsafe(ref b, at))).StoreUnsafe(ref c, at);
        }

        for (int i = (int)at; i < result.Length; i++)
        {
            result[i] = start[i] + (scale * step[i]);
        }
    }

    public static void Scale<T>(Span<T> values, T scale)
        where T : unmanaged, INumber<T>
    {
        Span<Vector<T>> whole = MemoryMarshal.Cast<T, Vector<T>>(values);
        foreach (ref Vector<T> vector in whole)
        {
            vector *= scale;
        }

        foreach (ref T value in values[(whole.Length * Vector<T>.Count)..])
        {
            value *= scale;
        }
    }
}
