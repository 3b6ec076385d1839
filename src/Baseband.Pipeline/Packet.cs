using Baseband.Phy;

namespace Baseband.Pipeline;

/// <summary>A packet that passed its CRC. It is a view of pooled memory, valid during the callback: copy what you keep.</summary>
public readonly ref struct Packet
{
    internal Packet(Frame frame, int block, int row, int user)
    {
        BlockResult result = frame.Results[block];
        (Frame, Block, User, Seconds) = (frame.Number, block, user, frame.StartSeconds);
        (SinrDb, OffsetHz) = (result.SinrDb[row], result.OffsetHz[row]);
        Payload = result.Payload(row);
    }

    /// <summary>Frames since the first, counting those that were skipped or lost.</summary>
    public long Frame { get; }

    /// <summary>The block within the frame, from the lowest frequency up.</summary>
    public int Block { get; }

    /// <summary>The user's number.</summary>
    public int User { get; }

    /// <summary>The payload, without its CRC.</summary>
    public ReadOnlySpan<byte> Payload { get; }

    /// <summary>When the frame started, in seconds from the start of the input.</summary>
    public double Seconds { get; }

    /// <summary>The user's SINR after combining, in dB.</summary>
    public float SinrDb { get; }

    /// <summary>The user's carrier offset in hertz. Zero unless the cell allows offsets.</summary>
    public float OffsetHz { get; }
}
