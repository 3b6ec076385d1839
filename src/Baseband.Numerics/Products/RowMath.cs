using System.Runtime.CompilerServices;

namespace Baseband.Numerics;

/// <summary>Operations on the first row of a view. Lengths are rounded up to whole registers.</summary>
internal static unsafe class RowMath<T>
    where T : unmanaged, ILanes<T>
{
    /// <summary>The squared norm.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static float Energy(ComplexView row, int length)
    {
        T sum = T.Zero;
        for (nint at = 0; at < length; at += T.Count)
        {
            sum += row.Load<T>(at).Norm();
        }

        return T.Sum(sum);
    }

    /// <summary>The sum of conj(left) × right.</summary>
    public static (float Re, float Im) Dot(ComplexView left, ComplexView right, int length)
    {
        ComplexLanes<T> sum = default;
        for (nint at = 0; at < length; at += T.Count)
        {
            sum = sum.AddConjugateProduct(left.Load<T>(at), right.Load<T>(at));
        }

        return (T.Sum(sum.Re), T.Sum(sum.Im));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Scale(ComplexView source, float scale, ComplexView destination, int length)
    {
        for (nint at = 0; at < length; at += T.Count)
        {
            destination.Store(at, source.Load<T>(at) * T.Splat(scale));
        }
    }

    /// <summary>Multiplies each entry by its own weight.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Weigh(ComplexView source, float* weights, ComplexView destination, int length)
    {
        for (nint at = 0; at < length; at += T.Count)
        {
            destination.Store(at, source.Load<T>(at) * T.Load(weights + at));
        }
    }

    /// <summary>Multiplies a row by a complex number, in place.</summary>
    public static void Turn(ComplexView row, float re, float im, int length)
    {
        for (nint at = 0; at < length; at += T.Count)
        {
            row.Store(at, row.Load<T>(at) * ComplexLanes<T>.Splat(re, im));
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Clear(ComplexView row, int length)
    {
        for (nint at = 0; at < length; at += T.Count)
        {
            row.Store<T>(at, default);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Copy(ComplexView source, ComplexView destination, int length)
    {
        Copy(source.Re, destination.Re, length);
        Copy(source.Im, destination.Im, length);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Copy(float* source, float* destination, int length)
    {
        for (nint at = 0; at < length; at += T.Count)
        {
            T.Load(source + at).Store(destination + at);
        }
    }
}
