using System.Numerics;
using System.Text.Json;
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

    [Fact]
    public void A_file_on_standard_input_can_wait_and_so_loses_no_frame()
    {
        Outcome run = sandbox.RunInShell("""
            for i in 1 2 3 4 5 6 7 8 9 10; do cat rx.sigmf-data; done > long.iq
            "$0" replay - --format ci16_le --cell cell.json --on-overload drop < long.iq
            """).Succeeds();
        Assert.Equal(200 * SmallCell.PacketsPerFrame, SmallCell.CountWholeLines(run.Output));
        Assert.Contains("can wait", run.Errors, StringComparison.Ordinal);
    }

    [Fact]
    public void A_scenario_takes_pilots_as_text()
    {
        File.WriteAllText(sandbox["pilots.csv"], "1+0j,0+1j,1+0j\n1+0j,-1+0j,0-1j\n");
        sandbox.Run("synth", "--out", "sim", "--pilot-file", "pilots.csv", "--access-points", "4", "--frames", "1").Succeeds();
        Assert.Equal(-Complex.ImaginaryOne, CellFile.Load(sandbox["sim/cell.json"]).Pilots.Row(1)[2]);
    }

    [Fact]
    public void Inputs_that_the_shell_numbers_downwards_keep_their_order()
    {
        File.WriteAllBytes(sandbox["quiet.iq"], [1, 0, 1, 0]);
        File.WriteAllBytes(sandbox["loud.iq"], [0, 64, 0, 64]);
        Outcome run = sandbox.RunInShell("""
            "$0" inspect /dev/fd/9 /dev/fd/8 --format ci16_le --json 9< quiet.iq 8< loud.iq
            """).Succeeds();
        JsonElement points = JsonElement.Parse(run.Output).GetProperty("access_points");
        Assert.True(points[0].GetProperty("level_db").GetDouble() < points[1].GetProperty("level_db").GetDouble() - 60);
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

    [Theory]
    [InlineData("replay cell.json --cell rx.sigmf-meta", 1, "not a cell file")]
    [InlineData("inspect rx cell.json", 1, "--cell")]
    [InlineData("replay rx --cell cell.json --channels 2", 1, "--channels")]
    [InlineData("replay rx --cell cell.json --format sc16", 2, "SigMF name, ci16_le")]
    [InlineData("replay rx --cell cell.json --summary -", 1, "standard output")]
    [InlineData("replay rx --cell cell.json --export -", 1, "standard output")]
    [InlineData("demodulate rx --cell cell.json --out -", 1, "standard output")]
    public void A_common_slip_is_named(string command, int status, string naming)
    {
        sandbox.Run(command.Split(' ')).Fails(status, naming);
        Assert.False(Path.Exists(sandbox["-"]));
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
