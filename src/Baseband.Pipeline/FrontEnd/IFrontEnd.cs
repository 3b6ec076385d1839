using System.Buffers;
using Baseband.Formats;

namespace Baseband.Pipeline;

/// <summary>
/// Turns a recording's bytes into frames: sample decoding, acquisition, OFDM and noise estimation. It is a state machine with no thread
/// of its own, and its frames do not depend on how the bytes were split.
/// </summary>
internal interface IFrontEnd
{
    /// <summary>The most bytes that it can leave unconsumed while it waits for more. A pipe must not pause below this.</summary>
    long LookAheadBytes { get; }

    /// <summary>Adds a gap that was not known beforehand, before any byte after it is seen. Whoever calls this warns of the gap.</summary>
    void AddGap(SampleGap gap);

    /// <summary>
    /// Consumes what it can, a symbol at a time, and stops when a frame is whole. Frames come numbered 0, 1, 2 and so on, skipped ones too.
    /// </summary>
    /// <param name="buffer">The unconsumed bytes, from which it cuts those that it is done with.</param>
    /// <param name="isFinal">Whether the stream ends with these bytes.</param>
    /// <param name="frame">The frame to fill: the same one in each call, until the call that completes it.</param>
    /// <returns>
    /// True when the frame is whole, with its samples, noise, number, validity and times. False when more bytes are needed, or, if
    /// <paramref name="isFinal"/>, when no frame is left, in which case it has warned of any samples left over.
    /// </returns>
    bool TryFill(ref ReadOnlySequence<byte> buffer, bool isFinal, Frame frame);
}
