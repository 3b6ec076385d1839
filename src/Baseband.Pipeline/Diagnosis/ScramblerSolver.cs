using System.Collections;
using Baseband.Numerics;
using Baseband.Phy;

namespace Baseband.Pipeline;

/// <summary>Finds the scrambler's seed from a packet's bits as they were sent.</summary>
/// <remarks>
/// The CRC, the channel code and the Gold sequence are all linear. So a packet's syndrome is that of its scrambling sequence alone, which
/// is a constant plus one term for each bit of the seed. Bits after the last whole byte do not count, since a receiver that is told
/// of no scrambling takes them for zeros.
/// </remarks>
internal sealed class ScramblerSolver
{
    private const int CellBits = 15, UserBits = 16;

    // What each bit adds to a syndrome, which is zero for a valid packet.
    private readonly ulong[] ofBit;
    private readonly Lazy<Dictionary<ulong, int>> cellIds, userNumbers;

    public ScramblerSolver(Cell cell)
    {
        ofBit = cell.Code == ChannelCode.None ? OfChecksum(cell) : OfCode(cell);
        (cellIds, userNumbers) = (new(() => Tabulate(0, CellBits)), new(() => Tabulate(CellBits, UserBits)));
    }

    /// <summary>The syndrome of hard decisions. A positive LLR is a 0.</summary>
    public ulong Syndrome(ReadOnlySpan<float> llr)
    {
        ulong sum = 0;
        for (int bit = 0; bit < ofBit.Length; bit++)
        {
            sum ^= llr[bit] < 0 ? ofBit[bit] : 0;
        }

        return sum;
    }

    /// <summary>The cell_id under which a user's packet with this syndrome is valid, if there is one.</summary>
    public int? CellId(ulong syndrome, int userId) =>
        cellIds.Value.TryGetValue(syndrome ^ OfSeed((userId + 1) << CellBits), out int id) ? id : null;

    /// <summary>The user whose packet it would be in a cell, if there is one.</summary>
    public int? UserId(ulong syndrome, int cellId) =>
        userNumbers.Value.TryGetValue(syndrome ^ OfSeed(cellId), out int number) && number > 0 ? number - 1 : null;

    private static ulong[] OfChecksum(Cell cell)
    {
        Checksum checksum = new(cell.Crc);
        uint[] checks = checksum.Syndromes((8 * cell.PayloadBytes) + checksum.Bits);
        return [.. Enumerable.Range(0, cell.PacketBits).Select(bit => bit < checks.Length ? checks[bit] : 0UL)];
    }

    // Reduces the packets of single payload bits to echelon form. Free bits get random words, and each pivot the word that cancels its row.
    private static ulong[] OfCode(Cell cell)
    {
        PacketCodec codec = new(cell);
        (byte[] payload, byte[] bits) = (new byte[codec.PayloadBytes], new byte[codec.Bits]);
        List<(int Pivot, BitArray Row)> rows = [];
        void Add(BitArray word)
        {
            BitArray row = rows.Aggregate(word, (sum, old) => sum[old.Pivot] ? sum.Xor(old.Row) : sum);
            if (row.HasAnySet())
            {
                rows.Add((Enumerable.Range(0, bits.Length).First(row.Get), row));
            }
        }

        for (int bit = 0; bit < 8 * payload.Length; bit++)
        {
            Array.Clear(payload);
            payload[bit / 8] = (byte)(1 << (bit % 8));
            codec.Encode(payload, bits);
            Add(new(Array.ConvertAll(bits, value => value != 0)));
        }

        for (int bit = bits.Length / 8 * 8; bit < bits.Length; bit++)
        {
            Add(new(bits.Length) { [bit] = true });
        }

        SeededRandom random = new(0);
        ulong[] words = [.. bits.Select(_ => ((ulong)random.Next(int.MaxValue) << 31) ^ (ulong)random.Next(int.MaxValue))];
        foreach ((int pivot, BitArray row) in Enumerable.Reverse(rows))
        {
            words[pivot] =
                Enumerable.Range(0, bits.Length).Where(bit => bit != pivot && row[bit]).Aggregate(0UL, (sum, bit) => sum ^ words[bit]);
        }

        return words;
    }

    private ulong OfSeed(int seed)
    {
        byte[] sequence = new byte[(ofBit.Length + 7) / 8];
        GoldSequence.Fill((uint)seed, sequence);
        return Enumerable.Range(0, ofBit.Length)
            .Aggregate(0UL, (sum, bit) => PacketFormat.Bit(sequence, bit) != 0 ? sum ^ ofBit[bit] : sum);
    }

    // From what some bits of the seed add to a syndrome, to their value.
    private Dictionary<ulong, int> Tabulate(int firstBit, int bits)
    {
        (ulong[] sums, Dictionary<ulong, int> values) = (new ulong[1 << bits], new(1 << bits) { [0] = 0 });
        for (int bit = 0; bit < bits; bit++)
        {
            ulong term = OfSeed(1 << (firstBit + bit)) ^ OfSeed(0);
            for (int value = 1 << bit; value < 2 << bit; value++)
            {
                values.TryAdd(sums[value] = sums[value - (1 << bit)] ^ term, value);
            }
        }

        return values;
    }
}
