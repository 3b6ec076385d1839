namespace Baseband.Phy;

/// <summary>
/// Looks for the cheapest set of doubtful bits whose flips cancel a syndrome: guessing random additive noise decoding (GRAND), where a
/// bit's cost is the magnitude of its LLR. The CRC is linear, so each pattern takes one xor.
/// </summary>
internal sealed class FlipSearch
{
    private const int MostBits = 40;

    // The least reliable bits, by rising cost.
    private readonly (float Cost, uint Syndrome, int Place)[] bits = new (float, uint, int)[MostBits];
    private int count, mostPatterns;
    private float limit;
    private ulong best;

    /// <summary>The patterns that the last search tried.</summary>
    public int Tried { get; private set; }

    public void Clear() => count = 0;

    /// <summary>Adds a bit that may be flipped. Only the cheapest are kept.</summary>
    public void Offer(int place, float cost, uint syndrome)
    {
        if (count == MostBits && cost >= bits[count - 1].Cost)
        {
            return;
        }

        int at = count == MostBits ? count - 1 : count++;
        for (; at > 0 && bits[at - 1].Cost > cost; at--)
        {
            bits[at] = bits[at - 1];
        }

        bits[at] = (cost, syndrome, place);
    }

    /// <summary>The place that was offered for a bit of the pattern.</summary>
    public int Place(int bit) => bits[bit].Place;

    /// <summary>Returns the pattern, with a bit set for each flip, or 0 if none costs less than <paramref name="mostCost"/>.</summary>
    public ulong Find(uint syndrome, float mostCost, int mostPatterns)
    {
        (limit, this.mostPatterns, best, Tried) = (mostCost, mostPatterns, 0, 0);
        Extend(0, 0, 0, syndrome);
        return best;
    }

    private void Extend(int from, ulong pattern, float cost, uint syndrome)
    {
        for (int bit = from; bit < count && cost + bits[bit].Cost < limit && Tried < mostPatterns; bit++)
        {
            Tried++;
            float total = cost + bits[bit].Cost;
            if (syndrome == bits[bit].Syndrome)
            {
                (best, limit) = (pattern | (1UL << bit), total);
            }
            else if (total + bits[bit].Cost < limit)
            {
                Extend(bit + 1, pattern | (1UL << bit), total, syndrome ^ bits[bit].Syndrome);
            }
        }
    }
}
