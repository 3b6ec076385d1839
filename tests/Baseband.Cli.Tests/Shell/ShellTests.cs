using System.Text;
using Baseband.Numerics;

namespace Baseband.Cli.Tests;

public sealed class ShellTests : IDisposable
{
    private readonly Sandbox sandbox = new();

    public void Dispose() => sandbox.Dispose();

    [Fact]
    public void The_version_names_the_vector_width() =>
        Assert.Contains($"({Simd.InstructionSet}, {Simd.Bits}-bit", sandbox.Run("--version").Succeeds().Output, StringComparison.Ordinal);

    [Fact]
    public void Help_ends_with_examples() =>
        Assert.Contains("Examples:\n  baseband demo", sandbox.Run("--help").Succeeds().Output, StringComparison.Ordinal);

    [Fact]
    public void Help_offers_only_what_a_command_takes()
    {
        string help = sandbox.Run("bench", "--help").Succeeds().Output;
        Assert.All(["--users <N>", "--active <N>", "--power-dbm <X>"], option => Assert.Contains(option, help, StringComparison.Ordinal));
        Assert.DoesNotContain("tcp://", help, StringComparison.Ordinal);
    }

    [Fact]
    public void An_unknown_command_is_wrong_usage() => sandbox.Run("frobnicate").Fails(2, "frobnicate", "--help");

    [Theory]
    [InlineData(25, 100L, "[#####...............] 25 of 100 frames, 1 min 30 s left")]
    [InlineData(0, 100L, "[....................] 0 of 100 frames")]
    [InlineData(25, null, "25 frames in 30 s")]
    public void Progress_gives_the_time_left(long done, long? total, string expected)
    {
        byte[] line = new byte[200];
        Assert.Equal(expected, Encoding.UTF8.GetString(line, 0, Progress.Describe(line, done, total, "frames", TimeSpan.FromSeconds(30))));
    }
}
