using System.Numerics;
using Baseband.Phy;

namespace Baseband.Native;

/// <summary><c>baseband_receiver</c>: does for blocks in the caller's memory what the front end does for a recording's.</summary>
internal sealed class BatchReceiver(Cell cell, int accessPoints, ReceiverOptions options)
{
    private readonly IBlockReceiver receiver = BlockReceivers.Create(cell, accessPoints, options);
    private readonly BlockJob job = new(cell, accessPoints);
    private readonly double[] cellsTotalGains = cell.Gains?.Totals().OfAccessPoints ?? [], givenTotalGains = new double[accessPoints];
    private readonly float[] energy = new float[accessPoints];

    // Packets only; with LLRs; and with the channel too.
    private readonly BlockResult?[] results = new BlockResult?[3];
    private float[]? givenGains;
    private int isBusy;

    public void Receive(in Batch batch)
    {
        batch.Check(cell, accessPoints);
        Cell.Require(Interlocked.Exchange(ref isBusy, 1) == 0, "another thread is using this receiver; give each thread its own");
        try
        {
            int detail = !batch.Channel.IsEmpty ? 2 : !batch.Llr.IsEmpty ? 1 : 0;
            BlockResult result = results[detail] ??= new(cell, accessPoints, detailed: detail > 0, hasChannel: detail > 1);
            for (nuint block = 0; block < batch.Blocks; block++)
            {
                Layouts.Read(batch.Y.Row<Vector2>(block, (long)accessPoints * job.Samples.Rows), job.Samples);
                SetNoise(batch, block, SetGains(batch, block));
                receiver.Receive(job, result);
                batch.Write(block, result);
            }
        }
        finally
        {
            Volatile.Write(ref isBusy, 0);
        }
    }

    // Returns the sum of each access point's gains.
    private double[] SetGains(in Batch batch, nuint block)
    {
        if (batch.Gains.IsEmpty)
        {
            job.UseGains(cell.Gains!, (int)((batch.FirstBlock + block) % (nuint)cell.BlocksPerFrame));
            return cellsTotalGains;
        }

        int users = cell.Users;
        float[] gains = givenGains ??= new float[users * accessPoints];
        (job.Gains, job.Links) = (gains, null);
        if (block == 0 || !batch.Gains.Holds<float>(1, gains.Length))
        {
            ReadOnlySpan<float> given = batch.Gains.Row<float>(block, gains.Length);
            for (int accessPoint = 0, at = 0; accessPoint < accessPoints; accessPoint++)
            {
                float total = 0;
                for (int user = 0; user < users; user++, at++)
                {
                    total += gains[(user * accessPoints) + accessPoint] = LinkGains.Checked(given[at], accessPoint, user);
                }

                givenTotalGains[accessPoint] = total;
            }
        }

        return givenTotalGains;
    }

    private void SetNoise(in Batch batch, nuint block, double[] totalGains)
    {
        Array.Clear(energy);
        for (int element = 0; element < job.Samples.Rows; element++)
        {
            RowProducts.AddNorms(energy, job.Samples, element);
        }

        ReadOnlySpan<float> given = batch.NoisePower.Holds<float>(batch.Blocks, accessPoints)
            ? batch.NoisePower.Row<float>(block, accessPoints)
            : batch.NoisePower.All<float>();
        for (int accessPoint = 0; accessPoint < accessPoints; accessPoint++)
        {
            float power = energy[accessPoint] / job.Samples.Rows;
            float noise = given.IsEmpty ? (float)cell.NoisePower[accessPoint % cell.NoisePower.Count] : given[accessPoint % given.Length];
            if (!(power <= CellLimits.LargestPower))
            {
                throw new BasebandException(
                    $"y is NaN, infinite or too large in block {batch.FirstBlock + block} at access point {accessPoint}; "
                    + "give finite values with a power of at most 1e30");
            }

            if (noise is not ((>= (float)CellLimits.SmallestPower and <= (float)CellLimits.LargestPower) or float.PositiveInfinity))
            {
                throw new BasebandException(
                    $"noise_power is {noise:G4} in block {batch.FirstBlock + block} at access point {accessPoint}; "
                    + "use a linear power from 1e-30 to 1e30, so convert dB with 10^(x/10)");
            }

            job.NoisePower[accessPoint] = NoiseFloor.Apply(noise, power, (float)totalGains[accessPoint]);
        }
    }
}
