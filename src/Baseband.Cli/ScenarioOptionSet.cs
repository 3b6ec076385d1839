using System.CommandLine;
using System.Globalization;
using Baseband.Formats;
using Baseband.Phy;
using Baseband.Simulation;

namespace Baseband.Cli;

/// <summary>An option for each of a scenario's keys, with a scenario file that they override, and the seed.</summary>
internal sealed class ScenarioOptionSet
{
    private const int MostSteps = 1000;

    private readonly Option<string?> file = Options.Path("--scenario", "A JSON file of the keys below, with _ for -. Options override it.");
    private readonly Option<string> preset =
        Options.Choice("--preset", "A cell to start from. The file and the options override it.", ScenarioPresets.All, new());
    private readonly Option<long> seed = Options.Number(
        "--seed", "Seeds the pilots, positions, traffic, fading and noise.", 1L, 0, long.MaxValue);
    private readonly (ScenarioParameter Parameter, Option<string?> Option)[] options;

    /// <summary>Offers the parameters of some scopes: by default, those of a recording from perfect radios.</summary>
    public ScenarioOptionSet(ParameterScope scope = ParameterScope.Block | ParameterScope.Frame) =>
        options = [.. ScenarioParameters.In(scope).Select(parameter => (parameter, Create(parameter)))];

    /// <summary>Every option but the seed.</summary>
    public IEnumerable<Option> ScenarioOptions => [preset, file, .. options.Select(entry => entry.Option)];

    public void AddTo(Command command) => command.AddRange(ScenarioOptions.Prepend(seed));

    public long Seed(ParseResult parsed) => parsed.GetValue(seed);

    public string? FilePath(ParseResult parsed) => parsed.GetValue(file);

    public bool AnyGiven(ParseResult parsed) => ScenarioOptions.Append(seed).Any(parsed.Has);

    /// <summary>The scenario, with one value for each key.</summary>
    public Scenario Read(ParseResult parsed, Action<Notice>? tell = null)
    {
        Setting[] settings = ReadSettings(parsed, tell);
        if (settings.FirstOrDefault(setting => setting.Values.Count > 1) is { Parameter.OptionName: string name })
        {
            throw new UsageException($"{name} has several values, which only `baseband sweep` takes; give it one");
        }

        return Apply(settings, tell, axes: []);
    }

    /// <summary>The scenario of some settings, with a warning for each that has no effect at any value of the axes.</summary>
    public static Scenario Apply(IEnumerable<Setting> settings, Action<Notice>? tell, Setting[] axes)
    {
        Scenario scenario = settings.Aggregate(new Scenario(), (sum, setting) => setting.ApplyTo(sum));
        Scenario[] variants = [scenario, .. axes.SelectMany(axis => axis.Values.Select(value => axis.Parameter.Set(scenario, value)))];
        foreach (string warning in ScenarioConflicts.Warnings(variants))
        {
            tell?.Invoke(new(true, warning));
        }

        return scenario;
    }

    /// <summary>What the options give, in the order typed, and then what the file and the preset add. Each may have several values.</summary>
    public Setting[] ReadSettings(ParseResult parsed, Action<Notice>? tell)
    {
        List<string> words = [.. parsed.Tokens.Select(token => token.Value)];
        Setting[] typed = [.. options.Where(entry => parsed.Has(entry.Option)).OrderBy(entry => words.IndexOf(entry.Option.Name))
            .Select(entry => ReadOption(entry.Parameter, parsed.GetValue(entry.Option) ?? "true"))];
        ILookup<bool, Setting> filed = (FilePath(parsed) is string path ? ScenarioFile.Read(path) : [])
            .ToLookup(setting => options.Any(entry => entry.Parameter == setting.Parameter));
        string[] unused = [.. filed[false].Where(setting => setting.Values.Any(value => value != setting.Parameter.Get(new Scenario())))
            .Select(setting => setting.Parameter.Key)];
        if (unused.Length > 0)
        {
            tell?.Invoke(new(true, $"{FilePath(parsed)}: {parsed.CommandResult.Command.Name} does not use {string.Join(", ", unused)}"));
        }

        IEnumerable<Setting> start = ScenarioPresets.SettingsOf(parsed.GetChoice(preset, ScenarioPresets.All));
        return Over(Over(typed, filed[true]), start.Where(setting => options.Any(entry => entry.Parameter == setting.Parameter)));
    }

    private static Setting[] Over(Setting[] above, IEnumerable<Setting> below) =>
        [.. above.Concat(below).DistinctBy(setting => Choice(setting, above))];

    // A count of active users and a probability are two ways to say one thing, so either option overrides both keys of the file.
    private static string Choice(Setting setting, Setting[] typed) =>
        setting.Parameter.Key is "active" or "active_probability" && !typed.Contains(setting)
            ? typed.Select(other => other.Parameter.Key)
                .FirstOrDefault(key => key is "active" or "active_probability", setting.Parameter.Key)
            : setting.Parameter.Key;

    private static Option<string?> Create(ScenarioParameter parameter)
    {
        string fallback = parameter.Get(new Scenario()), number = parameter.IsWhole ? "N" : "X";
        string help = fallback == ScenarioParameter.Unset && parameter.Kind != ValueKind.Choice ? "" : $" [default: {fallback}]";
        return parameter.Kind == ValueKind.File
            ? Options.Path(parameter.OptionName, parameter.Help)
            : new(parameter.OptionName)
            {
                Description = parameter.Help + help,
                HelpName = parameter.Kind switch { ValueKind.Flag => "true|false", ValueKind.Choice => "NAME", _ => number },
                Arity = parameter.Kind == ValueKind.Flag ? ArgumentArity.ZeroOrOne : ArgumentArity.ExactlyOne,
            };
    }

    private static Setting ReadOption(ScenarioParameter parameter, string text)
    {
        try
        {
            return Setting.Of(parameter, parameter.Kind == ValueKind.File && File.Exists(text)
                ? [text]
                : text.Split(',', StringSplitOptions.TrimEntries)
                    .SelectMany(part => parameter.Kind == ValueKind.Number ? Expand(parameter, part) : [part]));
        }
        catch (BasebandException fault)
        {
            throw new UsageException(parameter.OptionName + fault.Message[parameter.Key.Length..]);
        }
    }

    // FIRST:STEP:LAST, as in MATLAB. Decimals keep 0.1 + 0.2 at 0.3.
    private static IEnumerable<string> Expand(ScenarioParameter parameter, string part)
    {
        if (!part.Contains(':', StringComparison.Ordinal))
        {
            return [part];
        }

        decimal?[] numbers = [.. part.Split(':').Select(word =>
            decimal.TryParse(word, NumberStyles.Float, CultureInfo.InvariantCulture, out decimal number) && Math.Abs(number) < 1e13m
                ? number
                : (decimal?)null)];
        return numbers is [decimal first, decimal step, decimal last] && step != 0
            && Math.Abs(last - first) < MostSteps * Math.Abs(step) && (last - first) / step >= 0
            ? Enumerable.Range(0, (int)((last - first) / step) + 1).Select(i => (first + (i * step)).ToString(CultureInfo.InvariantCulture))
            : throw new UsageException(
                $"{parameter.OptionName} has the range \"{part}\"; use FIRST:STEP:LAST, with at most {MostSteps} values");
    }
}
