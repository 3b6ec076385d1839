using System.Numerics;
using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>What BiGaBP predicts of its own errors in the block that it received last: the paper's state evolution.</summary>
internal interface IStateEvolution
{
    /// <summary>Σ ψ^h over every link: the predicted squared error of the channel estimate, in the recording's units.</summary>
    double PredictedChannelError();

    /// <summary>x̄ of Algorithm 2, the posterior mean of a data symbol as it was sent. Its predicted squared error is 1 - |x̄|².</summary>
    Complex SoftSymbol(int user, int dataElement);
}

/// <summary>The paper's receiver: MMV-AMP on the pilots, BiGaBP on the whole block, and an activity test.</summary>
internal sealed class BiGaBPReceiver<T>(Cell cell, int accessPoints, ReceiverOptions options) : IBlockReceiver, IStateEvolution
    where T : unmanaged, ILanes<T>
{
    private readonly WhitenedBlock block = new(cell, accessPoints);
    private readonly ChannelEstimate channel = new(cell.Users, accessPoints);
    private readonly SymbolEvidence symbols = new(cell.Users, cell.DataElements);
    private readonly MmvAmp<T> start = new(cell, accessPoints);
    private readonly BiGaBP<T> propagation = new(cell, accessPoints, options);
    private readonly ResultWriter<T> writer = new(cell, accessPoints);

    public void Receive(BlockJob job, BlockResult result)
    {
        block.Load(job);
        start.Estimate(block, channel);
        propagation.Run(block, channel, symbols);
        for (int user = 0; user < cell.Users && options.ActivityPolicy == ActivityPolicy.Paper; user++)
        {
            channel.LogOdds[user] = PaperLikelihoodRatio(user);
        }

        writer.Write(block, channel, symbols, options.Iterations, result);
    }

    public double PredictedChannelError()
    {
        double sum = 0;
        for (int user = 0; user < cell.Users; user++)
        {
            for (int n = 0; n < accessPoints; n++)
            {
                sum += block.Scales[n] > 0 ? channel.Variance[user, n] / (block.Scales[n] * block.Scales[n]) : 0;
            }
        }

        return sum;
    }

    public Complex SoftSymbol(int user, int dataElement) =>
        new(SoftAxis.Qpsk(symbols.Weighted.Re[user, dataElement]), SoftAxis.Qpsk(symbols.Weighted.Im[user, dataElement]));

    /// <summary>The paper's activity test (30, 31): ĥ as a draw from CN(0, γ + ψ^h), against one from CN(0, ψ^h).</summary>
    private float PaperLikelihoodRatio(int user)
    {
        // Mean and variance are both zero here, and the ratio's limit is -∞.
        if (Presence.Probability(channel.LogOdds[user]) == 0)
        {
            return MathF.Min(channel.LogOdds[user], Presence.Impossible);
        }

        double ratio = 0;
        for (int n = 0; n < accessPoints; n++)
        {
            double gain = block.Gains[user, n], variance = channel.Variance[user, n];
            double re = channel.Mean.Re[user, n], im = channel.Mean.Im[user, n];
            ratio += variance > 0 ? (((re * re) + (im * im)) * gain / (variance * (gain + variance))) - Math.Log(1 + (gain / variance)) : 0;
        }

        return (float)ratio;
    }
}
