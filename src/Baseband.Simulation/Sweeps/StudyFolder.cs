using System.Globalization;
using System.Reflection;
using System.Text;
using Baseband.Formats;
using Baseband.Numerics;
using Baseband.Phy;

namespace Baseband.Simulation;

/// <summary>
/// A sweep's folder. study.json says which study it holds, and points/ has the sums of each finished point. A file appears whole or not
/// at all, so a run may be killed at any moment.
/// </summary>
internal sealed class StudyFolder : IDisposable
{
    private const int Version = 1;
    private const int MostBytes = 64 << 20;

    private readonly string folder;
    private readonly string[] inputs;
    private readonly Notices notices;
    private readonly FileStream claim;
    private readonly SortedSet<string> builds = new(StringComparer.Ordinal);

    /// <summary>Opens a folder for a plan: a new one, one that holds the same study, or with <paramref name="overwrite"/> any.</summary>
    public StudyFolder(string folder, SweepPlan plan, IEnumerable<string> otherInputs, bool overwrite, Notices notices)
    {
        (this.folder, inputs, this.notices) = (folder, [.. plan.InputFiles, .. otherInputs], notices);
        string description = StudyDescription.Of(plan, Version);
        string[] outputs = [In("study.json"), In("results.csv"), In("timings.csv"), In("report.html"), .. FigureFiles(plan)];
        OutputFiles.RefuseOverwrite(inputs, outputs);
        string? saved = File.Exists(outputs[0]) ? Encoding.UTF8.GetString(InputFiles.ReadAll(outputs[0], MostBytes, "a study").Span) : null;
        if (!overwrite && saved != description && outputs.Concat(SavedPoints()).FirstOrDefault(Path.Exists) is string taken)
        {
            string cause = saved is null
                ? $"it holds {Path.GetFileName(taken)}, but no study"
                : $"it holds a different study{Difference(saved, description)}";
            throw Refusal.Of(folder, $"{cause}; choose another {Knob.Folder}, or replace it with {Knob.Overwrite}");
        }

        OutputFiles.CreateFolder(folder);
        OutputFiles.CreateFolder(In("points"));
        claim = Claim();
        if (saved != description || overwrite)
        {
            OutputSet.Write(() =>
            {
                RemoveResults();
                Write("study.json", description);
            });
        }
    }

    /// <summary>The release and the instruction set, which together fix the results.</summary>
    public static string Build { get; } =
        typeof(Sweep).Assembly.GetCustomAttribute<AssemblyInformationalVersionAttribute>()?.InformationalVersion
        + $" ({Simd.InstructionSet})";

    /// <summary>The builds that ran the points which have been loaded or saved. A point is run whole by one of them.</summary>
    public IEnumerable<string> Builds => builds;

    /// <summary>The saved scores of a point, or null if it is still to be run.</summary>
    public ScoreTotals[]? Load(int index, SweepPoint point)
    {
        string path = In(PointName(index));
        try
        {
            return File.Exists(path)
                ? JsonText.Read(InputFiles.ReadAll(path, MostBytes, "a point"), path, fields => ReadPoint(fields, point))
                : null;
        }
        catch (BasebandException damage)
        {
            notices.Warn($"a saved point is damaged, and is run again: {damage.Message}");
            return null;
        }
    }

    public void Save(int index, SweepPoint point, ScoreTotals[] scores) => Write(PointName(index), JsonText.Write(json =>
    {
        json.WriteNumber("version", Version);
        json.WriteString("build", Build);
        builds.Add(Build);
        json.WriteStartObject("receivers");
        foreach ((SweepReceiver receiver, ScoreTotals totals) in point.Receivers.Zip(scores))
        {
            json.WriteStartObject(receiver.Name);
            json.WriteNumber("blocks", totals.Blocks);
            json.WriteNumber("seconds", totals.Seconds);
            foreach (Measure measure in Enum.GetValues<Measure>())
            {
                (double blocks, double x, double y, double xx, double xy, double yy) = totals[measure];
                json.WriteString(measure.ToString(), FormattableString.Invariant($"{blocks} {x} {y} {xx} {xy} {yy}"));
            }

            json.WriteEndObject();
        }

        json.WriteEndObject();
    }));

