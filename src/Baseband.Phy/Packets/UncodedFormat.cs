using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>A packet that is sent as it is: payload, CRC, then zeros.</summary>
internal sealed class UncodedFormat : PacketFormat
{
    // Codewords that span more bits than this are about as common as they would be by chance.
    private const int WidestNeighbour = 128;

    private readonly uint[] scramblerSyndromes;

    public UncodedFormat(Cell cell)
        : base(cell)
    {
        uint[] ofBit = Checksum.Syndromes(CheckedBits);
        Syndromes = new RealMatrix(Planes, Elements);
        for (int bit = 0; bit < ofBit.Length; bit++)
        {
            Syndromes[bit % Planes, bit / Planes] = BitConverter.UInt32BitsToSingle(ofBit[bit]);
        }

        scramblerSyndromes = new uint[cell.Users];
        for (int user = 0; user < cell.Users; user++)
        {
            scramblerSyndromes[user] = Checksum.Compute(Scrambler(user)[..(CheckedBits / 8)]);
        }

        Neighbours = Checksum.Bits == 0 ? [] : [.. FindNeighbours(ofBit.AsSpan(0, Math.Min(ofBit.Length, WidestNeighbour)))];
    }

    /// <summary>Laid out as the LLRs: the bit pattern of what each bit adds to the syndrome. Zero outside the checked bits.</summary>
    public RealMatrix Syndromes { get; }

    /// <summary>Flipping bit i and the three bits that lie this far after it gives another packet that passes, for every i.</summary>
    public (int Second, int Third, int Last)[] Neighbours { get; }

    public override float PassSinr => 5 * Constellation.SinrOverQpsk(Modulation);

    public override int PlainTrials => 1;

    public override bool CanGuess => Checksum.Bits > 0;

    public uint ScramblerSyndrome(int user) => scramblerSyndromes[user];

    public override void Encode(ReadOnlySpan<byte> payload, Span<byte> bits)
    {
        uint crc = Checksum.Compute(payload);
        for (int at = 0; at < CheckedBits; at++)
        {
            bits[at] = CheckedBit(payload, crc, at);
        }

        bits[CheckedBits..].Clear();
    }

    public override PacketDecoder CreateDecoder<T>() => new UncodedDecoder<T>(this);

    private static List<(int, int, int)> FindNeighbours(ReadOnlySpan<uint> ofBit)
    {
        List<(int, int, int)> found = [];
        for (int last = 3; last < ofBit.Length; last++)
        {
            for (int third = 2; third < last; third++)
            {
                if (ofBit[..third].IndexOf(ofBit[0] ^ ofBit[third] ^ ofBit[last]) is > 0 and int second)
                {
                    found.Add((second, third, last));
                }
            }
        }

        return found;
    }
}
