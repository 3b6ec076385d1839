using Baseband.Formats;

namespace Baseband.Cli;

/// <summary>Reads some bytes over and over, without end.</summary>
internal sealed class LoopStream(byte[] bytes) : OneWayStream(FileAccess.Read)
{
    private int position;

    public override int Read(Span<byte> buffer)
    {
        int count = Math.Min(buffer.Length, bytes.Length - position);
        bytes.AsSpan(position, count).CopyTo(buffer);
        position = (position + count) % bytes.Length;
        return count;
    }
}
