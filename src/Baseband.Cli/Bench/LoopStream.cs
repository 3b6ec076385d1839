using Baseband.Formats;

namespace Baseband.Cli;

/// <summary>Reads some bytes over and over, without end.</summary>
internal sealed class LoopStream(byte[] bytes) : OneWayStream(FileAccess.Read)
{
    private long position;

    public override StoredBytes Stored { get; } = new MemoryBytes(bytes, long.MaxValue);

    public override int Read(Span<byte> buffer)
    {
        Stored.Read(position, buffer);
        position += buffer.Length;
        return buffer.Length;
    }
}
