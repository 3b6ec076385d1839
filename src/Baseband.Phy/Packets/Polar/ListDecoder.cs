using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Baseband.Numerics;
using Ints = System.Runtime.Intrinsics.Vector256<int>;
using Reals = System.Runtime.Intrinsics.Vector256<float>;

namespace Baseband.Phy;

/// <summary>Successive cancellation along the 8 likeliest paths, one to a lane, through all of a packet's codewords.</summary>
/// <remarks>
/// A path's cost is the summed magnitude of the LLRs that it contradicts. Paths are never copied: a node returns the lane that each
/// survivor came from, and its parent shuffles what it reads next by that. A lane holds 32 decided bits, with the first lowest.
/// </remarks>
internal sealed unsafe class ListDecoder(PolarFormat format)
{
    // A key is a cost whose last four bits give way to an index, so that one comparison sorts both. That bounds a leaf's size.
    private const int IndexBits = 15, LargestLeaf = 16;
    private const float Unused = 1e30f;

    private readonly NodeKind[] nodes = format.Code.Nodes;
    private readonly int size = format.Code.Size;

    // The LLRs of the node of size n that is being decoded start at n.
    private readonly RealMatrix levels = new(1, 2 * format.Code.Size * PathLanes.Count);

    // For each codeword: the lanes that its paths came from, then its bits, then room for the five levels below 32 bits.
    private readonly RealMatrix history = new(format.Codewords, (1 + (format.Code.Size / 32) + 5) * PathLanes.Count);
    private Reals costs;

