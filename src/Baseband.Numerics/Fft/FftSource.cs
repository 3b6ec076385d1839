using System.Runtime.CompilerServices;

namespace Baseband.Numerics;

/// <summary>Feeds an FFT's first pass, so that stored samples need no pass of their own to be decoded.</summary>
internal interface IFftSource<T>
    where T : unmanaged, ILanes<T>
{
    /// <summary>One input of every lane's transform. Each is read once, in no particular order.</summary>
    ComplexLanes<T> Read(nint index);
}

/// <summary>Inputs that lie in two planes, a stride of floats apart.</summary>
internal readonly unsafe struct PlaneSource<T>(float* re, float* im, nint stride) : IFftSource<T>
    where T : unmanaged, ILanes<T>
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ComplexLanes<T> Read(nint index) => ComplexLanes<T>.Load(re + (index * stride), im + (index * stride));
}
