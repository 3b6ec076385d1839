using Baseband.Phy;

namespace Baseband.Pipeline;

/// <summary>Learns every link of a cell whose senders fit in a block's dimensions.</summary>
/// <remarks>
/// It starts from the pilots' covariance, which is good enough to decode most packets. Each packet decoded then shows its user's channel
/// with ten times the energy of a pilot, and what all of them leave is the noise.
/// </remarks>
/// <param name="given">The cell, whose gains and noise are not used.</param>
/// <param name="accessPoints">Access points.</param>
/// <param name="hasGuardNoise">Whether the blocks come with noise that was measured beside the band.</param>
/// <param name="threads">Threads that receive.</param>
internal sealed class CellLearner(Cell given, int accessPoints, bool hasGuardNoise, int threads) : ICellLearner
{
    /// <summary>Until so many blocks have held packets, each batch starts afresh from its pilots.</summary>
    private const int SettledBlocks = 48;

    private readonly IBlockReceiver?[] receivers = new IBlockReceiver?[threads];
    private readonly double[] fromPilots = new double[accessPoints * given.Users];
    private readonly PowerMean besideBand = new(accessPoints), withinBand = new(accessPoints);
    private float[] noise = new float[accessPoints];
    private Cell cell = given with { Gains = null };
    private PacketFit? fit;

    public long Blocks { get; private set; }

    public IReadOnlyList<long> Packets => Ledger.Packets;

    public long Failed { get; private set; }

    private GainLedger Ledger { get; set; } = new(given.Users, accessPoints);

    public void Add(BlockBatch batch)
    {
        float[] rough = batch.Mean(job => job.NoisePower.ToArray());
        bool isSettled = Ledger.BusyBlocks >= SettledBlocks;
        float[] power = batch.Mean(Power);
        if (!isSettled)
        {
            Start(batch, rough, power);
        }

        (GainLedger Ledger, float[] Noise, int Failed) pass = Receive(batch, rough);
        if (!isSettled && pass.Ledger.BusyBlocks + pass.Failed > Ledger.BusyBlocks)
        {
            // Better gains decode more users, and those give better gains and a cleaner residual.
            for (int again = 0; again < 3; again++)
            {
                Adopt(pass.Ledger, pass.Ledger.BusyBlocks > Ledger.BusyBlocks ? pass.Noise : noise, power);
                if (again < 2)
                {
                    batch.Assume(cell, noise);
                    Change(AirKeys.Fill(cell, given, batch));
                }

                pass = Receive(batch, rough);
            }
        }

        besideBand.Add(rough, batch.Jobs.Length);
        withinBand.Add(pass.Noise, batch.Jobs.Length);
        (Ledger, Blocks, Failed) = (pass.Ledger, Blocks + batch.Jobs.Length, Failed + pass.Failed);
        Adopt(Ledger, withinBand.Values, power);
    }

    public Cell Finish()
    {
        bool usesGuard =
            hasGuardNoise && GuardNoise.Agrees(Robust.MedianRatio(besideBand.Values, withinBand.Values, new float[accessPoints]));
        double[] final = (usesGuard ? besideBand : withinBand).Complete();
        Adopt(Ledger, [.. final.Select(value => (float)value)], new float[accessPoints]);
        return cell with { NoisePower = final };
    }

    private static float[] Power(BlockJob job)
    {
        float[] sums = new float[job.AccessPoints];
        for (int k = 0; k < job.Samples.Rows; k++)
        {
            RowProducts.AddNorms(sums, job.Samples, k);
        }

        return [.. sums.Select(sum => sum / job.Samples.Rows)];
    }

    private void Start(BlockBatch batch, float[] rough, float[] power)
    {
        batch.ForEach(accessPoints, n =>
        {
            double floor = Math.Max(Math.Min(rough[n], 0.5 * power[n]), 1e-6 * power[n]);
            double[] powers = power[n] > 0 ? CovarianceFit.Powers(given.Pilots, batch.Jobs, n, floor) : new double[given.Users];
            for (int user = 0; user < powers.Length; user++)
            {
                fromPilots[(n * given.Users) + user] = powers[user] / given.Activity;
            }
        });
        Adopt(Ledger, rough, power);
        batch.Assume(cell, noise);

        float[] decoded = new float[accessPoints];
        DecodedNoise estimator = new(new TrialReceiver(cell, accessPoints), accessPoints);
        estimator.Update(batch.Sample(8).Jobs, new ChannelLevels(accessPoints), power, decoded);
        Adopt(Ledger, estimator.Passed > 0 ? decoded : rough, power);
    }

    private void Adopt(GainLedger ledger, float[] newNoise, float[] power)
    {
        noise = [.. newNoise.Zip(power, (value, level) => NoiseFloor.Apply(value, Math.Max(level, float.Epsilon), 0))];
        cell = cell with { Gains = new LinkGains(1, accessPoints, given.Users, ledger.Gains(fromPilots, noise)) };
    }

    private void Change(Cell next)
    {
        if (!ReferenceEquals(next, cell))
        {
            (cell, fit) = (next, null);
            Array.Clear(receivers);
        }
    }

    /// <summary>Receives the batch, and adds it to a copy of the ledger.</summary>
    private (GainLedger Ledger, float[] Noise, int Failed) Receive(BlockBatch batch, float[] rough)
    {
        batch.Assume(cell, noise);
        int failed = batch.Receive(cell, receivers).Failed, freedom = int.MaxValue;
        GainLedger ledger = Ledger.Copy();
        List<float>[] residuals = [.. noise.Select(_ => new List<float>())];
        fit ??= new PacketFit(cell, accessPoints);
        for (int block = 0; block < batch.Jobs.Length; block++)
        {
            fit.Fit(batch.Jobs[block], batch.Results[block]);
            if (!fit.IsComplete && fit.Freedom < fit.Residual.Rows / 4)
            {
                // More users than elements: least squares can tell neither their channels nor the noise.
                ledger.Count(batch.Results[block]);
                continue;
            }

            ledger.Add(batch.Jobs[block], fit);
            freedom = Math.Min(freedom, fit.Freedom);
            foreach (int n in Enumerable.Range(0, accessPoints).Where(n => fit.ResidualPower[n] > 0))
            {
                residuals[n].Add(fit.ResidualPower[n]);
            }
        }

        return (ledger, [.. residuals.Select((values, n) => values.Count == 0 ? rough[n] : Robust.QuietMean(values.ToArray(), freedom))],
            failed);
    }
}
