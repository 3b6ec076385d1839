namespace Baseband.Phy;

/// <summary>Adds up the power of each link over the packets that were decoded, and turns the sums into gains.</summary>
internal sealed class GainLedger(int users, int accessPoints)
{
    /// <summary>With fewer packets, one link in a hundred is still more than 5 dB out through fading alone.</summary>
    public const int TrustedPackets = 6;

    // As [access point, user].
    private readonly Link[] links = new Link[accessPoints * users];
    private readonly long[] packets = new long[users];

    /// <summary>Packets decoded from each user.</summary>
    public IReadOnlyList<long> Packets => packets;

    /// <summary>Blocks that held any.</summary>
    public long BusyBlocks { get; private set; }

    public void Add(BlockJob job, PacketFit fit)
    {
        BusyBlocks += fit.Count > 0 ? 1 : 0;
        for (int row = 0; row < fit.Count; row++)
        {
            packets[fit.Users[row]]++;
            for (int n = 0; n < accessPoints; n++)
            {
                if (float.IsFinite(job.NoisePower[n]))
                {
                    // Least squares adds its error's variance to the power that it shows.
                    ref Link link = ref links[(n * users) + fit.Users[row]];
                    link = new(link.Count + 1, link.Power + fit.Channel[row, n].Norm(), link.Error + (fit.ErrorShares[row] * fit.ResidualPower[n]));
                }
            }
        }
    }

    /// <summary>Counts the packets of a block whose channels could not be fitted. They still show that the pilots' gains serve.</summary>
    public void Count(BlockResult result)
    {
        BusyBlocks++;
        for (int user = 0; user < users; user++)
        {
            packets[user] += result.Verdicts[user] == PacketVerdict.Passed ? 1 : 0;
        }
    }

    public GainLedger Copy()
    {
        GainLedger copy = new(users, accessPoints) { BusyBlocks = BusyBlocks };
        links.CopyTo(copy.links, 0);
        packets.CopyTo(copy.packets, 0);
        return copy;
    }

    /// <summary>The gains, as [access point, user].</summary>
    /// <param name="fromPilots">What the pilots alone gave, laid out alike. It counts for less with each packet.</param>
    /// <param name="noise">Each access point's noise.</param>
    public double[] Gains(ReadOnlySpan<double> fromPilots, ReadOnlySpan<float> noise)
    {
        double[] gains = new double[links.Length], sorted = new double[users];
        for (int n = 0; n < accessPoints; n++)
        {
            Span<double> row = gains.AsSpan(n * users, users);
            double sum = 0;
            for (int user = 0; user < users; user++)
            {
                // A link that is lost in the error keeps half of that error's uncertainty, since a gain of zero would bar it for good.
                (long count, double power, double error) = links[(n * users) + user];
                double weight = 2.0 / (1 + count), heard = Math.Max(power - error, 0.5 * error / Math.Sqrt(Math.Max(count, 1)));
                sum += row[user] = (heard + (weight * fromPilots[(n * users) + user])) / (count + weight);
            }

            // A user that has hardly been heard may be anywhere, so it gets a middling gain at every access point. The mean is ruled by
            // the nearest users and the median by the far ones; between them, the receiver can find it wherever it is.
            row.CopyTo(sorted);
            Array.Sort(sorted);
            double anywhere = Math.Max(Math.Sqrt(sum / users * sorted[users / 2]), Math.Max(0.1 * sum / users, 0.1 * noise[n]));
            for (int user = 0; user < users; user++)
            {
                double count = sum > 0 ? packets[user] : 0;
                row[user] = Math.Min(row[user] + (anywhere / Math.Pow(1 + count, 3)), CellLimits.LargestPower);
            }
        }

        return gains;
    }

    private readonly record struct Link(long Count, double Power, double Error);
}
