namespace Baseband.Pipeline;

/// <summary>Takes finished frames: in order, skipped ones too, and one at a time, though on any of the pipeline's threads.</summary>
/// <remarks>While a call lasts no frame leaves the pipeline, so a slow sink slows the source. An exception ends the run.</remarks>
internal interface IFrameSink
{
    /// <summary>Hands a valid frame's packets on. Its latency ends when this returns.</summary>
    void Deliver(Frame frame);

    /// <summary>Keeps whatever else is wanted of a frame, valid or not.</summary>
    void Record(Frame frame, in FrameReport report);
}
