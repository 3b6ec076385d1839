using Baseband.Pipeline;

namespace Baseband.Cli;

/// <summary>How one antenna is doing.</summary>
/// <param name="Number">Its access point.</param>
/// <param name="LevelDb">What it receives, above its noise.</param>
/// <param name="IsDeaf">Whether it hears only noise, or nothing, where it should hear users.</param>
internal readonly record struct AntennaStatus(int Number, double LevelDb, bool IsDeaf);

/// <summary>How one user is doing.</summary>
/// <param name="Id">Its number.</param>
/// <param name="Packets">Its packets since the service started.</param>
/// <param name="SinrDb">The mean of its latest packets.</param>
/// <param name="LastHeard">When its last packet was sent, if it has sent any.</param>
internal readonly record struct UserStatus(int Id, long Packets, double SinrDb, DateTime? LastHeard);

/// <summary>The service at one moment, for the metrics and the status page.</summary>
internal sealed record ServiceStatus
{
    /// <summary>No more users than this are shown, and no more antennas, which bounds the series.</summary>
    public const int MostShown = 1000;

    public required string Input { get; init; }

    public required string CellPath { get; init; }

    /// <summary>Whether anything comes from the input, though it may make no frames.</summary>
    public required bool IsSending { get; init; }

    public required long Streams { get; init; }

    public required long Reloads { get; init; }

    public required long RefusedReloads { get; init; }

    public required int Readers { get; init; }

    public required long ReadersCutOff { get; init; }

    public required long MissedPackets { get; init; }

    public required CellStatus Cell { get; init; }

    /// <summary>The deaf come first.</summary>
    public IEnumerable<AntennaStatus> ShownAntennas =>
        Cell.Antennas.OrderByDescending(antenna => antenna.IsDeaf).Take(MostShown).OrderBy(antenna => antenna.Number);

    /// <summary>Those heard most recently come first.</summary>
    public IEnumerable<UserStatus> ShownUsers => Cell.Users.OrderByDescending(user => user.LastHeard).Take(MostShown).OrderBy(user => user.Id);
}

/// <summary>What the frames have shown.</summary>
internal sealed record CellStatus
{
    /// <summary>Whether a frame has been received within the last second.</summary>
    public required bool IsFlowing { get; init; }

    public required bool IsLocked { get; init; }

    /// <summary>The sample clock's error, or NaN where it is not followed.</summary>
    public required double ClockPpm { get; init; }

    /// <summary>The carrier's offset, or NaN where it is not followed.</summary>
    public required double OffsetHz { get; init; }

    /// <summary>The share of the power that the latest blocks left unexplained.</summary>
    public required double UnexplainedPower { get; init; }

    public required bool HasStranger { get; init; }

    public required ReplaySummary Totals { get; init; }

    public required AntennaStatus[] Antennas { get; init; }

    public required UserStatus[] Users { get; init; }
}
