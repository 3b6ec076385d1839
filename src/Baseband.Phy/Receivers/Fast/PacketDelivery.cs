using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>Writes a user's packet to the result, from LLRs that are laid out as [bit of the symbol, data element].</summary>
internal sealed unsafe class PacketDelivery<T>
    where T : unmanaged, ILanes<T>
{
    private readonly PacketCodec codec;
    private readonly RealMatrix llr;
    private readonly float[] interleaved;
    private readonly byte[] scramblerBytes;

    // The signs of four elements' first bits, moved to their places in a byte.
    private readonly byte[] spreadSigns = new byte[16];

    public PacketDelivery(PacketCodec codec, int users, RealMatrix llr)
    {
        (this.codec, this.llr, interleaved) = (codec, llr, new float[codec.Bits]);
        for (int signs = 0; signs < spreadSigns.Length; signs++)
        {
            spreadSigns[signs] = (byte)Enumerable.Range(0, 4).Sum(element => (((signs >> element) & 1) << 7) >> (element * llr.Rows));
        }

        scramblerBytes = new byte[users * codec.PayloadBytes];
        for (int user = 0; user < users; user++)
        {
            ReadOnlySpan<byte> scrambler = codec.Scrambler(user);
            for (int bit = 0; bit < 8 * codec.PayloadBytes; bit++)
            {
                scramblerBytes[(user * codec.PayloadBytes) + (bit >> 3)] |= (byte)(scrambler[bit] << (7 - (bit & 7)));
            }
        }
    }

    /// <summary>Has the codec read the packet and give its verdict.</summary>
    public void Write(int user, BlockResult result)
    {
        Span<float> ordered = interleaved;
        for (int plane = 0, planes = llr.Rows; plane < planes; plane++)
        {
            float* values = llr.At(plane);
            for (int bit = plane; bit < ordered.Length; bit += planes)
            {
                ordered[bit] = *values++;
            }
        }

        codec.Decode(user, ordered, result);
    }

    /// <summary>As <see cref="Write"/>, for a packet that is known to pass. Its payload is read a register of signs at a time.</summary>
    public void WritePassed(int user, BlockResult result)
    {
        if (result.IsDetailed)
        {
            Write(user, result);
            return;
        }

        Span<byte> payload = result.Payload(user);
        scramblerBytes.AsSpan(user * payload.Length, payload.Length).CopyTo(payload);
        int perByte = 8 / llr.Rows, bytesPerRegister = T.Count / perByte;
        for (int plane = 0; plane < llr.Rows; plane++)
        {
            float* values = llr.At(plane);
            for (int at = 0; at < payload.Length; values += T.Count)
            {
                uint signs = T.SignBits(T.Load(values));
                for (int end = Math.Min(payload.Length, at + bytesPerRegister); at < end; at++, signs >>= perByte)
                {
                    payload[at] ^= (byte)(spreadSigns[signs & 15] >> plane);
                }
            }
        }

        result.Verdicts[user] = PacketVerdict.Passed;
    }
}
