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
                    link = new(link.Count + 1, link.Power + fit.Channel[row, n].Norm(), link.Error
                        + (fit.ErrorShares[row] * fit.ResidualPower[n]));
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
        double[] gains = new double[links.Length];
        bool[] isHeard = new bool[accessPoints];
        List<float> levels = [];
        for (int n = 0; n < accessPoints; n++)
        {
            (double sum, int heardUsers) = (0, 0);
            for (int user = 0, at = n * users; user < users; user++, at++)
            {
                // A link that is lost in the error keeps half of that error's uncertainty, since a gain of zero would bar it for good.
                (long count, double power, double error) = links[at];
                double weight = 2.0 / (1 + count), heard = Math.Max(power - error, 0.5 * error / Math.Sqrt(Math.Max(count, 1)));
                gains[at] = (heard + (weight * fromPilots[at])) / (count + weight);
                (sum, heardUsers) = packets[user] > 0 || BusyBlocks == 0 ? (sum + gains[at], heardUsers + 1) : (sum, heardUsers);
            }

            isHeard[n] = sum > 0;
            levels.AddRange(sum > 0 ? [(float)(sum / heardUsers / noise[n])] : []);
        }

        // A user that has hardly been heard may be anywhere, so it gets one signal-to-noise ratio at every access point. The mean gain is
        // ruled by the nearest users. In simulations of the paper's cell, a tenth to a third of it lost the fewest of such users' packets.
        double anywhere = Math.Max(levels.Count == 0 ? 0 : 0.15 * Robust.Median(levels.ToArray()), 0.01);
        for (int at = 0; at < gains.Length; at++)
        {
            double count = isHeard[at / users] ? packets[at % users] : 0;
            gains[at] = Math.Min(gains[at] + (anywhere * noise[at / users] / Math.Pow(1 + count, 3)), CellLimits.LargestPower);
        }

        return gains;
    }

    private readonly record struct Link(long Count, double Power, double Error);
}
