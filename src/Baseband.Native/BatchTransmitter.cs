using System.Numerics;
using Baseband.Phy;

namespace Baseband.Native;

/// <summary>What every user would send in each of some blocks.</summary>
internal static class BatchTransmitter
{
    public static void Transmit(Cell cell, nuint blocks, CallerArray payloads, CallerArray elements)
    {
        (int users, int length) = (cell.Users, cell.Block.Elements);
        payloads.Require<byte>(blocks, (long)users * cell.PayloadBytes, "payloads", "bytes [blocks, users, payload_bytes]");
        elements.Require<Vector2>(blocks, (long)users * length, "elements", "complex floats [blocks, users, elements]");
        (PacketCodec codec, byte[] bits, Complex[] symbols) = (new(cell), new byte[cell.PacketBits], new Complex[length]);
        for (nuint packet = 0; packet < blocks * (nuint)users; packet++)
        {
            codec.Encode(payloads.Row<byte>(packet, cell.PayloadBytes), bits);
            codec.Modulate((int)(packet % (nuint)users), bits, symbols);
            Span<Vector2> sent = elements.Row<Vector2>(packet, length);
            for (int element = 0; element < length; element++)
            {
                sent[element] = new((float)symbols[element].Real, (float)symbols[element].Imaginary);
            }
        }
    }
}
