using System.Numerics;
using Baseband.Formats;

namespace Baseband.Cli.Tests;

/// <summary>What only a process of its own can show: its standard streams, its locale and its limits.</summary>
public sealed class InputTests : IDisposable
{
    private readonly Sandbox sandbox = new();

    public InputTests() => SmallCell.Write(sandbox.Folder, frames: 20);

    public void Dispose() => sandbox.Dispose();

    [Fact]
    public void A_pipe_under_a_locale_with_decimal_commas_gives_the_bytes_of_the_file()
    {
        string fromFile = sandbox.Run("replay", "rx.sigmf-meta", "--cell", "cell.json").Succeeds().Output;
        Outcome piped = sandbox.RunInShell("""cat rx.sigmf-data | LC_ALL=de_DE.UTF-8 "$0" replay - --format ci16_le --cell cell.json""");
        Assert.Equal(20 * SmallCell.PacketsPerFrame, SmallCell.CountWholeLines(fromFile));
        Assert.Equal(fromFile, piped.Succeeds().Output);
    }

    [Theory]
    [InlineData("replay rx --cell cell.json >> rx.sigmf-data", "overwrite")]
    [InlineData("replay - --format ci16_le --cell cell.json --out rx.sigmf-data < rx.sigmf-data", "overwrite")]
    [InlineData("replay - --format ci16_le --cell cell.json <&-", "standard input")]
    public void A_standard_stream_that_is_closed_or_leads_to_the_input_is_refused(string command, string naming)
    {
        sandbox.RunInShell($"\"$0\" {command}").Fails(1, naming);
        Assert.Equal(20 * SmallCell.FrameBytes, new FileInfo(sandbox["rx.sigmf-data"]).Length);
    }

    [Fact]
    public void Exports_that_run_out_of_room_are_valid_and_hold_the_same_frames()
    {
        // The runtime maps its compiled code through a file, which the limit would also hit.
        sandbox.RunInShell("""ulimit -f 50; DOTNET_EnableWriteXorExecute=0 "$0" replay rx --cell cell.json --export out""").Fails(
            1, "llr.npy");
        NpyArray<Complex>[] arrays = [.. ExportWriter.FilesIn(sandbox["out"]).Select(path => Npy.ReadComplex(path, 1 << 20))];
        Assert.InRange(Assert.Single(arrays.Select(array => array.Shape[0]).Distinct()), 1, 19);
        Assert.Equal(128 + (sizeof(float) * arrays[0].Values.Length), new FileInfo(sandbox["out/llr.npy"]).Length);
    }
}
