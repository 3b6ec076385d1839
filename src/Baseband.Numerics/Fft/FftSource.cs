using System.Runtime.CompilerServices;

namespace Baseband.Numerics;

/// <summary>Feeds an FFT's first pass, so that stored samples need no pass of their own to be decoded.</summary>
internal unsafe interface IFftSource<T>
    where T : unmanaged, ILanes<T>
{
    /// <summary>Where input 0 lies.</summary>
    byte* First { get; }

    /// <summary>Bytes from one input to the next.</summary>
    nint Stride { get; }

    /// <summary>One input of every lane's transform. Each is read once, in the <see cref="Fft{T}.InputOrder"/>.</summary>
    ComplexLanes<T> Read(byte* at);
}

/// <summary>Takes an FFT's bins from its last pass, so that they need no pass of their own to be put in place.</summary>
internal interface IFftSink<T>
    where T : unmanaged, ILanes<T>
{
    /// <summary>Takes the next bin of every lane's transform.</summary>
    void Write(ComplexLanes<T> value);
}

/// <summary>Inputs that lie one after another.</summary>
internal readonly unsafe struct PackedSource<T>(ComplexLanes<T>* first) : IFftSource<T>
    where T : unmanaged, ILanes<T>
{
    public byte* First => (byte*)first;

    public nint Stride => sizeof(ComplexLanes<T>);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ComplexLanes<T> Read(byte* at) => *(ComplexLanes<T>*)at;
}

/// <summary>Puts bins in two planes, a stride of floats apart.</summary>
internal unsafe struct PlaneSink<T>(float* re, float* im, nint stride) : IFftSink<T>
    where T : unmanaged, ILanes<T>
{
    private nint at;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Write(ComplexLanes<T> value)
    {
        value.Store(re + at, im + at);
        at += stride;
    }
}
