using System.Runtime.CompilerServices;

namespace Baseband.Numerics;

/// <summary>A register of real parts and a register of imaginary parts, so that complex arithmetic needs no shuffle.</summary>
internal readonly unsafe struct ComplexLanes<T>(T re, T im)
    where T : unmanaged, ILanes<T>
{
    public readonly T Re = re;
    public readonly T Im = im;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ComplexLanes<T> Splat(float re, float im) => new(T.Splat(re), T.Splat(im));

    /// <summary>Splats straight from memory, which takes a load and no shuffle.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ComplexLanes<T> Broadcast(float* re, float* im) => new(T.Splat(*re), T.Splat(*im));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ComplexLanes<T> Load(float* re, float* im) => new(T.Load(re), T.Load(im));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ComplexLanes<T> operator +(ComplexLanes<T> a, ComplexLanes<T> b) => new(a.Re + b.Re, a.Im + b.Im);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ComplexLanes<T> operator -(ComplexLanes<T> a, ComplexLanes<T> b) => new(a.Re - b.Re, a.Im - b.Im);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ComplexLanes<T> operator *(ComplexLanes<T> a, T scale) => new(a.Re * scale, a.Im * scale);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ComplexLanes<T> operator *(ComplexLanes<T> a, ComplexLanes<T> b) =>
        new(T.MultiplySubtract(a.Im, b.Im, a.Re * b.Re), T.MultiplyAdd(a.Im, b.Re, a.Re * b.Im));

    /// <summary>conj(a) * b.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ComplexLanes<T> ConjugateProduct(ComplexLanes<T> a, ComplexLanes<T> b) =>
        new(T.MultiplyAdd(a.Im, b.Im, a.Re * b.Re), T.MultiplySubtract(a.Im, b.Re, a.Re * b.Im));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Store(float* re, float* im)
    {
        Re.Store(re);
        Im.Store(im);
    }

    /// <summary>The squared magnitude.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public T Norm() => T.MultiplyAdd(Re, Re, Im * Im);

    /// <summary>this + a * scale.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ComplexLanes<T> AddScaled(ComplexLanes<T> a, T scale) => new(T.MultiplyAdd(a.Re, scale, Re), T.MultiplyAdd(a.Im, scale, Im));

    /// <summary>this + a * b.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ComplexLanes<T> AddProduct(ComplexLanes<T> a, ComplexLanes<T> b) => new(
        T.MultiplySubtract(a.Im, b.Im, T.MultiplyAdd(a.Re, b.Re, Re)),
        T.MultiplyAdd(a.Im, b.Re, T.MultiplyAdd(a.Re, b.Im, Im)));

    /// <summary>this - a * b.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ComplexLanes<T> SubtractProduct(ComplexLanes<T> a, ComplexLanes<T> b) => new(
        T.MultiplyAdd(a.Im, b.Im, T.MultiplySubtract(a.Re, b.Re, Re)),
        T.MultiplySubtract(a.Im, b.Re, T.MultiplySubtract(a.Re, b.Im, Im)));

    /// <summary>this + conj(a) * b.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ComplexLanes<T> AddConjugateProduct(ComplexLanes<T> a, ComplexLanes<T> b) => new(
        T.MultiplyAdd(a.Im, b.Im, T.MultiplyAdd(a.Re, b.Re, Re)),
        T.MultiplySubtract(a.Im, b.Re, T.MultiplyAdd(a.Re, b.Im, Im)));
}
