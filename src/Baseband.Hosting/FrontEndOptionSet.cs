using System.CommandLine;
using System.Globalization;
using Baseband.Formats;
using Baseband.Pipeline;

namespace Baseband.Hosting;

/// <summary>The options that say where a recording's frames lie in time and frequency.</summary>
internal sealed class FrontEndOptionSet
{
    private readonly Option<string?> start = Options.Path(
        "--start-sample",
        "The sample that starts the first frame; auto to find it and follow the clock; or a file with one value for each access point.",
        "N|auto|FILE");

    private readonly Option<string?> offset = Options.Path(
        "--frequency-offset-hz",
        "How far above the cell's carrier the signal lies; auto to find and follow it; or a file with one value for each access point.",
        "F|auto|FILE");

    private readonly Option<bool> removeDc = new("--remove-dc") { Description = "Estimate and subtract each access point's DC offset." };

    public void AddTo(Command command) => command.AddRange(start, offset, removeDc);

    public FrontEndOptions Read(ParseResult parsed) => new()
    {
        FindStart = IsAuto(parsed.GetValue(start)),
        StartSamples = Values(parsed, start, 0, FrontEndOptions.LatestStart),
        FindFrequencyOffset = IsAuto(parsed.GetValue(offset)),
        FrequencyOffsetsHz = Values(parsed, offset, -1e9, 1e9),
        RemoveDc = parsed.GetValue(removeDc),
    };

    /// <summary>The files that the options name, which no command may overwrite.</summary>
    public IEnumerable<string> Files(ParseResult parsed) =>
        new[] { parsed.GetValue(start), parsed.GetValue(offset) }.OfType<string>().Where(text => !IsAuto(text) && Number(text) is null);

    private static bool IsAuto(string? text) => string.Equals(text, "auto", StringComparison.OrdinalIgnoreCase);

    private static double? Number(string text) => double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double value)
        ? value
        : null;

    private static double[] Values(ParseResult parsed, Option<string?> option, double least, double most)
    {
        if (parsed.GetValue(option) is not string text || IsAuto(text))
        {
            return [];
        }

        if (Number(text) is double value && value >= least && value <= most)
        {
            return [value];
        }

        return Number(text) is null && Path.Exists(text)
            ? CellArrays.ReadPerAccessPoint(text)
            : throw new UsageException($"{option.Name} is \"{text}\"; use a number from {least:G} to {most:G}, auto, "
            + "or the name of a file that exists");
    }
}
