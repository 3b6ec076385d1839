using Baseband.Numerics;
using Baseband.Phy;

namespace Baseband.Simulation;

/// <summary>What was sent in a block, and over what channel. A silent user's rows are zero.</summary>
internal sealed class BlockTruth(Cell cell, int accessPoints, bool hasChannel = true)
{
    private readonly int payloadBytes = cell.PayloadBytes;
    private readonly int packetBits = cell.PacketBits;
    private readonly byte[] payloads = new byte[cell.Users * cell.PayloadBytes];
    private readonly byte[] bits = new byte[cell.Users * cell.PacketBits];

    public bool[] Active { get; } = new bool[cell.Users];

    public double[] OffsetHz { get; } = new double[cell.Users];

    /// <summary>
    /// The channel's mean over the block, with the turn of the user's offset, as [user, access point]. The nominal noise is 1.
    /// It has no rows where it is not kept.
    /// </summary>
    public ComplexMatrix Channel { get; } = new(hasChannel ? cell.Users : 0, accessPoints);

    /// <summary>Pilots and data, as [user, element].</summary>
    public ComplexMatrix Symbols { get; } = new(cell.Users, cell.Block.Elements);

    public Span<byte> Payload(int user) => payloads.AsSpan(user * payloadBytes, payloadBytes);

    /// <summary>A user's packet before scrambling, one bit to a byte.</summary>
    public Span<byte> Bits(int user) => bits.AsSpan(user * packetBits, packetBits);

    /// <summary>Writes the active users in order, and returns how many there are.</summary>
    public int ListActive(Span<int> users)
    {
        int count = 0;
        for (int user = 0; user < Active.Length; user++)
        {
            if (Active[user])
            {
                users[count++] = user;
            }
        }

        return count;
    }

    public void Clear()
    {
        Array.Clear(Active);
        Array.Clear(OffsetHz);
        Array.Clear(payloads);
        Array.Clear(bits);
        Channel.Clear();
        Symbols.Clear();
    }

    /// <summary>Writes what a perfect receiver would conclude, with ±1 for each log-odds, and the channel times an amplitude.</summary>
    public void CopyTo(BlockResult detailed, float amplitude)
    {
        detailed.Clear();
        for (int user = 0; user < Active.Length; user++)
        {
            detailed.Activity[user] = Active[user] ? 1 : -1;
            if (!Active[user])
            {
                continue;
            }

            (detailed.Verdicts[user], detailed.OffsetHz[user]) = (PacketVerdict.Passed, (float)OffsetHz[user]);
            Payload(user).CopyTo(detailed.Payload(user));
            for (int bit = 0; bit < packetBits; bit++)
            {
                detailed.Llr(user)[bit] = 1 - (2 * Bits(user)[bit]);
            }

            for (int accessPoint = 0; accessPoint < Channel.Columns; accessPoint++)
            {
                detailed.Channel[user, accessPoint] = amplitude * Channel[user, accessPoint];
            }
        }
    }
}
