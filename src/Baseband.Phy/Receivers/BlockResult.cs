using Baseband.Numerics;
using CommunityToolkit.HighPerformance;

namespace Baseband.Phy;

/// <summary>What a receiver concluded about one user in one block.</summary>
public enum PacketVerdict : byte
{
    /// <summary>The user was judged inactive.</summary>
    Silent,

    /// <summary>The user was judged active, but its packet failed the CRC.</summary>
    Failed,

    /// <summary>The packet passed its CRC, or the cell has none.</summary>
    Passed,
}

/// <summary>Who sent in a block, over what channel, and what they said. Results are pooled. A user is a row of the cell's pilots.</summary>
public sealed class BlockResult
{
    private readonly float[] activity;
    private readonly float[] sinrDb;
    private readonly float[] offsetHz;
    private readonly PacketVerdict[] verdicts;
    private readonly byte[] payloads;
    private readonly float[] llr;
    private readonly int payloadBytes;
    private readonly int bits;

    /// <summary>Allocates a result for a cell's blocks.</summary>
    /// <param name="cell">The cell.</param>
    /// <param name="accessPoints">Access points.</param>
    /// <param name="detailed">Whether the receiver is also to write LLRs and the channel, which takes time and changes no packet.</param>
    public BlockResult(Cell cell, int accessPoints, bool detailed)
        : this(cell, accessPoints, detailed, hasChannel: detailed)
    {
    }

    /// <summary>Allocates a result that may have LLRs without the channel, which is too large in a large network.</summary>
    internal BlockResult(Cell cell, int accessPoints, bool detailed, bool hasChannel)
    {
        ArgumentNullException.ThrowIfNull(cell);
        int users = cell.Users;
        (IsDetailed, payloadBytes, bits) = (detailed, cell.PayloadBytes, detailed ? cell.PacketBits : 0);
        (activity, sinrDb, offsetHz, verdicts) = (new float[users], new float[users], new float[users], new PacketVerdict[users]);
        (payloads, llr) = (new byte[users * payloadBytes], new float[users * bits]);
        Channel = new ComplexMatrix(hasChannel ? users : 0, accessPoints);
    }

    /// <summary>Whether LLRs and the channel are wanted. Their spans are empty otherwise.</summary>
    public bool IsDetailed { get; }

    /// <summary>Each user's log-odds of being active. Above 0 is active.</summary>
    public Span<float> Activity => activity;

    /// <summary>Each user's verdict.</summary>
    public Span<PacketVerdict> Verdicts => verdicts;

    /// <summary>Each active user's SINR after combining, in dB.</summary>
    public Span<float> SinrDb => sinrDb;

    /// <summary>Each active user's carrier offset in hertz. Zero unless the cell allows offsets and the receiver estimates them.</summary>
    public Span<float> OffsetHz => offsetHz;

    /// <summary>The real part of the channel's mean over the block, as [user, access point], in the recording's units.</summary>
    public Span2D<float> ChannelReal => Channel.Re.AsSpan2D();

    /// <summary>The imaginary part, laid out as <see cref="ChannelReal"/>.</summary>
    public Span2D<float> ChannelImaginary => Channel.Im.AsSpan2D();

    /// <summary>Rounds or iterations spent on the block.</summary>
    public int Rounds { get; set; }

    /// <summary>The share of the received power that neither the detected users nor the noise explain, from 0 to 1.</summary>
    public float UnexplainedShare { get; set; }

    /// <summary>Whether the channel is wanted.</summary>
    internal bool HasChannel => Channel.Rows > 0;

    /// <summary>The channel as [user, access point].</summary>
    internal ComplexMatrix Channel { get; }

    /// <summary>Every payload, as [user, byte].</summary>
    internal Span<byte> AllPayloads => payloads;

    /// <summary>Every LLR, as [user, bit].</summary>
    internal Span<float> AllLlr => llr;

    /// <summary>A user's payload, which can be trusted when its verdict is <see cref="PacketVerdict.Passed"/>.</summary>
    public Span<byte> Payload(int user) => payloads.AsSpan(user * payloadBytes, payloadBytes);

    /// <summary>A user's descrambled LLRs. Positive means 0, and a silent user's are zero.</summary>
    public Span<float> Llr(int user) => llr.AsSpan(user * bits, bits);

    /// <summary>Sets everything to zero, and every user to silent. A receiver starts with this.</summary>
    public void Clear()
    {
        Activity.Clear();
        Verdicts.Clear();
        SinrDb.Clear();
        OffsetHz.Clear();
        AllPayloads.Clear();
        AllLlr.Clear();
        Channel.Clear();
        (Rounds, UnexplainedShare) = (0, 0);
    }
}
