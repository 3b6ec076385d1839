namespace Baseband.Simulation;

/// <summary>One receiver's results at one point. An estimate is NaN where the receiver does not make it.</summary>
public sealed class SweepRow
{
    private readonly int packetBits;
    private readonly int payloadBits;

    internal SweepRow(ScenarioModel model, SweepPoint point, SweepReceiver system, ScoreTotals totals) =>
        (Scenario, Point, System, Totals, packetBits, payloadBits) =
            (model.Scenario, point, system, totals, model.Cell.PacketBits, 8 * model.Cell.PayloadBytes);

    /// <summary>The receiver's name.</summary>
    public string Receiver => System.Name;

    /// <summary>The point's scenario.</summary>
    public Scenario Scenario { get; }

    /// <summary>Blocks received.</summary>
    public long Blocks => Totals.Blocks;

    /// <summary>Packets sent.</summary>
    public long PacketsSent => Totals.Sent;

    /// <summary>Packets sent that did not come out with the right payload.</summary>
    public long PacketsLost => Totals.Lost;

    /// <summary>Packets that passed their CRC, but were never sent.</summary>
    public long PacketsWrong => Totals.Wrong;

    /// <summary>The share of packets lost.</summary>
    public Estimate PacketLoss => Totals.Share(Measure.Lost);

    /// <summary>The bit error rate. A missed user loses all its bits.</summary>
    public Estimate Ber => Totals.Ber;

    /// <summary>Packets sent that have at least one bit error, as a share.</summary>
    public Estimate Bler => Totals.Bler;

    /// <summary>The share of active users judged silent.</summary>
    public Estimate MissRate => Totals.Share(Measure.Misses);

    /// <summary>The share of silent users judged active.</summary>
    public Estimate FalseAlarmRate => Totals.Share(Measure.FalseAlarms);

    /// <summary>The mean over blocks of ‖H − Ĥ‖² / ‖H‖².</summary>
    public Estimate Nmse => Totals.Nmse;

    /// <summary>The paper's effective throughput over all active users: bits of faultless packets in a block.</summary>
    public Estimate Throughput => Totals.Throughput(Measure.BlockErrors, packetBits);

    /// <summary>Payload bits delivered in a block, so without the CRC and the padding.</summary>
    public Estimate NetThroughput => Totals.Throughput(Measure.Lost, payloadBits);

    /// <summary>The throughput if no bit were wrong.</summary>
    public double MaxThroughput => System.DetectsData ? (double)PacketsSent * packetBits / Blocks : double.NaN;

    /// <summary>The net throughput if no packet were lost.</summary>
    public double MaxNetThroughput => MaxThroughput * payloadBits / packetBits;

    /// <summary>BiGaBP's mean squared error of the active users' soft symbols.</summary>
    public Estimate DataMse => Totals[Measure.DataMse].AsMean();

    /// <summary>What BiGaBP's state evolution predicts for <see cref="DataMse"/>.</summary>
    public Estimate PredictedDataMse => Totals[Measure.PredictedDataMse].AsMean();

    /// <summary>What BiGaBP's state evolution predicts for <see cref="Nmse"/>.</summary>
    public Estimate PredictedNmse => Totals[Measure.PredictedNmse].AsMean();

    /// <summary>Rounds or iterations spent on a block.</summary>
    public Estimate Rounds => Totals[Measure.Rounds].AsMean();

    /// <summary>Wall-clock time inside the receiver for a block. Unlike the rest, it differs from run to run.</summary>
    public double MillisecondsPerBlock => Totals.MillisecondsPerBlock;

    internal SweepPoint Point { get; }

    internal SweepReceiver System { get; }

    internal ScoreTotals Totals { get; }
}
