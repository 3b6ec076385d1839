using System.Runtime.CompilerServices;
using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>The posterior of a QPSK symbol (22): x̄ = (tanh(Re a) + j tanh(Im a)) / √2, where a is the scaled belief.</summary>
internal static class QpskDenoiser
{
    /// <summary>The argument beyond which tanh is taken as ±1.</summary>
    public const float Saturation = 4.96f;

    // Keeps a damped variance from decaying into denormal numbers.
    private const float SmallestVariance = 1e-10f;

    /// <summary>
    /// 1/√2, over the value at which <see cref="Tanh"/> levels off. A certain symbol must be exact: at full power, an error of 1e-6
    /// in it would outweigh the noise.
    /// </summary>
    public static float Level<T>()
        where T : unmanaged, ILanes<T> => (float)(Math.Sqrt(0.5) * T.Count / T.Sum(LaneMath.Tanh(T.Splat(100))));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ComplexLanes<T> Tanh<T>(ComplexLanes<T> argument)
        where T : unmanaged, ILanes<T> => new(LaneMath.Tanh(argument.Re), LaneMath.Tanh(argument.Im));

    /// <summary>1 - |x̄|² (23).</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static T Variance<T>(ComplexLanes<T> soft)
        where T : unmanaged, ILanes<T> =>
        T.Max(T.MultiplySubtract(soft.Re, soft.Re, T.MultiplySubtract(soft.Im, soft.Im, T.Splat(1))), T.Splat(SmallestVariance));
}
