using System.Runtime.InteropServices;
using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>A packet whose payload and CRC are cut into equal parts, each sent as a polar codeword. Zeros fill up both ends.</summary>
internal sealed class PolarFormat : PacketFormat
{
    public PolarFormat(Cell cell)
        : base(cell)
    {
        (Codewords, int carried, int sent) = Split(CheckedBits, Bits);
        (Code, Fillers) = (new PolarCode(carried, sent), (Codewords * carried) - CheckedBits);
        int size = Code.Size;
        Places = [.. Enumerable.Range(0, Codewords * sent).Select(bit => (bit / sent * size) + Code.Sent[bit % sent])];
        PayloadPlaces = [.. Enumerable.Range(Fillers, 8 * PayloadBytes).Select(bit => (bit / carried * size) + Code.Carriers[bit % carried])];
        (Prior, Syndromes, Mask) = (new(Codewords, size), new(Codewords, size), new(1, Elements));
        Mask.Row(0).Fill(BitConverter.Int32BitsToSingle(-1));

        // Adding to -0 keeps the sign even of an LLR that is zero.
        Prior.Flat.Fill(-0f);
        uint[] ofBit = Checksum.Syndromes(Codewords * carried);
        for (int part = 0; part < Codewords; part++)
        {
            foreach (int at in Code.Shortened)
            {
                Prior[part, at] = Certain;
            }

            // Output i goes into every input whose index has no bit that i lacks.
            Span<uint> weights = MemoryMarshal.Cast<float, uint>(Syndromes.Row(part));
            for (int bit = 0; bit < carried; bit++)
            {
                weights[Code.Carriers[bit]] = ofBit[(part * carried) + bit];
            }

            for (int step = 1; step < size; step *= 2)
            {
                for (int at = step; at < size; at = (at + 1) | step)
                {
                    weights[at] ^= weights[at - step];
                }
            }
        }
    }

    /// <summary>The largest magnitude of an LLR inside the decoders. Sums of them stay finite.</summary>
    public static float Certain => 1e12f;

    public PolarCode Code { get; }

    public int Codewords { get; }

    /// <summary>The zeros that go before the payload.</summary>
    public int Fillers { get; }

    /// <summary>For each coded bit of the packet, its place in [codeword, output of the transform].</summary>
    public int[] Places { get; }

    /// <summary>For each bit of the payload, its place in [codeword, input of the transform].</summary>
    public int[] PayloadPlaces { get; }

    /// <summary>A row of LLRs with every bit set in the data elements, and none beyond.</summary>
    public RealMatrix Mask { get; }

    /// <summary>The LLRs before anything is received, as [codeword, output].</summary>
    public RealMatrix Prior { get; }

    /// <summary>The bit pattern of what each bit adds to the CRC's syndrome, as [codeword, output].</summary>
    public RealMatrix Syndromes { get; }

    // Packets begin to pass where the bits' mutual information meets the rate. For QPSK that is within 5% of 1 - exp(-0.65 SINR).
    public override float PassSinr =>
        -MathF.Log(1 - Rate) / 0.65f * (Modulation == Modulation.Qam16 ? 1.8f + (3 * Rate) : 1);

    public override int PlainTrials => 1 + PathLanes.Count;

    public override bool CanGuess => false;

    private float Rate => (float)CheckedBits / Bits;

    /// <summary>Whether the code can carry so many bytes, with their CRC, in so many bits.</summary>
    public static bool Fits(int payloadBytes, int bits) => payloadBytes >= 1 && payloadBytes <= bits / 8
        && Split((8 * payloadBytes) + Checksum.Width(CrcKind.Crc24A), bits) is (_, int carried and < PolarCode.MostSize, int sent)
        && carried < sent && sent <= PolarCode.MostSent;

    public override void Encode(ReadOnlySpan<byte> payload, Span<byte> bits)
    {
        uint crc = Checksum.Compute(payload);
        Span<uint> word = stackalloc uint[Code.Size / 32];
        int from = -Fillers, to = 0;
        for (int part = 0; part < Codewords; part++)
        {
            word.Clear();
            foreach (int at in Code.Carriers)
            {
                word[at >> 5] |= from < 0 ? 0 : (uint)CheckedBit(payload, crc, from) << at;
                from++;
            }

            PolarCode.Transform(word);
            foreach (int at in Code.Sent)
            {
                bits[to++] = (byte)((word[at >> 5] >> at) & 1);
            }
        }

        bits[to..].Clear();
    }

    public override PacketDecoder CreateDecoder<T>() => new PolarDecoder<T>(this);

    private static (int Codewords, int Carried, int Sent) Split(int checkedBits, int bits)
    {
        int codewords = Math.Min((checkedBits + 359) / 360, (bits + 1087) / 1088);
        return (codewords, (checkedBits + codewords - 1) / codewords, bits / codewords);
    }
}
