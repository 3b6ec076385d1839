using System.Text.Json;
using Baseband.Formats;
using Baseband.Phy;

namespace Baseband.Simulation;

/// <summary>A parameter that a file or an option gives: one value, or several for a sweep.</summary>
internal sealed record Setting(ScenarioParameter Parameter, IReadOnlyList<string> Values)
{
    /// <summary>Checks values, and spells them as results will: "-20.0" is "-20".</summary>
    public static Setting Of(ScenarioParameter parameter, IEnumerable<string> values)
    {
        string[] spelt = [.. values.Select(value => parameter.Get(parameter.Set(new Scenario(), value)))];
        Cell.Require(spelt.Length > 0, $"{parameter.Key} has no value; give at least one");
        Cell.Require(spelt.Distinct().Count() == spelt.Length, $"{parameter.Key} has a value twice; give each once");
        return new(parameter, spelt);
    }

    public Scenario ApplyTo(Scenario scenario) => Values is [string value]
        ? Parameter.Set(scenario, value)
        : throw new BasebandException($"{Parameter.Key} has {Values.Count} values, which only a sweep takes; give it one");
}

/// <summary>A scenario as a flat JSON object. Null leaves an optional value unset, and a list is for a sweep to go through.</summary>
internal static class ScenarioFile
{
    private const int Version = 1;
    private const int MostBytes = 1 << 20;

    public static Setting[] Read(string path) =>
        JsonText.Read(InputFiles.ReadAll(path, MostBytes, "a scenario file"), path, fields => ReadSettings(fields, path));

    private static Setting[] ReadSettings(JsonFields fields, string path)
    {
        if (fields.Whole("version", 1, int.MaxValue) is long version and > Version)
        {
            throw Refusal.Of(path, $"its version is {version}, and this release reads {Version}; use a newer release");
        }

        string[] known = ["version", .. ScenarioParameters.All.Select(parameter => parameter.Key)];
        fields.RequireOnly(known, known);
        string folder = Path.GetDirectoryName(path) ?? "";
        try
        {
            return [.. fields.Keys.Where(key => key != "version" && fields[key] is not null)
                .Select(key => ReadSetting(ScenarioParameters.Find(key), fields[key].GetValueOrDefault(), folder))];
        }
        catch (BasebandException fault)
        {
            throw Refusal.Of(path, fault.Message, fault);
        }
    }

    public static void Save(Scenario scenario, string path, IEnumerable<ScenarioParameter> parameters) =>
        OutputFiles.WriteAllText(path, JsonText.Write(json =>
        {
            json.WriteNumber("version", Version);
            foreach (ScenarioParameter parameter in parameters)
            {
                json.WritePropertyName(parameter.Key);
                string value = parameter.Get(scenario);
                if (parameter.Kind != ValueKind.Choice && value == ScenarioParameter.Unset)
                {
                    json.WriteNullValue();
                }
                else if (parameter.Kind is ValueKind.Number or ValueKind.Flag)
                {
                    json.WriteRawValue(value);
                }
                else
                {
                    json.WriteStringValue(
                        parameter.Kind == ValueKind.File ? Path.GetRelativePath(Path.GetFullPath(Path.Combine(path, "..")), value) : value);
                }
            }
        }));

    /// <summary>The files that a scenario names.</summary>
    public static IEnumerable<string> FilesOf(Scenario scenario) =>
        ScenarioParameters.All.Where(parameter => parameter.Kind == ValueKind.File && parameter.IsChanged(scenario))
            .Select(parameter => parameter.Get(scenario));

    private static Setting ReadSetting(ScenarioParameter parameter, JsonElement given, string folder)
    {
        JsonElement[] values = given.ValueKind == JsonValueKind.Array ? [.. given.EnumerateArray()] : [given];
        return Setting.Of(parameter, values.Select(value => (value.ValueKind, parameter.Kind) switch
        {
            (JsonValueKind.Null, _) => ScenarioParameter.Unset,
            (JsonValueKind.String, ValueKind.File) => Path.Combine(folder, value.ToString()),
            (JsonValueKind.String, _) => value.ToString(),
            (_, ValueKind.File) => throw new BasebandException($"{parameter.Key} is not text; give a file's name in double quotes"),
            _ => value.GetRawText(),
        }));
    }
}
