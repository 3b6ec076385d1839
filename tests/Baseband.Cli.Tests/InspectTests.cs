using System.Text.Json;
using System.Text.Json.Nodes;

namespace Baseband.Cli.Tests;

public sealed class InspectTests : IDisposable
{
    private readonly Sandbox sandbox = new();

    public InspectTests() => SmallCell.Write(sandbox.Folder, frames: 6);

    public void Dispose() => sandbox.Dispose();

    [Fact]
    public void A_recording_fits_its_cell_at_the_level_that_the_cell_predicts()
    {
        Outcome run = sandbox.Run("inspect", "rx.sigmf-meta", "--cell", "cell.json", "--json").Succeeds();
        JsonElement report = JsonElement.Parse(run.Output);
        Assert.Equal(
            (8, 6 * 1920), (report.GetProperty("recording").Number("channels"), report.GetProperty("recording").Number("samples")));
        Assert.Equal(6, report.GetProperty("cell").Number("users"));
        Assert.True(report.GetProperty("fit").GetProperty("fits").GetBoolean());
        Assert.Equal(8, report.GetProperty("access_points").GetArrayLength());
        Assert.All(report.GetProperty("access_points").EnumerateArray(), point =>
            Assert.Equal(point.GetProperty("expected_db").GetDouble(), point.GetProperty("level_db").GetDouble(), tolerance: 4));
    }

    [Fact]
    public void A_fault_is_named_with_its_line_and_does_not_fit()
    {
        JsonNode cell = JsonNode.Parse(File.ReadAllText(sandbox["cell.json"]))!;
        int right = (int)cell["cell_id"]!;
        cell["cell_id"] = right + 5;
        File.WriteAllText(sandbox["wrong.json"], cell.ToJsonString());

        JsonElement report = JsonElement.Parse(sandbox.Run("inspect", "rx.sigmf-meta", "--cell", "wrong.json", "--json").Succeeds().Output);

        JsonElement finding = Assert.Single(report.GetProperty("diagnosis").EnumerateArray());
        Assert.Equal(("cell_id", right), (finding.GetProperty("cause").GetString(), finding.Number("value")));
        Assert.EndsWith($"\"cell_id\": {right}", finding.GetProperty("remedy").GetString(), StringComparison.Ordinal);
        Assert.False(report.GetProperty("fit").GetProperty("fits").GetBoolean());
    }

    [Fact]
    public void The_page_draws_every_figure_and_keeps_names_as_text()
    {
        File.Copy(sandbox["rx.sigmf-data"], sandbox["<b>&.sigmf-data"]);
        File.Copy(sandbox["rx.sigmf-meta"], sandbox["<b>&.sigmf-meta"]);

        sandbox.Run("inspect", "<b>&.sigmf-meta", "--cell", "cell.json", "--report", "rx.html").Succeeds();

        string page = File.ReadAllText(sandbox["rx.html"]);
        Assert.All(
            ["spectrum", "levels", "starts", "users", "constellation"], name =>
                Assert.Contains($"id=\"{name}\"", page, StringComparison.Ordinal));
        Assert.DoesNotContain("<b>", page, StringComparison.Ordinal);
        sandbox.Run("inspect", "rx.sigmf-meta", "--report", "rx.sigmf-data").Fails(1, "overwrite");
    }

    [Theory]
    [InlineData(0)]
    [InlineData(10)]
    [InlineData(5000)]
    public void An_input_that_gives_no_frame_is_not_shown_to_fit(int samples)
    {
        File.WriteAllBytes(sandbox["few.iq"], new byte[samples * 8 * 4]);

        Outcome run = sandbox.Run(
            "inspect", "few.iq", "--format", "ci16_le", "--cell", "cell.json", "--start-sample", "auto", "--report", "few.html");

        Assert.Contains("not shown", run.Succeeds().Output, StringComparison.Ordinal);
    }

    [Fact]
    public void A_misfit_is_described_and_then_refused()
    {
        Outcome run = sandbox.RunWithInput(new byte[4000], "inspect", "-", "--format", "ci16_le", "--channels", "5", "--cell", "cell.json");
        run.Fails(1, "5 channels", "8 access points");
        Assert.Contains("the first 200 samples", run.Output, StringComparison.Ordinal);
        Assert.Contains("only zeros at access points 0, 1, 2, 3, 4", run.Errors, StringComparison.Ordinal);
    }

    [Fact]
    public void One_of_a_thing_is_in_the_singular()
    {
        File.WriteAllBytes(sandbox["one.iq"], [1, 0, 1, 0, 1]);
        Outcome run = sandbox.Run("inspect", "one.iq", "--format", "ci16_le", "--channels", "1", "--cell", "cell.json");
        run.Fails(1, "it has 1 channel,");
        Assert.DoesNotMatch(@"\b1 (sample|byte|channel)s", run.Output + run.Errors);
    }

    [Fact]
    public void A_cell_file_is_described_alone() =>
        Assert.Contains("2 blocks of 6 x 14", sandbox.Run("inspect", "cell.json").Succeeds().Output, StringComparison.Ordinal);

    [Fact]
    public void Real_samples_and_metadata_alone_are_described_but_not_replayed()
    {
        File.WriteAllText(sandbox["bare.sigmf-meta"], """{"global": {"core:datatype": "ri16_le", "core:metadata_only": true}}""");
        string text = sandbox.Run("inspect", "bare.sigmf-meta").Succeeds().Output;
        Assert.All(["ri16_le", "metadata only"], word => Assert.Contains(word, text, StringComparison.Ordinal));
        sandbox.Run("replay", "bare.sigmf-meta", "--cell", "cell.json").Fails(1, "no samples");
    }
}
