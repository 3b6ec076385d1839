using Baseband.Formats;
using Baseband.Pipeline;

namespace Baseband.Hosting;

internal static class FrameLines
{
    /// <summary>Writes a valid frame's packets, and flushes them so that none waits for the next frame.</summary>
    public static void WriteFrame(this PacketLineWriter lines, Frame frame)
    {
        for (int block = 0; block < frame.Results.Length; block++)
        {
            lines.WriteBlock(frame.Number, frame.StartSeconds, block, frame.Results[block]);
        }

        lines.Flush();
    }
}
