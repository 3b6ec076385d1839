using System.Numerics;

namespace Baseband.Phy;

/// <summary>What the inputs below a node of the decoding tree are. All but <see cref="Mixed"/> can be decided without descending.</summary>
internal enum NodeKind : byte
{
    Mixed,

    /// <summary>All are frozen, so the node's word is zeros.</summary>
    Frozen,

    /// <summary>Only the last carries a bit, which the word repeats.</summary>
    Repetition,

    /// <summary>Only the first is frozen, so the word is any with even parity.</summary>
    Parity,

    /// <summary>None is frozen, so the word is any.</summary>
    Free,
}

/// <summary>The polar code of TS 38.212 5.3.1 (n_max = 10, I_IL = 0, n_PC = 0), with the rate matching of 5.4.1 (I_BIL = 1).</summary>
/// <remarks>Words are packed 32 bits to an integer, with the first bit lowest.</remarks>
internal sealed class PolarCode
{
    public const int MostSize = 1024, MostSent = 8192;

    /// <param name="carried">The bits that go in, the standard's K. Fewer than <see cref="MostSize"/>.</param>
    /// <param name="sent">The bits that come out, the standard's E. More than go in, and at most <see cref="MostSent"/>.</param>
    public PolarCode(int carried, int sent)
    {
        int size = Size = MotherSize(carried, sent), block = size / 32;
        int[] order = [.. Enumerable.Range(0, size).Select(at => (PolarTables.SubBlocks[at / block] * block) + (at % block))];

        // 5.4.1.2 repeats the interleaved word, punctures its start or shortens its end. 5.4.1.1 freezes the inputs that this ruins.
        int punctured = sent < size && 16 * carried <= 7 * sent ? size - sent : 0;
        int ruined = punctured == 0 ? 0 : 4 * sent >= 3 * size ? (3 * size / 4) - (sent / 2) : (9 * size / 16) - (sent / 4);
        Shortened = order[Math.Min(sent + punctured, size)..];
        HashSet<int> barred = [.. order[..punctured], .. Shortened, .. Enumerable.Range(0, ruined)];
        Carriers = [.. PolarTables.Reliability.ToArray().Where(at => at < size && !barred.Contains(at)).TakeLast(carried).Order()];
        Sent = [.. Triangle(sent).Select(at => order[(punctured + at) % size])];

        Frozen = [.. Enumerable.Repeat(uint.MaxValue, block)];
        Nodes = [.. Enumerable.Repeat(NodeKind.Frozen, 2 * size)];
        foreach (int at in Carriers)
        {
            Frozen[at >> 5] &= ~(1u << at);
            Nodes[size + at] = NodeKind.Free;
        }

        for (int node = size - 1; node >= 1; node--)
        {
            Nodes[node] = (Nodes[2 * node], Nodes[(2 * node) + 1]) switch
            {
                (NodeKind.Frozen, NodeKind.Frozen) => NodeKind.Frozen,
                (NodeKind.Free, NodeKind.Free) => NodeKind.Free,
                (NodeKind.Frozen, NodeKind.Free) when 2 * node >= size => NodeKind.Repetition,
                (NodeKind.Frozen, NodeKind.Repetition) => NodeKind.Repetition,
                (NodeKind.Repetition, NodeKind.Free) when 4 * node >= size => NodeKind.Parity,
                (NodeKind.Parity, NodeKind.Free) => NodeKind.Parity,
                _ => NodeKind.Mixed,
            };
        }
    }

    /// <summary>The transform's length, the standard's N.</summary>
    public int Size { get; }

    /// <summary>The inputs that carry bits, in order.</summary>
    public short[] Carriers { get; }

    /// <summary>The other inputs, which are zero, as a packed mask.</summary>
    public uint[] Frozen { get; }

    /// <summary>The output that each transmitted bit is.</summary>
    public int[] Sent { get; }

    /// <summary>The outputs that are left out because they are always zero.</summary>
    public int[] Shortened { get; }

    /// <summary>The decoding tree. Node 1 is the root, and node n has the children 2n and 2n + 1.</summary>
    public NodeKind[] Nodes { get; }

    /// <summary>Multiplies a word by G_N (5.3.1.2), which is its own inverse.</summary>
    public static void Transform(Span<uint> word)
    {
        foreach (ref uint bits in word)
        {
            uint value = bits;
            value ^= (value >> 1) & 0x55555555;
            value ^= (value >> 2) & 0x33333333;
            value ^= (value >> 4) & 0x0F0F0F0F;
            value ^= (value >> 8) & 0x00FF00FF;
            bits = value ^ (value >> 16);
        }

        for (int step = 1; step < word.Length; step *= 2)
        {
            for (int at = step; at < word.Length; at = (at + 1) | step)
            {
                word[at - step] ^= word[at];
            }
        }
    }

    private static int MotherSize(int carried, int sent)
    {
        int above = (int)BitOperations.RoundUpToPowerOf2((uint)sent);
        int fitting = 16 * sent <= 9 * above && 16 * carried < 9 * sent ? above / 2 : above;
        return Math.Clamp(Math.Min(fitting, 8 * (int)BitOperations.RoundUpToPowerOf2((uint)carried)), 32, MostSize);
    }

    // 5.4.1.3: the bits fill a triangle by rows, and leave it by columns.
    private static IEnumerable<int> Triangle(int count)
    {
        int side = (int)Math.Ceiling((Math.Sqrt((8.0 * count) + 1) - 1) / 2);
        return Enumerable.Range(0, side)
            .SelectMany(column => Enumerable.Range(0, side - column).Select(row => (row * side) - (row * (row - 1) / 2) + column))
            .Where(at => at < count);
    }
}