    /// <summary>Finds the likeliest path whose CRC passes, and writes its codewords. Returns whether there is one.</summary>
    /// <param name="llr">As [codeword, output].</param>
    /// <param name="words">The codewords, packed.</param>
    public bool Decode(RealMatrix llr, Span<uint> words)
    {
        costs = Vector256.Create(Unused).WithElement(0, 1e-20f);
        Ints syndromes = Ints.Zero;
        Reals* root = (Reals*)levels.At(0) + size;
        int length = size / 32;
        for (int part = 0; part < format.Codewords; part++)
        {
            float* received = llr.At(part);
            for (int at = 0; at < size; at++)
            {
                root[at] = Vector256.Create(received[at]);
            }

            Ints* origins = (Ints*)history.At(part), bits = origins + 1;
            Decode(1, size, root, bits, origins);
            syndromes = PathLanes.Take(syndromes, *origins) ^ Syndromes(bits, (int*)format.Syndromes.At(part));
        }

        int best = -1;
        for (int path = 0; path < PathLanes.Count; path++)
        {
            best = syndromes[path] == 0 && costs[path] < (best < 0 ? Unused / 2 : costs[best]) ? path : best;
        }

        for (int part = format.Codewords - 1, path = best; part >= 0 && best >= 0; part--)
        {
            uint* lane = (uint*)history.At(part) + path;
            for (int at = 0; at < length; at++)
            {
                words[(part * length) + at] = lane[(1 + at) * PathLanes.Count];
            }

            path = (int)*lane;
        }

        return best >= 0;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Ints Signs(Ints value) => value & Vector256.Create(int.MinValue);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Ints Key(Reals cost, Ints index) => (cost.AsInt32() & Vector256.Create(int.MaxValue - IndexBits)) | index;

    // The bit whose index a key holds: a float with that exponent is that power of two.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Ints BitOf(Ints key) =>
        Vector256.ConvertToInt32Native((((key & Vector256.Create(IndexBits)) + Vector256.Create(127)) << 23).AsSingle());

    private Ints Syndromes(Ints* bits, int* weights)
    {
        Ints sum = Ints.Zero;
        for (int word = 0; word < size / 32; word++, weights += 32)
        {
            Ints rest = bits[word];
            for (int bit = 31; bit >= 0; bit--, rest += rest)
            {
                sum ^= (rest >> 31) & Vector256.Create(weights[bit]);
            }
        }

        return sum;
    }

    // Writes the node's word for each surviving path, and the lane that the path was in before.
    private void Decode(int node, int count, Reals* llr, Ints* bits, Ints* origins)
    {
        NodeKind kind = nodes[node];
        if (kind is NodeKind.Frozen or NodeKind.Repetition || count == 1)
        {
            DecodeConstant(kind != NodeKind.Frozen, count, llr, bits, origins);
        }
        else if (kind != NodeKind.Mixed && count <= LargestLeaf)
        {
            DecodeLoose(kind == NodeKind.Parity, count, llr, bits, origins);
        }
        else
        {
            Descend(node, count / 2, llr, bits, origins);
        }
    }

    private void Descend(int node, nint half, Reals* llr, Ints* bits, Ints* origins)
    {
        Reals* below = (Reals*)levels.At(0) + half, upper = llr + half;
        for (nint at = 0; at < half; at++)
        {
            Reals a = llr[at], b = upper[at];
            below[at] = Vector256.MinNative(Vector256.Abs(a), Vector256.Abs(b)) | Signs((a ^ b).AsInt32()).AsSingle();
        }

        Decode(2 * node, (int)half, below, bits, origins);
        Ints first = *origins;
        nint run = Math.Min(half, 32);
        for (nint start = 0; start < half; start += 32)
        {
            Ints left = bits[start >> 5] << (int)(32 - run);
            for (nint at = start + run - 1; at >= start; at--, left += left)
            {
                Ints a = PathLanes.Take(llr[at].AsInt32(), first), b = PathLanes.Take(upper[at].AsInt32(), first);
                below[at] = b.AsSingle() + (a ^ Signs(left)).AsSingle();
            }
        }

        // A word of fewer than 32 bits goes by way of the place after it, which is not yet in use.
        Ints* right = bits + ((half + 31) >> 5);
        Decode((2 * node) + 1, (int)half, below, right, origins);
        Ints second = *origins;
        for (Ints* left = bits, other = right; left < right; left++, other++)
        {
            *left = PathLanes.Take(*left, second) ^ *other ^ (half < 32 ? *other << (int)half : Ints.Zero);
        }

        *origins = PathLanes.Take(first, second);
    }

    // A word of zeros, or if it carries a bit, of zeros or of ones.
    private void DecodeConstant(bool carries, int count, Reals* llr, Ints* bits, Ints* origins)
    {
        Reals against = Reals.Zero, sum = Reals.Zero;
        for (int at = 0; at < count; at++)
        {
            against -= Vector256.MinNative(llr[at], Reals.Zero);
            sum += Vector256.MaxNative(llr[at], Reals.Zero);
        }

        (Ints word, *origins) = (Ints.Zero, Ints.Indices);
        if (carries)
        {
            Ints survivors = Fork(costs + against, costs + sum);
            (word, *origins) = ((survivors << 28) >> 31 >>> Math.Max(32 - count, 0), survivors & Vector256.Create(7));
        }
        else
        {
            costs += against;
        }

        for (int at = 0; at < count; at += 32)
        {
            *bits++ = word;
        }
    }

    // Any word, or any of even parity. Paths fork on their three weakest bits, until a fork changes none.
    private void DecodeLoose(bool even, int count, Reals* llr, Ints* bits, Ints* origins)
    {
        Ints word = Ints.Zero, parity = Ints.Zero, index = Ints.Zero, from = Ints.Indices;
        Ints weakest = Vector256.Create(Unused).AsInt32(), second = weakest, third = weakest, fourth = weakest;
        for (int at = 0; at < count; at++, index += Ints.One)
        {
            (word, parity) = ((word >>> 1) | Signs(llr[at].AsInt32()), parity ^ llr[at].AsInt32());
            Ints key = Key(llr[at], index);
            fourth = Vector256.Min(fourth, Vector256.Max(third, key));
            third = Vector256.Min(third, Vector256.Max(second, key));
            second = Vector256.Min(second, Vector256.Max(weakest, key));
            weakest = Vector256.Min(weakest, key);
        }

        word >>>= 32 - count;

        // With a parity to keep, the weakest bit mends it, and flips again with each of the next three.
        Ints partner = Ints.Zero;
        Reals partnerCost = Reals.Zero;
        if (even)
        {
            (partner, partnerCost) = (BitOf(weakest), (weakest ^ Signs(parity)).AsSingle());
            costs -= Vector256.MinNative(partnerCost, Reals.Zero);
            word ^= partner & (parity >> 31);
            (weakest, second, third) = (second, third, fourth);
        }

        for (int fork = 0; fork < 3; fork++, (weakest, second) = (second, third))
        {
            Ints survivors = Fork(costs, costs + PathLanes.Take(weakest, from).AsSingle() + partnerCost), flipped = (survivors << 28) >> 31;
            Ints lanes = survivors & Vector256.Create(7);
            (from, word) = (PathLanes.Take(from, lanes), PathLanes.Take(word, lanes));
            if (flipped == Ints.Zero)
            {
                break;
            }

            word ^= flipped & PathLanes.Take(BitOf(weakest) | partner, from);
            partnerCost = (PathLanes.Take(partnerCost.AsInt32(), lanes) ^ Signs(flipped)).AsSingle();
        }

        (*bits, *origins) = (word, from);
    }

    // Keeps the cheapest 8 of each path's two ways on. A survivor's last three bits are its old lane, and the next is set for the second way.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Ints Fork(Reals one, Reals other)
    {
        Ints survivors = PathLanes.Smallest(Key(one, Ints.Indices), Key(other, Ints.Indices + Vector256.Create(8)));
        costs = survivors.AsSingle();
        return survivors;
    }
}
