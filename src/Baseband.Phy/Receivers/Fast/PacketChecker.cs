using System.Numerics;
using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>How far detection has come, which says how much its LLRs can be trusted.</summary>
internal enum Stage
{
    /// <summary>LMMSE, with channels from the pilots.</summary>
    Linear,

    /// <summary>Soft cancellation, with channels from the pilots.</summary>
    Cancelled,

    /// <summary>Soft cancellation, with channels from the whole block.</summary>
    Refined,
}

/// <summary>Checks pending users' packets against their CRC, guesses at the failed ones, and hands over those that pass.</summary>
/// <remarks>
/// With r check bits, one wrong pattern of flips in 2^r is let through. So each block has a budget of
/// failed patterns, in proportion to its active users, and spends it on the patterns that the LLRs make most likely.
/// </remarks>
internal sealed unsafe class PacketChecker<T>
    where T : unmanaged, ILanes<T>
{
    private const float SureLlr = 10;

    // Depths are -ln of a pattern's probability. Hard decisions less likely than the first are not even worth their check.
    private const float PlainDepth = 7, FirstDepth = 6, LastDepth = 17, DepthStep = 1.2f;

    private readonly SenderTable senders;
    private readonly SymbolRows<T> symbols;
    private readonly PacketCodec codec;
    private readonly FlipSearch search = new();
    private readonly bool guessing;
    private readonly int planes;
    private readonly float patternsPerPacket, quickDepth;

    // As [bit of the symbol, data element]: the LLRs, and the bit pattern of what each bit adds to the syndrome.
    private readonly RealMatrix llr, syndromes, lanes = new(1, Simd.MaxLanes);
    private readonly uint[] scramblerSyndromes;
    private readonly PacketDelivery<T> delivery;
    private BlockResult? result;
    private float spent, budget;

    public PacketChecker(Cell cell, BlockLayout layout, SenderTable senders, SymbolRows<T> symbols, bool guessing)
    {
        (this.senders, this.symbols, this.guessing) = (senders, symbols, guessing);
        (codec, planes) = (new PacketCodec(cell), Constellation.BitsPerSymbol(cell.Modulation));
        (llr, syndromes) = (new(planes, cell.DataElements), new(planes, cell.DataElements));
        (scramblerSyndromes, delivery) = (new uint[layout.Users], new(codec, layout.Users, llr));

        // Half of the wrong packets that the air interface allows: 1 in 10^5 with 24 bits, and 1 in 10^4 with 16.
        patternsPerPacket = (cell.Crc == CrcKind.Crc24A ? 0.5e-5f : 0.5e-4f) * (1 << codec.Checksum.Bits);
        quickDepth = MathF.Log(2 * patternsPerPacket);
        uint[] ofBit = new uint[codec.CheckedBits];
        uint power = 1;
        for (int bit = ofBit.Length - 1; bit >= 0; bit--, power = codec.Checksum.TimesX(power))
        {
            syndromes[bit % planes, bit / planes] = BitConverter.UInt32BitsToSingle(ofBit[bit] = power);
        }

        for (int user = 0; user < layout.Users; user++)
        {
            ReadOnlySpan<byte> scrambler = codec.Scrambler(user);
            for (int bit = 0; bit < ofBit.Length; bit++)
            {
                scramblerSyndromes[user] ^= ofBit[bit] * scrambler[bit];
            }
        }
    }

    /// <summary>Starts a block, whose packets go to <paramref name="destination"/>.</summary>
    public void StartBlock(BlockResult destination) => (result, spent) = (destination, 0);

    /// <summary>Sets the budget from the users that now seem active.</summary>
    public void RenewBudget()
    {
        int active = 0;
        for (int slot = 0; slot < senders.Registered; slot++)
        {
            active += slot < senders.Decoded || senders[slot].Odds > 3 ? 1 : 0;
        }

        budget = guessing && codec.Checksum.Bits > 0 ? patternsPerPacket * active : 0;
    }

    /// <summary>Tries a pending user's hard decisions, and perhaps a few likely flips. A packet that passes fixes its symbols.</summary>
    public bool Check(int slot, Stage stage) => codec.Checksum.Bits == 0
        ? stage == Stage.Refined && senders[slot].Odds > 0 && TryUnchecked(slot)
        : Try(slot, stage != Stage.Linear && spent < budget / 2 ? quickDepth : 0, (int)patternsPerPacket);

    /// <summary>Spends a share of what is left of the budget on the failed users. Returns how many were decoded.</summary>
    public int Guess(float share)
    {
        RenewBudget();
        float end = spent + (share * (budget - spent));

        // Each pass goes on to patterns that are several times less likely. It repeats the last pass's, which are no new risk.
        float start = spent;
        for (float depth = FirstDepth; depth < LastDepth && spent < start + ((end - start) / 2.5f); depth += DepthStep)
        {
            spent = start;
            for (int slot = senders.Decoded; slot < senders.Registered && spent < end; slot++)
            {
                float was = spent;
                start += Try(slot, depth, (int)(end - spent)) ? spent - was : 0;
            }
        }

        return senders.CollectPassed();
    }

    /// <summary>
    /// Writes what the detector last saw of a user that was not decoded. Its CRC may still pass, or the cell may have none.
    /// </summary>
    public void ReportUndecoded(int slot)
    {
        if (!senders[slot].HasPassed)
        {
            symbols.WriteLlr(slot, llr);
            delivery.Write(senders[slot].User, result!);
        }
    }

    // Without a CRC, a packet counts as decoded once even its weakest bit is beyond doubt.
    private bool TryUnchecked(int slot)
    {
        symbols.WriteLlr(slot, llr);
        for (int plane = 0; plane < planes; plane++)
        {
            foreach (float value in llr.Row(plane))
            {
                if (MathF.Abs(value) < SureLlr)
                {
                    return false;
                }
            }
        }

        return Accept(slot);
    }

    private bool Accept(int slot)
    {
        delivery.WritePassed(senders[slot].User, result!);
        symbols.Decide(slot, llr);
        return senders[slot].HasPassed = true;
    }

    // Tries every pattern whose probability is above e^-depth.
    private bool Try(int slot, float depth, int mostPatterns)
    {
        ref Sender sender = ref senders[slot];
        if (sender.Odds <= 0 || sender.HasPassed)
        {
            return false;
        }

        symbols.WriteLlr(slot, llr);
        float doubt = SettlePadding(sender.User) + Survey(out uint syndrome);
        syndrome ^= scramblerSyndromes[sender.User];
        if (doubt > MathF.Max(depth, PlainDepth))
        {
            return false;
        }

        if (syndrome != 0)
        {
            spent += syndrome == sender.Syndrome ? 0 : 1;
            sender.Syndrome = syndrome;
            if (depth <= doubt || !Flip(syndrome, depth - doubt, mostPatterns))
            {
                return false;
            }
        }

        return Accept(slot);
    }

    // Padding bits are known. Those that the detector got wrong are set right, and count against the packet.
    private float SettlePadding(int user)
    {
        float doubt = 0;
        ReadOnlySpan<byte> scrambler = codec.Scrambler(user);
        for (int bit = codec.CheckedBits; bit < codec.Bits; bit++)
        {
            ref float value = ref llr.At(bit & (planes - 1))[bit >> (planes >> 1)];
            float known = MathF.CopySign(value, 0.5f - scrambler[bit]);
            doubt += MathF.Abs(known - value) / 2;
            value = known;
        }

        return doubt;
    }

    // Returns -ln of the probability that every hard decision is right, and gives their syndrome.
    private float Survey(out uint syndrome)
    {
        T doubt = T.Zero, sum = T.Zero, one = T.Splat(1);
        float* values = llr.At(0), weights = syndromes.At(0);
        for (int at = 0, end = planes * llr.Stride; at < end; at += T.Count)
        {
            T value = T.Load(values + at), weight = T.Load(weights + at), signed = (value & T.Splat(-0f)) | one;
            sum ^= weight & T.LessThan(signed, T.Zero);

            // ln(1 + odds) for odds up to 1, on the bits that the CRC covers.
            T odds = LaneMath.Exp(T.Max(-T.Abs(value), T.Splat(-20))) & T.LessThan(T.Zero, T.BitsToValue(weight));
            doubt = T.MultiplyAdd(odds, T.MultiplySubtract(odds, T.Splat(0.31f), one), doubt);
        }

        uint* parts = (uint*)lanes.At(0);
        sum.Store(lanes.At(0));
        syndrome = 0;
        for (int lane = 0; lane < T.Count; lane++)
        {
            syndrome ^= parts[lane];
        }

        return T.Sum(doubt);
    }

    private bool Flip(uint syndrome, float mostCost, int mostPatterns)
    {
        float* values = llr.At(0);
        uint* weights = (uint*)syndromes.At(0);
        search.Clear();
        for (int at = 0, end = planes * llr.Stride; at < end; at += T.Count)
        {
            for (uint weak = T.SignBits(T.Abs(T.Load(values + at)) - T.Splat(mostCost)); weak != 0; weak &= weak - 1)
            {
                int place = at + BitOperations.TrailingZeroCount(weak);
                if (weights[place] != 0)
                {
                    search.Offer(place, MathF.Abs(values[place]), weights[place]);
                }
            }
        }

        ulong pattern = search.Find(syndrome, mostCost, mostPatterns);
        spent += search.Tried;
        for (ulong rest = pattern; rest != 0; rest &= rest - 1)
        {
            float* value = values + search.Place(BitOperations.TrailingZeroCount(rest));
            *value = -*value;
        }

        return pattern != 0;
    }
}
