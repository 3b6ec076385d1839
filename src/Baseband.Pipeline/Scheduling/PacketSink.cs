using Baseband.Phy;

namespace Baseband.Pipeline;

/// <summary>Gives each packet to a callback, in order of frame, block and user number.</summary>
internal sealed class PacketSink(Cell cell, Action<Packet> onPacket) : IFrameSink
{
    private readonly int[] rows = [.. Enumerable.Range(0, cell.Users).OrderBy(cell.UserId)];

    public void Deliver(Frame frame)
    {
        for (int block = 0; block < frame.Results.Length; block++)
        {
            foreach (int row in rows)
            {
                if (frame.Results[block].Verdicts[row] == PacketVerdict.Passed)
                {
                    onPacket(new Packet(frame, block, row, cell.UserId(row)));
                }
            }
        }
    }

    public void Record(Frame frame, in FrameReport report)
    {
    }
}
