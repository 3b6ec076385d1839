namespace Baseband.Numerics;

/// <summary>
/// One SIMD register of floats. A kernel is written once against this, and the compiler makes a copy for each width.
/// </summary>
/// <remarks>Loads and stores need no alignment and check no bounds. A mask has all bits set in the lanes where it holds.</remarks>
internal unsafe interface ILanes<T>
    where T : unmanaged, ILanes<T>
{
    /// <summary>Floats in one register.</summary>
    static abstract int Count { get; }

    /// <summary>Vector registers that the CPU has at this width, which bounds a kernel's tile.</summary>
    static abstract int Registers { get; }

    static abstract T Zero { get; }

    static abstract T Splat(float value);

    static abstract T Load(float* source);

    void Store(float* destination);

    static abstract T operator +(T left, T right);

    static abstract T operator -(T left, T right);

    static abstract T operator -(T value);

    static abstract T operator *(T left, T right);

    static abstract T operator /(T left, T right);

    static abstract T operator &(T left, T right);

    static abstract T operator |(T left, T right);

    static abstract T operator ^(T left, T right);

    /// <summary>addend + left * right, fused where the CPU can.</summary>
    static abstract T MultiplyAdd(T left, T right, T addend);

    /// <summary>minuend - left * right, fused where the CPU can.</summary>
    static abstract T MultiplySubtract(T left, T right, T minuend);

    /// <summary>The smaller of each pair. What a NaN gives depends on the CPU.</summary>
    static abstract T Min(T left, T right);

    /// <summary>The larger of each pair. What a NaN gives depends on the CPU.</summary>
    static abstract T Max(T left, T right);

    static abstract T Abs(T value);

    static abstract T Sqrt(T value);

    /// <summary>1 / value to at least 14 bits: an estimate where the CPU has one that good, and a division elsewhere.</summary>
    static abstract T Reciprocal(T value);

    static abstract T LessThan(T left, T right);

    static abstract T Select(T mask, T whereSet, T elsewhere);

    /// <summary>Bit i is the sign of lane i.</summary>
    static abstract uint SignBits(T value);

    static abstract float Sum(T value);

    /// <summary>The largest lane. What a NaN gives depends on the CPU.</summary>
    static abstract float Largest(T value);

    /// <summary>The sums of four registers, one to a lane.</summary>
    static abstract Lanes128 Sums(T a, T b, T c, T d);

    /// <summary>Each lane's bit pattern, read as an integer and converted to a float.</summary>
    static abstract T BitsToValue(T value);

    /// <summary>Each lane truncated to an integer, which becomes the lane's bit pattern.</summary>
    static abstract T ValueToBits(T value);
}
