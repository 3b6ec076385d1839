using System.Diagnostics;
using Baseband.Formats;
using Baseband.Phy;
using Baseband.Pipeline;

namespace Baseband.Cli;

/// <summary>Keeps what the frames show of the cell's health. One thread at a time gives it frames, and any may ask.</summary>
internal sealed class CellWatch(Cell cell, int accessPoints, bool learnsGains, Notices notices)
{
    // Means are over about so many packets or blocks.
    private const int SinrMemory = 16, PowerMemory = 64;

    private readonly Lock gate = new();
    private readonly AntennaWatch antennas = new(accessPoints, notices);
    private readonly TimeSpan pause = TcpSource.Pause + TimeSpan.FromSeconds(cell.FrameSeconds);
    private UserStatus[] users = UsersOf(cell, []);
    private StrangerWatch strangers = new(cell, accessPoints, learnsGains, notices);
    private (bool IsLocked, double ClockPpm, double OffsetHz) timing = (false, double.NaN, double.NaN);
    private double unexplained;
    private long frames, blocks, receivedAt;

    /// <summary>Whether a frame has been received within the last second.</summary>
    public bool IsFlowing => Volatile.Read(ref receivedAt) is long at and not 0 && Stopwatch.GetElapsedTime(at) < pause;

    /// <summary>Goes on with another cell. A user that keeps its number keeps its counts.</summary>
    public void ChangeCell(Cell next)
    {
        lock (gate)
        {
            (users, strangers) = (UsersOf(next, users), new(next, accessPoints, learnsGains, notices));
        }
    }

    /// <summary>Takes a valid frame, and the time at which it began.</summary>
    public void Observe(Frame frame, DateTime utc)
    {
        lock (gate)
        {
            timing = (frame.IsLocked, frame.ClockPpm, frame.OffsetHz);
            for (int block = frame.Share.First; block < frame.Share.End; block++)
            {
                Count(frame.Results[block], utc);
            }

            int turn = frame.Share.First + (int)(frames++ % frame.Share.Count);
            antennas.Observe(frame.Jobs[turn], frame.Results[turn]);
            strangers.Observe(frame);
            Volatile.Write(ref receivedAt, Stopwatch.GetTimestamp());
        }
    }

    public CellStatus Status(ReplaySummary totals)
    {
        lock (gate)
        {
            bool isFlowing = IsFlowing;
            return new CellStatus
            {
                IsFlowing = isFlowing,
                IsLocked = isFlowing && timing.IsLocked,
                ClockPpm = timing.ClockPpm,
                OffsetHz = timing.OffsetHz,
                UnexplainedPower = blocks == 0 ? double.NaN : unexplained,
                HasStranger = strangers.IsPresent,
                Totals = totals,
                Antennas = antennas.Status(),
                Users = [.. users],
            };
        }
    }

    private static UserStatus[] UsersOf(Cell cell, UserStatus[] earlier)
    {
        Dictionary<int, UserStatus> known = earlier.ToDictionary(user => user.Id);
        return [.. Enumerable.Range(0, cell.Users).Select(cell.UserId).Select(id => known.GetValueOrDefault(id, new(id, 0, double.NaN, null)))];
    }

    private void Count(BlockResult result, DateTime utc)
    {
        blocks++;
        unexplained += float.IsFinite(result.UnexplainedShare) ? (result.UnexplainedShare - unexplained) / Math.Min(blocks, PowerMemory) : 0;
        for (int row = 0; row < users.Length; row++)
        {
            if (result.Verdicts[row] == PacketVerdict.Passed)
            {
                (UserStatus user, double sinr) = (users[row], result.SinrDb[row]);
                double mean = double.IsFinite(user.SinrDb) ? user.SinrDb + ((sinr - user.SinrDb) / Math.Min(user.Packets + 1, SinrMemory)) : sinr;
                users[row] = new(user.Id, user.Packets + 1, mean, utc);
            }
        }
    }
}
