using System.Runtime.InteropServices;
using Baseband.Simulation;

namespace Baseband.Pipeline.Tests;

public sealed class NoiseTests
{
    [Theory]
    [InlineData("guard band", -12)]
    [InlineData("grid", -12)]
    [InlineData("grid", 16)]
    [InlineData("silent grid", -12)]
    [InlineData("full band", -12)]
    public void Each_access_point_gets_its_own_noise(string kind, double power)
    {
        Scenario scenario =
            Capture.Urban with { NoiseSpreadDb = 8, PowerDbm = power, ActiveUsers = kind == "silent grid" ? 0 : 10, AssumedActivity = 0.4 };
        scenario = kind == "full band" ? scenario with { FftSize = 128, Subcarriers = 128, BlockSubcarriers = 8, Symbols = 14 } : scenario;
        Capture capture = Capture.Of(scenario, frames: 1);
        capture = kind.EndsWith("grid", StringComparison.Ordinal) ? capture.AsGrid() : capture;

        Reception reception = (capture with { Cell = capture.Cell with { NoisePower = [] } }).Run().IsQuiet();

        Assert.All(capture.Cell.NoisePower.Zip(reception.Frames[0].Noise), pair => Assert.InRange(pair.Second / pair.First, 0.8, 1.25));
        Assert.InRange(reception.Packets.Count, capture.Run().Packets.Count - 2, capture.Sent.Count);
    }

    [Fact]
    public void Neighbours_beside_the_band_are_not_taken_for_noise()
    {
        // The cell is the middle half of a carrier.
        Capture wide = Capture.Of(Capture.Small with { Subcarriers = 24, Symbols = 56, SnrDb = 20 }, frames: 2);
        Capture middle = wide with { Cell = wide.Cell with { Ofdm = wide.Cell.Ofdm with { Subcarriers = 12 }, NoisePower = [] } };

        Reception reception = middle.Run();

        Assert.Contains("louder", reception.Notes, StringComparison.Ordinal);
        Assert.Equal(2 * 6 * 3, reception.Packets.Count);
        Assert.All(reception.Frames[1].Noise, noise => Assert.InRange(noise / wide.Cell.NoisePower[0], 0.8, 1.25));
    }

    [Fact]
    public void A_grid_whose_noise_falls_is_followed()
    {
        Capture grid = Capture.Of(Capture.Small, frames: 80).AsGrid();
        int half = MemoryMarshal.Cast<byte, float>(grid.Bytes).Length / 2 / grid.Channels / 8;
        Capture stepped = grid.Map((sample, channel, part) => sample >= half && channel == 0 ? part / 2 : part);

        Reception reception = (stepped with { Cell = grid.Cell with { NoisePower = [] } }).Run().Delivers();

        Assert.InRange(reception.Frames[^1].Noise[0] / grid.Cell.NoisePower[0], 0.2, 0.3);
    }
}
