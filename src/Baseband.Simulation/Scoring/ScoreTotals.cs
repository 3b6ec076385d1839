using System.Diagnostics;

namespace Baseband.Simulation;

/// <summary>What is tallied for each block.</summary>
internal enum Measure
{
    /// <summary>Wrong and missed bits, of the bits sent.</summary>
    BitErrors,

    /// <summary>Packets with any bit wrong, of the packets sent.</summary>
    BlockErrors,

    /// <summary>Users judged silent, of the active ones.</summary>
    Misses,

    /// <summary>Users judged active, of the silent ones.</summary>
    FalseAlarms,

    /// <summary>Packets that did not come out with the right payload, of those sent.</summary>
    Lost,

    /// <summary>Packets that came out, but were never sent.</summary>
    Wrong,
    Nmse,
    Rounds,
    DataMse,
    PredictedDataMse,
    PredictedNmse,
}

/// <summary>One receiver's score over some blocks.</summary>
internal sealed class ScoreTotals
{
    public Tally[] Tallies { get; } = new Tally[Enum.GetValues<Measure>().Length];

    public long Blocks { get; set; }

    /// <summary>Wall-clock time inside the receiver.</summary>
    public double Seconds { get; set; }

    public long Sent => (long)this[Measure.Lost].Y;

    public long Lost => (long)this[Measure.Lost].X;

    public long Delivered => Sent - Lost;

    public long Wrong => (long)this[Measure.Wrong].X;

    public double MeanRounds => this[Measure.Rounds].Ratio;

    public double MillisecondsPerBlock => 1000 * Seconds / Blocks;

    // Wrong bits come in runs, so a clean record says no more of bits than it does of packets.
    public Estimate Ber => this[Measure.BitErrors].AsShare(Sent);

    public Estimate Bler => Share(Measure.BlockErrors);

    public Estimate Nmse => this[Measure.Nmse].AsMean();

    public ref Tally this[Measure measure] => ref Tallies[(int)measure];

    public Estimate Share(Measure measure) => this[measure].AsShare(this[measure].Y);

    /// <summary>The bits in a block of those packets that a measure does not count as failed.</summary>
    public Estimate Throughput(Measure failed, int bitsInPacket)
    {
        Estimate share = Share(failed);
        return new Estimate(1 - share.Value, 1 - share.High, 1 - share.Low).Times((double)Sent * bitsInPacket / Blocks);
    }

    public void Add(ScoreTotals other)
    {
        for (int i = 0; i < Tallies.Length; i++)
        {
            Tallies[i] += other.Tallies[i];
        }

        (Blocks, Seconds) = (Blocks + other.Blocks, Seconds + other.Seconds);
    }

    /// <summary>Counts a block that a receiver started on at a <see cref="Stopwatch"/> timestamp, and has just finished.</summary>
    public void CountBlock(long started) => (Blocks, Seconds) = (Blocks + 1, Seconds + Stopwatch.GetElapsedTime(started).TotalSeconds);

    public override string ToString() =>
        FormattableString.Invariant($"lost {Lost} of {Sent}, {Wrong} wrong, {MeanRounds:F2} rounds, {MillisecondsPerBlock:F3} ms a block")
        + (double.IsNaN(Ber.Value) ? "" : FormattableString.Invariant(
            $", BER {Ber.Value:0.00e0}, BLER {Bler.Value:0.00e0}, NMSE {Nmse.Value:0.00e0}"));
}
