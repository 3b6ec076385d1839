using System.Runtime.CompilerServices;

namespace Baseband.Numerics;

/// <summary>Elementary functions as short polynomials, several times as fast as the library's.</summary>
internal static class LaneMath
{
    private const float MantissaScale = 1 << 23;
    private const float Ln2 = 0.693147181f;

    // Adding this pushes the fraction out of a float's mantissa, which rounds to the nearest integer.
    private const float Rounder = 1.5f * MantissaScale;

    /// <summary>e^x to a relative 1e-5. The argument is clamped to ±80, so the result is never zero, denormal or infinite.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static T Exp<T>(T x)
        where T : unmanaged, ILanes<T>
    {
        x = T.Min(T.Max(x, T.Splat(-80)), T.Splat(80));
        T whole = T.MultiplyAdd(x, T.Splat(1 / Ln2), T.Splat(Rounder)) - T.Splat(Rounder);
        T rest = T.MultiplySubtract(whole, T.Splat(Ln2), x);
        T series = T.MultiplyAdd(rest, T.Splat(1f / 120), T.Splat(1f / 24));
        series = T.MultiplyAdd(series, rest, T.Splat(1f / 6));
        series = T.MultiplyAdd(series, rest, T.Splat(0.5f));
        series = T.MultiplyAdd(series, rest, T.Splat(1));
        series = T.MultiplyAdd(series, rest, T.Splat(1));
        return series * T.ValueToBits(T.MultiplyAdd(whole, T.Splat(MantissaScale), T.Splat(127 * MantissaScale)));
    }

    /// <summary>ln x to an absolute 1e-5, for positive normal x.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static T Log<T>(T x)
        where T : unmanaged, ILanes<T>
    {
        // x = 2^exponent * mantissa, and ln(mantissa / √2) = 2 artanh(z) converges quickly.
        T exponentBits = x & T.Splat(float.PositiveInfinity);
        T exponent = T.MultiplyAdd(T.BitsToValue(exponentBits), T.Splat(1 / MantissaScale), T.Splat(-126.5f));
        T mantissa = (x ^ exponentBits) | T.Splat(1);
        T z = (mantissa - T.Splat(1.41421356f)) / (mantissa + T.Splat(1.41421356f));
        T square = z * z;
        T series = T.MultiplyAdd(T.MultiplyAdd(square, T.Splat(0.4088f), T.Splat(2f / 3)), square, T.Splat(2));
        return T.MultiplyAdd(exponent, T.Splat(Ln2), z * series);
    }

    /// <summary>tanh x to an absolute 2e-4, and never beyond ±1: Lambert's continued fraction, cut after seven terms.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static T Tanh<T>(T x)
        where T : unmanaged, ILanes<T>
    {
        x = T.Min(T.Max(x, T.Splat(-4.96f)), T.Splat(4.96f));
        T square = x * x;
        T above = T.MultiplyAdd(T.MultiplyAdd(square + T.Splat(378), square, T.Splat(17325)), square, T.Splat(135135));
        T below = T.MultiplyAdd(T.MultiplyAdd(square, T.Splat(28), T.Splat(3150)), square, T.Splat(62370));
        return x * above / T.MultiplyAdd(below, square, T.Splat(135135));
    }

    /// <summary>ln x to an absolute 0.03, for positive normal x: a float's bits, read as an integer, are nearly its logarithm.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static float RoughLog(float x) => ((BitConverter.SingleToInt32Bits(x) / MantissaScale) - 126.957f) * Ln2;

    /// <inheritdoc cref="RoughLog(float)"/>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static T RoughLog<T>(T x)
        where T : unmanaged, ILanes<T> => T.MultiplyAdd(T.BitsToValue(x), T.Splat(Ln2 / MantissaScale), T.Splat(-126.957f * Ln2));

    /// <summary>The probability that has these log-odds. It is exactly 0 below -30, so that products with it never turn denormal.</summary>
    public static float Sigmoid(float logOdds) => logOdds < -30 ? 0 : logOdds > 17 ? 1 : 1 / (1 + MathF.Exp(-logOdds));
}
