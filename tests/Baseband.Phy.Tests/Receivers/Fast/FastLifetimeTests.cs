using Baseband.Numerics;
using Baseband.Simulation;

namespace Baseband.Phy.Tests;

/// <summary>The receiver under constant garbage collection, which would slow any test beside it.</summary>
[CollectionDefinition(nameof(FastLifetimeTests), DisableParallelization = true)]
[Collection(nameof(FastLifetimeTests))]
public sealed class FastLifetimeTests
{
    [Fact]
    public void A_receiver_and_a_job_that_nothing_else_holds_outlive_the_call()
    {
        ScenarioModel model = new(FastBench.Small with { PowerDbm = -20, Crc = CrcKind.None }, 7);
        float[] expected = Channel(model);
        using CancellationTokenSource done = new();
        Thread collector = new(() =>
        {
            while (!done.Token.WaitHandle.WaitOne(1))
            {
                // Whatever was freed is overwritten.
                GC.Collect();
                for (int plane = 0; plane < 60; plane++)
                {
                    new RealMatrix(model.Cell.Block.Elements, model.AccessPoints).Flat.Fill(float.NaN);
                }
            }
        });
        collector.Start();
        int spoilt = Enumerable.Range(0, 150).Count(_ => !Channel(model).AsSpan().SequenceEqual(expected));
        done.Cancel();
        collector.Join();
        Assert.Equal(0, spoilt);
    }

    private static float[] Channel(ScenarioModel model)
    {
        BlockDraw draw = new(model);
        BlockResult result = new(model.Cell, model.AccessPoints, detailed: true);
        draw.Next(0);

        // Samples that nothing explains keep the receiver busy for long.
        draw.Job.Real.Fill(100);
        BlockReceivers.Create(model.Cell, model.AccessPoints, new ReceiverOptions()).Receive(draw.Job, result);
        return result.Channel.Re.Flat.ToArray();
    }
}
