namespace Baseband.Pipeline.Tests;

/// <summary>Shows every frame, valid or not, to a test.</summary>
internal sealed class WatchingSink(Action<Frame> see) : IFrameSink
{
    public void Deliver(Frame frame)
    {
    }

    public void Record(Frame frame, in FrameReport report) => see(frame);
}