    /// <summary>Replaces a file of the folder in one step.</summary>
    public void Write(string name, string text)
    {
        OutputFiles.RefuseOverwrite(inputs, [In(name)]);
        OutputFiles.WriteAllText(In(name), text);
    }

    /// <summary>Writes the figures, and lists them so that the next study in this folder removes them.</summary>
    public void WriteFigures(IReadOnlyList<(string Name, string Svg)> figures)
    {
        Write(FigureList, string.Concat(figures.Select(figure => figure.Name + ".svg\n")));
        foreach ((string name, string svg) in figures)
        {
            Write(name + ".svg", svg);
        }
    }

    public void Dispose() => claim.Dispose();

    private static string FigureList => Path.Combine("points", "figures.txt");

    private static string PointName(int index) => Path.Combine("points", FormattableString.Invariant($"point-{index:D4}.json"));

    private static string Difference(string saved, string wanted) =>
        saved.Split('\n').Zip(wanted.Split('\n')).FirstOrDefault(pair => pair.First != pair.Second) is (string there, string here)
            ? $" (it has {Refusal.Shorten(there.Trim(' ', ','))} where this one has {Refusal.Shorten(here.Trim(' ', ','))})"
            : "";

    private string In(string name) => Path.Combine(folder, name);

    private string[] SavedPoints() => Directory.Exists(In("points")) ? Directory.GetFiles(In("points"), "point-*.json") : [];

    private IEnumerable<string> FigureFiles(SweepPlan plan) =>
        plan.Figures([]).Select(figure => figure.Name).Append(CellMap.Name).Select(name => In(name + ".svg"));

    // The system releases the lock however the process ends.
    private FileStream Claim()
    {
        string path = In(Path.Combine("points", "lock"));
        try
        {
            return new FileStream(path, FileMode.OpenOrCreate, FileAccess.Write, FileShare.None);
        }
        catch (IOException fault) when (File.Exists(path))
        {
            throw Refusal.Of(folder, $"another sweep is running in it; wait for that one, or choose another {Knob.Folder}", fault);
        }
        catch (Exception fault) when (Refusal.IsFileFault(fault))
        {
            throw OutputFiles.CannotWrite(path, fault);
        }
    }

    private void RemoveResults()
    {
        string[] figures = File.Exists(In(FigureList)) ? File.ReadAllLines(In(FigureList)) : [];
        string[] names = [.. figures.Where(name => name == Path.GetFileName(name) && name.EndsWith(".svg", StringComparison.Ordinal)),
            "results.csv", "timings.csv", "report.html", FigureList];
        foreach (string path in SavedPoints().Concat(names.Select(In)).Where(File.Exists))
        {
            OutputSet.Remove(path);
        }
    }

    private ScoreTotals[] ReadPoint(JsonFields fields, SweepPoint point)
    {
        const string Remedy = "a sweep writes it";
        if (fields.Text("build") is var build && build != Build && notices.IsFirst("points from another build"))
        {
            notices.Warn(
                $"{folder}: saved points come from Baseband {Refusal.Shorten(build)}, and this is {Build}; "
                    + $"{Knob.Overwrite} runs them again");
        }

        ScoreTotals[] scores = [.. point.Receivers.Select(receiver =>
        {
            JsonFields saved = fields.Object("receivers")?.Object(receiver.Name) ?? throw fields.Missing(receiver.Name, Remedy);
            var totals = new ScoreTotals
            {
                Blocks = saved.Whole("blocks", 1, point.Blocks) ?? throw saved.Missing("blocks", Remedy),
                Seconds = saved.Number("seconds") ?? throw saved.Missing("seconds", Remedy),
            };
            foreach (Measure measure in Enum.GetValues<Measure>())
            {
                double?[] sums = [.. (saved.Text(measure.ToString()) ?? "").Split(' ')
                    .Select(word => double.TryParse(word, CultureInfo.InvariantCulture, out double sum) ? sum : (double?)null)];
                totals[measure] = sums is [double blocks, double x, double y, double xx, double xy, double yy]
                    ? new Tally(blocks, x, y, xx, xy, yy)
                    : throw saved.Missing(measure.ToString(), Remedy);
            }

            return totals;
        })];
        builds.Add(Refusal.Shorten(build ?? "of an unknown version"));
        return scores;
    }
}
