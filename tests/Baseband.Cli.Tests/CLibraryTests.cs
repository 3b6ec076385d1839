using System.Numerics;
using Baseband.Native;
using Baseband.Simulation;

namespace Baseband.Cli.Tests;

/// <summary>What cannot be seen from outside the C library. python/tests has the rest.</summary>
public sealed class CLibraryTests
{
    [Fact]
    public unsafe void A_batch_after_the_first_allocates_nothing()
    {
        ScenarioModel model = new(new Scenario { SnrDb = 20, AccessPoints = 8, Users = 6, PilotLength = 7, Symbols = 40 }, seed: 1);
        BlockDraw draw = new(model);
        draw.Next(0);
        Vector2* y = stackalloc Vector2[8 * 40], channel = stackalloc Vector2[8 * 6];
        float* gains = stackalloc float[8 * 6];
        bool* delivered = stackalloc bool[6];
        Layouts.Write(draw.Job.Samples, new(y, 8 * 40));
        new Span<float>(gains, 8 * 6).Fill(100);
        Batch batch = new()
        {
            Blocks = 1,
            Y = new(y, 8 * 40 * 8),
            Gains = new(gains, 8 * 6 * 4),
            Delivered = new(delivered, 6),
            Channel = new(channel, 8 * 6 * 8),
        };
        nint handle = Handles.Add(new BatchReceiver(model.Cell, 8, new()));
        delegate* unmanaged<nint, Batch*, Status> receive = &Exports.Receive;
        receive(handle, &batch);

        long before = GC.GetAllocatedBytesForCurrentThread();
        Status status = receive(handle, &batch);
        long allocated = GC.GetAllocatedBytesForCurrentThread() - before;

        Assert.Equal((Status.Ok, 0), (status, allocated));
        Assert.Equal(draw.Truth.Active, new Span<bool>(delivered, 6).ToArray());
    }
}
