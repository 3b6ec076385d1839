using System.Numerics;
using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>Checks the hard decisions against the CRC, and then the likeliest flips of them.</summary>
internal sealed unsafe class UncodedDecoder<T> : PacketDecoder
    where T : unmanaged, ILanes<T>
{
    // Without a CRC, a bit is beyond doubt from this LLR.
    private const float SureLlr = 10;

    // Hard decisions whose probability is below e^-this are not even worth their check.
    private const float PlainDepth = 7;

    // That depth shrinks by e^(this × the strain). Users who keep failing would otherwise try a word in every round.
    private const float Thrift = 10;

    // A word must be e^this times as likely as each of its neighbours. True LLRs would do with 5, but those of a user who is mixed up
    // with another are too sure, and 5 then let through all the wrong packets that crc16 is allowed.
    private const float Margin = 8;

    private readonly UncodedFormat format;
    private readonly FlipSearch search = new();
    private readonly RealMatrix reliability;

    // The signs of four elements' first bits, moved to their places in a byte.
    private readonly byte[] spreadSigns = new byte[16];

    public UncodedDecoder(UncodedFormat format)
        : base(format)
    {
        this.format = format;
        reliability = new(1, format.Neighbours.Length > 0 ? format.CheckedBits + Simd.MaxLanes : 0);
        reliability.Flat.Fill(float.PositiveInfinity);
        for (int signs = 0; signs < spreadSigns.Length; signs++)
        {
            spreadSigns[signs] = (byte)Enumerable.Range(0, 4).Sum(element => (((signs >> element) & 1) << 7) >> (element * format.Planes));
        }
    }

    public override void Demap(ComplexView weighted, float* precision, RealView llr) =>
        Demapper<T>.WriteLlr(format.Modulation, weighted, precision, llr, format.Elements);

    public override Decoding Decode(int user, RealView llr, Effort effort, ref PacketMemory memory, Span<byte> payload)
    {
        if (format.Checksum.Bits == 0)
        {
            return new((float.IsInfinity(effort.Depth) || IsSure(llr)) && Accept(user, llr, payload), 0);
        }

        float doubt = PaddingDoubt(user, llr) + Survey(llr, out uint syndrome);
        syndrome ^= format.ScramblerSyndrome(user);
        if (doubt > (effort.Strain > 0 ? PlainDepth * MathF.Exp(-Thrift * effort.Strain) : MathF.Max(effort.Depth, PlainDepth)))
        {
            return default;
        }

        int trials = syndrome == 0 || syndrome == memory.Syndrome ? 0 : 1;
        memory.Syndrome = syndrome;
        ulong flips = 0;
        if (syndrome != 0 && effort.Trials > 1 && effort.Depth > doubt)
        {
            flips = FindFlips(llr, syndrome, effort.Depth - doubt, effort.Trials - 1);
            trials += search.Tried;
        }

        // LLRs of zero say nothing, yet without scrambling they would read as a payload of zeros with a valid CRC.
        if ((syndrome != 0 && flips == 0) || (doubt > PlainDepth && SaysNothing(llr))
            || (!effort.IsUnscaled && HasRival(llr, doubt, flips)))
        {
            return new(false, trials);
        }

        for (; flips != 0; flips &= flips - 1)
        {
            ref float value = ref format.At(llr, search.Place(BitOperations.TrailingZeroCount(flips)));
            value = -value;
        }

        return new(Accept(user, llr, payload), trials);
    }

    protected override void ReadUnchecked(int user, RealView llr, Span<byte> payload)
    {
        format.Scrambler(user)[..payload.Length].CopyTo(payload);
        int perByte = 8 / format.Planes, bytesPerRegister = T.Count / perByte;
        for (int plane = 0; plane < format.Planes; plane++)
        {
            float* values = llr[plane];
            for (int at = 0; at < payload.Length; values += T.Count)
            {
                uint signs = T.SignBits(T.Load(values));
                for (int end = Math.Min(payload.Length, at + bytesPerRegister); at < end; at++, signs >>= perByte)
                {
                    payload[at] ^= (byte)(spreadSigns[signs & 15] >> plane);
                }
            }
        }
    }

    private bool Accept(int user, RealView llr, Span<byte> payload)
    {
        ReadOnlySpan<byte> scrambler = format.Scrambler(user);
        for (int bit = format.CheckedBits; bit < format.Bits; bit++)
        {
            format.At(llr, bit) = Flip(MathF.Abs(format.At(llr, bit)), PacketFormat.Bit(scrambler, bit));
        }

        ReadUnchecked(user, llr, payload[..format.PayloadBytes]);
        return true;
    }

    private bool IsSure(RealView llr)
    {
        int bit = 0;
        while (bit < format.Bits && MathF.Abs(format.At(llr, bit)) >= SureLlr)
        {
            bit++;
        }

        return bit == format.Bits;
    }

    private bool SaysNothing(RealView llr) => !new Span<float>(llr[0], format.Elements).ContainsAnyExcept(0f);

    // Padding bits are known. Those that the detector got wrong count against the packet.
    private float PaddingDoubt(int user, RealView llr)
    {
        float doubt = 0;
        ReadOnlySpan<byte> scrambler = format.Scrambler(user);
        for (int bit = format.CheckedBits; bit < format.Bits; bit++)
        {
            float value = Flip(format.At(llr, bit), PacketFormat.Bit(scrambler, bit));
            doubt += MathF.Abs(value) - value;
        }

        return doubt / 2;
    }

    // Returns -ln of the probability that every hard decision is right, and gives their syndrome.
    private float Survey(RealView llr, out uint syndrome)
    {
        T doubt = T.Zero, sum = T.Zero, one = T.Splat(1);
        for (int plane = 0; plane < format.Planes; plane++)
        {
            float* values = llr[plane], weights = format.Syndromes.At(plane);
            for (int at = 0, end = format.Elements; at < end; at += T.Count)
            {
                T value = T.Load(values + at), weight = T.Load(weights + at), signed = (value & T.Splat(-0f)) | one;
                sum ^= weight & T.LessThan(signed, T.Zero);

                // ln(1 + odds) for odds up to 1, on the bits that the CRC covers.
                T odds = LaneMath.Exp(T.Max(-T.Abs(value), T.Splat(-20))) & T.LessThan(T.Zero, T.BitsToValue(weight));
                doubt = T.MultiplyAdd(odds, T.MultiplySubtract(odds, T.Splat(0.31f), one), doubt);
            }
        }

        syndrome = XorOfLanes(sum);
        return T.Sum(doubt);
    }

    private ulong FindFlips(RealView llr, uint syndrome, float mostCost, int mostPatterns)
    {
        search.Clear();
        for (int plane = 0, planes = format.Planes; plane < planes; plane++)
        {
            float* values = llr[plane];
            uint* weights = (uint*)format.Syndromes.At(plane);
            for (int at = 0, end = format.Elements; at < end; at += T.Count)
            {
                for (uint weak = T.SignBits(T.Abs(T.Load(values + at)) - T.Splat(mostCost)); weak != 0; weak &= weak - 1)
                {
                    int element = at + BitOperations.TrailingZeroCount(weak);
                    if (weights[element] != 0)
                    {
                        search.Offer((element * planes) + plane, MathF.Abs(values[element]), weights[element]);
                    }
                }
            }
        }

        return search.Find(syndrome, mostCost, mostPatterns);
    }

    // A budget takes wrong words to pass at random. But the polynomial of crc16 has only four terms, so each packet has neighbours four
    // bits away, in a short block 15 times as many as chance would give. The CRC cannot tell those apart, so the LLRs must.
    private bool HasRival(RealView llr, float doubt, ulong flips)
    {
        // The odds of all words four flips from the hard decisions sum to about doubt^4 / 4! at most.
        if (format.Neighbours.Length == 0 || (flips == 0 && doubt < 0.25f))
        {
            return false;
        }

        float* cost = reliability.At(0);
        for (int bit = 0, end = format.CheckedBits; bit < end; bit++)
        {
            cost[bit] = MathF.Abs(format.At(llr, bit));
        }

        for (; flips != 0; flips &= flips - 1)
        {
            cost[search.Place(BitOperations.TrailingZeroCount(flips))] *= -1;
        }

        T least = T.Splat(Margin);
        foreach ((int second, int third, int last) in format.Neighbours)
        {
            for (float* first = cost, end = cost + format.CheckedBits - last; first < end; first += T.Count)
            {
                least = T.Min(least, T.Load(first) + T.Load(first + second) + (T.Load(first + third) + T.Load(first + last)));
            }
        }

        return T.SignBits(least - T.Splat(Margin)) != 0;
    }
}
