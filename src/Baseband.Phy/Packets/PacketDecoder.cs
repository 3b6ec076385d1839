using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>How hard a decoder tries. A <see cref="TrialBudget"/> hands these out.</summary>
/// <param name="Depth">Words are tried down to the probability e^-depth. Infinity takes on any LLRs, however hopeless.</param>
/// <param name="Trials">The most words that are put to the CRC. The likeliest one is, unless it is hopeless.</param>
/// <param name="IsUnscaled">Whether the LLRs' scale is unknown, so that they rank words but give no probabilities.</param>
/// <param name="Strain">The share of the budget that is spent beyond its first half. The likeliest word must look ever cleaner.</param>
internal readonly record struct Effort(float Depth, int Trials, bool IsUnscaled = false, float Strain = 0);

/// <summary>What a decoding came to.</summary>
/// <param name="Passed">Whether a packet was found.</param>
/// <param name="Trials">The new words that were put to the CRC. Each wrong one passes once in 2^(check bits).</param>
internal readonly record struct Decoding(bool Passed, int Trials);

/// <summary>What a decoder remembers of a sender between tries. It starts as the default, and again when the user changes.</summary>
internal struct PacketMemory
{
    /// <summary>The syndrome of the likeliest word at the last try.</summary>
    public uint Syndrome;

    /// <summary>The LLRs' information when a list was last decoded, as a share of the packet's bits.</summary>
    public float ListedShare;
}

/// <summary>Bit LLRs in; a verdict, the payload and the bits as sent out. It serves one thread, and allocates nothing.</summary>
/// <remarks>
/// LLRs are those of the bits as sent, so still scrambled, and positive means 0. They are planes, as [bit of the symbol, data element].
/// Each row has room for whole registers, and what lies beyond its data elements is ignored.
/// </remarks>
internal abstract unsafe class PacketDecoder(PacketFormat format)
{
    public PacketFormat Format { get; } = format;

    /// <summary>Writes the LLRs of a user's data elements, from the detector's r/ψ and 1/ψ.</summary>
    public abstract void Demap(ComplexView weighted, float* precision, RealView llr);

    /// <summary>
    /// Looks for the packet. On a pass it writes the payload, and gives the LLRs the signs of the bits as sent. Otherwise it changes
    /// neither. Without a CRC, a packet passes once its weakest bit is beyond doubt, or at any rate with an infinite depth.
    /// </summary>
    public abstract Decoding Decode(int user, RealView llr, Effort effort, ref PacketMemory memory, Span<byte> payload);

    /// <summary>The last word on a user who is judged active: decodes once, without guessing, and reports whatever comes of it.</summary>
    public bool Conclude(int user, RealView llr, BlockResult result, bool unscaled = false)
    {
        PacketMemory memory = default;
        bool passed = Decode(user, llr, new(float.PositiveInfinity, Format.PlainTrials, unscaled), ref memory, result.Payload(user)).Passed;
        Report(user, llr, passed, result);
        return passed;
    }

    /// <summary>Writes a user's verdict and, if they are wanted, its descrambled LLRs. A failed one gets what can be read.</summary>
    public void Report(int user, RealView llr, bool passed, BlockResult result)
    {
        result.Verdicts[user] = passed ? PacketVerdict.Passed : PacketVerdict.Failed;
        if (!passed)
        {
            ReadUnchecked(user, llr, result.Payload(user));
        }

        ReadOnlySpan<byte> scrambler = Format.Scrambler(user);
        Span<float> descrambled = result.Llr(user);
        for (int bit = 0; bit < descrambled.Length; bit++)
        {
            descrambled[bit] = Flip(Format.At(llr, bit), PacketFormat.Bit(scrambler, bit));
        }
    }

    /// <summary>The LLR, negated if <paramref name="bit"/> is 1.</summary>
    protected static float Flip(float llr, int bit) => BitConverter.Int32BitsToSingle(BitConverter.SingleToInt32Bits(llr) ^ (bit << 31));

    protected static uint XorOfLanes<T>(T lanes)
        where T : unmanaged, ILanes<T>
    {
        uint sum = 0;
        for (int lane = 0; lane < T.Count; lane++)
        {
            sum ^= ((uint*)&lanes)[lane];
        }

        return sum;
    }

    /// <summary>Writes what can be read of a payload, whatever its CRC.</summary>
    protected abstract void ReadUnchecked(int user, RealView llr, Span<byte> payload);
}
