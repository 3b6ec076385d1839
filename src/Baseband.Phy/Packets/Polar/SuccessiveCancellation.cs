using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>Decodes one polar codeword along a single path, with min-sum LLRs. The lanes run along the word.</summary>
/// <remarks>A node's word is (left xor right, right). Decided bits are the signs of floats.</remarks>
internal sealed unsafe class SuccessiveCancellation<T>(PolarCode code)
    where T : unmanaged, ILanes<T>
{
    private readonly NodeKind[] nodes = code.Nodes;

    // The LLRs of the node of size n that is being decoded start at n.
    private readonly RealMatrix levels = new(1, code.Size);

    /// <summary>Writes the codeword that the LLRs lead to.</summary>
    public void Decode(float* llr, float* word) => Decode<T>(1, code.Size, llr, word);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static TLanes Xor<TLanes>(TLanes a, TLanes b)
        where TLanes : unmanaged, ILanes<TLanes> => TLanes.Min(TLanes.Abs(a), TLanes.Abs(b)) | ((a ^ b) & TLanes.Splat(-0f));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static float Xor(float a, float b) =>
        MathF.CopySign(float.MinNative(MathF.Abs(a), MathF.Abs(b)), Times(a, b));

    // The first value, negated if the second is negative.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static float Times(float value, float sign) =>
        BitConverter.Int32BitsToSingle(BitConverter.SingleToInt32Bits(value) ^ (BitConverter.SingleToInt32Bits(sign) & int.MinValue));

    // The likeliest word of even parity: the hard decisions, with the weakest flipped if need be.
    private static void MendParity(float* word, int size)
    {
        int* bits = (int*)word;
        long weakest = long.MaxValue;
        for (int at = 0; at < size; at++)
        {
            long key = ((long)(bits[at] & int.MaxValue) << 16) + at - weakest;
            weakest += key & (key >> 63);
        }

        bits[(ushort)weakest] ^= int.MinValue;
    }

    private static (float First, float Second) DecodePair(NodeKind first, NodeKind second, float a, float b)
    {
        float left = first == NodeKind.Frozen ? 0 : Xor(a, b), right = second == NodeKind.Frozen ? 0 : b + Times(a, left);
        return (Times(right, left), right);
    }

    // The size is at least the lanes' count.
    private void Decode<TLanes>(int node, int size, float* llr, float* word)
        where TLanes : unmanaged, ILanes<TLanes>
    {
        NodeKind kind = nodes[node];
        if (kind == NodeKind.Mixed)
        {
            if (size > TLanes.Count)
            {
                Descend<TLanes>(node, size / 2, llr, word);
            }
            else if (size > Lanes128.Count)
            {
                Descend<Lanes128>(node, size / 2, llr, word);
            }
            else
            {
                DescendToPairs(node, llr, word);
            }

            return;
        }

        TLanes sum = TLanes.Zero;
        if (kind is NodeKind.Free or NodeKind.Parity)
        {
            for (int at = 0; at < size; at += TLanes.Count)
            {
                TLanes.Load(llr + at).Store(word + at);
                sum ^= TLanes.Load(llr + at);
            }

            if (kind == NodeKind.Parity && (BitOperations.PopCount(TLanes.SignBits(sum)) & 1) != 0)
            {
                MendParity(word, size);
            }

            return;
        }

        if (kind == NodeKind.Repetition)
        {
            for (int at = 0; at < size; at += TLanes.Count)
            {
                sum += TLanes.Load(llr + at);
            }

            sum = TLanes.Splat(TLanes.Sum(sum));
        }

        for (int at = 0; at < size; at += TLanes.Count)
        {
            sum.Store(word + at);
        }
    }

    private void Descend<TLanes>(int node, int half, float* llr, float* word)
        where TLanes : unmanaged, ILanes<TLanes>
    {
        float* below = levels.At(0) + half;
        for (int at = nodes[2 * node] == NodeKind.Frozen ? half : 0; at < half; at += TLanes.Count)
        {
            Xor(TLanes.Load(llr + at), TLanes.Load(llr + half + at)).Store(below + at);
        }

        Decode<TLanes>(2 * node, half, below, word);
        for (int at = 0; at < half; at += TLanes.Count)
        {
            (TLanes.Load(llr + half + at) + (TLanes.Load(llr + at) ^ (TLanes.Load(word + at) & TLanes.Splat(-0f)))).Store(below + at);
        }

        Decode<TLanes>((2 * node) + 1, half, below, word + half);
        for (int at = 0; at < half; at += TLanes.Count)
        {
            (TLanes.Load(word + at) ^ TLanes.Load(word + half + at)).Store(word + at);
        }
    }

    private void DescendToPairs(int node, float* llr, float* word)
    {
        ReadOnlySpan<NodeKind> leaves = nodes.AsSpan(4 * node, 4);
        (float a, float b) = DecodePair(leaves[0], leaves[1], Xor(llr[0], llr[2]), Xor(llr[1], llr[3]));
        (float c, float d) = DecodePair(leaves[2], leaves[3], llr[2] + Times(llr[0], a), llr[3] + Times(llr[1], b));
        Vector128.Create(Times(a, c), Times(b, d), c, d).Store(word);
    }
}
