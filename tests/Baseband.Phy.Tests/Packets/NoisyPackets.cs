using System.Numerics;
using Baseband.Numerics;

namespace Baseband.Phy.Tests;

/// <summary>One user's packets through white noise, into a decoder of a chosen width.</summary>
internal sealed unsafe class NoisyPackets(Cell cell, int vectorBits = 256, long seed = 1)
{
    public const int User = 1;

    private readonly SeededRandom random = new(seed);
    private readonly PacketCodec codec = new(cell);
    private readonly Complex[] elements = new Complex[cell.Block.Elements];
    private readonly ComplexMatrix weighted = new(1, cell.DataElements);
    private readonly RealMatrix precision = new(1, cell.DataElements);

    public PacketDecoder Decoder { get; } = vectorBits switch
    {
        128 => PacketFormat.Of(cell).CreateDecoder<Lanes128>(),
        256 => PacketFormat.Of(cell).CreateDecoder<Lanes256>(),
        _ => PacketFormat.Of(cell).CreateDecoder<Lanes512>(),
    };

    public RealMatrix Llr { get; } = new(Constellation.BitsPerSymbol(cell.Modulation), cell.DataElements);

    public byte[] Sent { get; } = new byte[cell.PayloadBytes];

    public byte[] Received { get; } = new byte[cell.PayloadBytes];

    /// <summary>The packet before scrambling.</summary>
    public byte[] Bits { get; } = new byte[cell.PacketBits];

    public bool IsRight => Sent.AsSpan().SequenceEqual(Received);

    /// <summary>The descrambled LLRs, in the packet's order.</summary>
    public float[] Descrambled => [.. Enumerable.Range(0, Bits.Length).Select(bit =>
        Decoder.Format.At(Llr, bit) * (1 - (2 * PacketFormat.Bit(Decoder.Format.Scrambler(User), bit))))];

    public void Send(double sinr)
    {
        random.NextBytes(Sent);
        codec.Encode(Sent, Bits);
        codec.Modulate(User, Bits, elements);
        precision.Row(0).Fill((float)sinr);
        for (int at = 0; at < cell.DataElements; at++)
        {
            weighted[0, at] = (sinr * elements[cell.Pilots.Length + at]) + (Math.Sqrt(sinr) * random.NextComplexGaussian());
        }

        Decoder.Demap(weighted.From(0), precision.At(0), Llr);
    }

    public Decoding Decode(Effort effort)
    {
        PacketMemory memory = default;
        return Decode(effort, ref memory);
    }

    public Decoding Decode(Effort effort, ref PacketMemory memory) => Decoder.Decode(User, Llr, effort, ref memory, Received);
}
