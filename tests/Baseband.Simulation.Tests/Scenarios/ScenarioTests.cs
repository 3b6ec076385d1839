using System.Reflection;
using Baseband.Phy;

namespace Baseband.Simulation.Tests;

public sealed class ScenarioTests
{
    [Fact]
    public void Every_property_has_one_key_and_survives_a_scenario_file()
    {
        using Scratch scratch = new();
        List<string> reached = [];
        foreach (ScenarioParameter parameter in ScenarioParameters.All)
        {
            Scenario changed = Changed(parameter, scratch["a file.csv"]);
            changed.Save(scratch["scenario.json"]);
            Assert.Equal(changed, Scenario.Load(scratch["scenario.json"]));
            reached.Add(Assert.Single(Leaves(changed).Except(Leaves(new Scenario()))).Name);
        }

        Assert.Equal(Leaves(new Scenario()).Select(leaf => leaf.Name).Order(), reached.Order());
    }

    [Theory]
    [InlineData("""{"power_db": -20}""", "the nearest known key is \"power_dbm\"")]
    [InlineData("""{"version": 2, "new_key": 1}""", "newer release")]
    [InlineData("""{"users": 2.5}""", "users is \"2.5\"; use a whole number from 1 to 65535")]
    [InlineData("""{"multipath": "tdl-b"}""", "use one of none, tdl-a, tdl-c")]
    [InlineData("""{"pilot_file": 3}""", "a file's name")]
    [InlineData("""{"users": []}""", "no value")]
    public void A_faulty_file_is_named_with_the_remedy(string json, string remedy)
    {
        using Scratch scratch = new();
        string message = Assert.Throws<BasebandException>(() => Scenario.Load(scratch.Write("bad.json", json))).Message;
        Assert.StartsWith(scratch["bad.json"], message);
        Assert.Contains(remedy, message);
    }

    [Theory]
    [InlineData("active", "13", "at most users")]
    [InlineData("spacing_hz", "20000", "use 15000, 30000")]
    [InlineData("symbols", "7", "more than pilot_length")]
    [InlineData("symbols", "20", "no room for a payload")]
    [InlineData("doppler_hz", "2000", "a tenth of the subcarrier spacing")]
    [InlineData("tuning_hz", "200000000", "outside the recording")]
    [InlineData("code", "polar", "payload_bytes is missing; use 1 to 5")]
    [InlineData("power_dbm", "NaN", "from -100 to 60")]
    public void An_impossible_scenario_is_refused(string key, string value, string remedy) =>
        Assert.Contains(remedy, Assert.Throws<BasebandException>(() => new ScenarioModel(Small.Cell.With(key, value), 1)).Message);

    [Fact]
    public void A_layout_file_places_the_access_points()
    {
        using Scratch scratch = new();
        scratch.Write("masts.csv", "x,y,height\n0,0,25\n300,-40,6\n");
        Scenario scenario = Scenario.Load(
            scratch.Write("scenario.json", """{"access_point_file": "masts.csv", /* two masts */ "users": 12,}"""));
        Assert.Equal([new Position(0, 0, 25), new Position(300, -40, 6)], new ScenarioModel(scenario, 1).Layout);
        scratch.Write("masts.csv", "1,2,3,4\n5,6,7,8\n");
        Assert.Contains("x, y", Assert.Throws<BasebandException>(() => new ScenarioModel(scenario, 1)).Message);
    }

    private static Scenario Changed(ScenarioParameter parameter, string file)
    {
        string[] candidates = parameter.Kind == ValueKind.File
            ? [file]
            : ["0.00001", "0.25", "3", "256", "30000", "true", "false", "16qam", "crc16", "dft", "tdl-c", "paper", "measured", "polar"];
        foreach (string value in candidates)
        {
            if (Record.Exception(() => parameter.Set(new(), value)) is null && parameter.IsChanged(parameter.Set(new(), value)))
            {
                return parameter.Set(new(), value);
            }
        }

        throw new InvalidOperationException($"No candidate changes {parameter.Key}.");
    }

    // A sweep chooses the receivers' kind itself.
    private static IEnumerable<(string Name, object? Value)> Leaves(object owner) =>
        owner.GetType().GetProperties(BindingFlags.Public | BindingFlags.Instance)
            .Where(property => property.Name != nameof(ReceiverOptions.Kind))
            .SelectMany(property =>
                property.GetValue(owner) is ReceiverOptions inner ? Leaves(inner) : [(property.Name, property.GetValue(owner))]);
}
