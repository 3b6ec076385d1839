using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>Tries ever dearer ways to a coded packet: the hard decisions, successive cancellation, then a list of 8.</summary>
internal sealed unsafe class PolarDecoder<T>(PolarFormat format) : PacketDecoder(format)
    where T : unmanaged, ILanes<T>
{
    // The information that the LLRs must hold, as a share of the packet's bits. LLRs of zero would decode to zeros, whose CRC passes.
    private const float LeastShare = 0.6f, RoutineShare = 0.8f;

    // After a list has failed, the information must grow by this factor before a routine try makes another.
    private const float Growth = 1.01f;

    private readonly SuccessiveCancellation<T> single = new(format.Code);
    private readonly ListDecoder list = new(format);

    // As [codeword, output]: the LLRs, and bits that are held as signs.
    private readonly RealMatrix received = new(format.Codewords, format.Code.Size), decided = new(format.Codewords, format.Code.Size);
    private readonly uint[] words = new uint[format.Codewords * format.Code.Size / 32], inputs = new uint[format.Codewords * format.Code.Size / 32];

    public override void Demap(ComplexView weighted, float* precision, RealView llr) =>
        Demapper<T>.WriteLlr(Format.Modulation, weighted, precision, llr, Format.Elements);

    public override Decoding Decode(int user, RealView llr, Effort effort, ref PacketMemory memory, Span<byte> payload)
    {
        bool isLast = float.IsInfinity(effort.Depth);
        float share = Information(llr, effort.IsUnscaled) / Format.CheckedBits;
        if (!(share >= (isLast ? LeastShare : RoutineShare)))
        {
            return default;
        }

        // Hard decisions that are a codeword already are the one that cancellation would find.
        Gather(user, llr);
        uint syndrome = Pack(received);
        bool isClean = syndrome == 0 && Invert();
        if (!isClean)
        {
            for (int part = 0; part < format.Codewords; part++)
            {
                single.Decode(received.At(part), decided.At(part));
            }

            syndrome = Pack(decided);
        }

        bool passed = syndrome == 0, isNew = syndrome != memory.Syndrome;
        int trials = !passed && isNew ? 1 : 0;
        memory.Syndrome = syndrome;
        if (!passed && effort.Trials > PathLanes.Count && (share > Growth * memory.ListedShare || (isNew && share > 1)))
        {
            (passed, memory.ListedShare) = (list.Decode(received, words), share);
            trials += PathLanes.Count;
        }

        if (passed)
        {
            WriteSigns(user, llr, isClean && format.Code.Sent.Length <= format.Code.Size ? format.Places.Length : 0);
            _ = isClean || Invert();
            WritePayload(payload);
        }

        return new(passed, trials);
    }

    // A failed codeword says nothing of single bytes.
    protected override void ReadUnchecked(int user, RealView llr, Span<byte> payload) => payload.Clear();

    // The mutual information in bits. 1.1 L² / (L² + 5) is within 0.04 of a bit's. Without a scale, any LLR but zero counts as a bit.
    private float Information(RealView llr, bool unscaled)
    {
        T sum = T.Zero, knee = T.Splat(unscaled ? 1e-30f : 5);
        for (int plane = 0; plane < Format.Planes; plane++)
        {
            float* values = llr[plane], mask = format.Mask.At(0);
            for (int at = 0, end = Format.Elements; at < end; at += T.Count)
            {
                T value = T.Load(values + at) & T.Load(mask + at), square = T.Min(T.Splat(50), value * value);
                sum = T.MultiplyAdd(square, T.Reciprocal(square + knee), sum);
            }
        }

        return 1.1f * T.Sum(sum);
    }

    // Undoes the scrambling and the rate matching. Repeated bits add up, and punctured ones stay unknown.
    private void Gather(int user, RealView llr)
    {
        format.Prior.Flat.CopyTo(received.Flat);
        ReadOnlySpan<byte> scrambler = Format.Scrambler(user);
        int[] places = format.Places;
        float* sums = received.At(0);
        for (int plane = 0, planes = Format.Planes; plane < planes; plane++)
        {
            float* values = llr[plane];
            for (int bit = plane; bit < places.Length; bit += planes)
            {
                sums[places[bit]] += Flip(*values++, PacketFormat.Bit(scrambler, bit));
            }
        }

        for (float* end = sums + (32 * words.Length); sums < end; sums += T.Count)
        {
            T.Min(T.Max(T.Load(sums), T.Splat(-PolarFormat.Certain)), T.Splat(PolarFormat.Certain)).Store(sums);
        }
    }

    // Packs the signs into the words, and returns their syndrome.
    private uint Pack(RealMatrix signs)
    {
        T sum = T.Zero;
        float* values = signs.At(0), weights = format.Syndromes.At(0);
        foreach (ref uint word in words.AsSpan())
        {
            uint bits = 0;
            for (int at = 0; at < 32; at += T.Count, values += T.Count, weights += T.Count)
            {
                T value = T.Load(values);
                bits |= T.SignBits(value) << at;
                sum ^= T.Load(weights) & T.LessThan((value & T.Splat(-0f)) | T.Splat(1), T.Zero);
            }

            word = bits;
        }

        return XorOfLanes(sum);
    }

    // Turns the words into the transform's inputs. Returns whether they were codewords.
    private bool Invert()
    {
        ReadOnlySpan<uint> frozen = format.Code.Frozen;
        words.AsSpan().CopyTo(inputs);
        uint stray = 0;
        for (int start = 0; start < inputs.Length; start += frozen.Length)
        {
            PolarCode.Transform(inputs.AsSpan(start, frozen.Length));
            for (int at = 0; at < frozen.Length; at++)
            {
                stray |= inputs[start + at] & frozen[at];
            }
        }

        return stray == 0;
    }

    private void WriteSigns(int user, RealView llr, int from)
    {
        ReadOnlySpan<byte> scrambler = Format.Scrambler(user);
        int[] places = format.Places;
        uint[] coded = words;
        for (int bit = from, end = Format.Bits, planes = Format.Planes; bit < end; bit++)
        {
            uint sent = bit < places.Length ? coded[places[bit] >> 5] >> places[bit] : 0;
            uint* value = (uint*)llr[bit & (planes - 1)] + (bit >> (planes >> 1));
            *value = (*value & int.MaxValue) | ((sent ^ (uint)PacketFormat.Bit(scrambler, bit)) << 31);
        }
    }

    private void WritePayload(Span<byte> payload)
    {
        ReadOnlySpan<int> places = format.PayloadPlaces;
        uint[] bits = inputs;
        for (int at = 0; at < Format.PayloadBytes; at++)
        {
            uint value = 0;
            foreach (int place in places.Slice(8 * at, 8))
            {
                value += value + ((bits[place >> 5] >> place) & 1);
            }

            payload[at] = (byte)value;
        }
    }
}
