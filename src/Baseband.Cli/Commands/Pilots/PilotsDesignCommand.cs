using System.CommandLine;
using System.Diagnostics;
using System.Globalization;
using Baseband.Formats;
using Baseband.Phy;
using Baseband.Simulation;

namespace Baseband.Cli;

/// <summary><c>baseband pilots design</c>: a new set of pilots, or more users for a deployed one.</summary>
internal sealed class PilotsDesignCommand
{
    private static readonly NameTable<bool> Booleans = new(("true", true), ("false", false));

    private readonly Option<string> users =
        new("--users") { Description = "Pilots to write, with those of --extend. --gains supplies it.", HelpName = "M" };
    private readonly Option<string> length =
        new("--length") { Description = "Elements in a pilot. --extend supplies it.", HelpName = "KP" };
    private readonly Option<string?> output =
        Options.Path("--out", "Where the pilots go: .npy, or text if the name ends in .csv.", required: true);
    private readonly Option<string> method = Options.Choice("--method", "How to design them.", PilotDesign.Methods, PilotMethod.Best);
    private readonly Option<string> tighten =
        Options.Choice("--tighten", "Make the frame tight. [default: true for csidco alone]", Booleans, false);
    private readonly Option<string?> extend = Options.Path("--extend", "Deployed pilots, which become the first rows unchanged.");
    private readonly Option<string?> gains =
        Options.Path("--gains", "A network's gains, dense or sparse. Users who are heard together get the least coherent pilots.");
    private readonly PilotSearchOptionSet search = new();

    public static Command Create()
    {
        PilotsDesignCommand design = new();
        Command command = new("design", "Design pilots with a low mutual coherence.");
        design.tighten.DefaultValueFactory = null;
        command.AddRange(design.users, design.length, design.output, design.method, design.tighten, design.extend, design.gains);
        design.search.AddTo(command);
        return command.WithExamples(
            "baseband pilots design --users 100 --length 14 --out pilots.npy",
            "baseband pilots design --users 100 --length 14 --method csidco --out paper.npy",
            "baseband pilots design --users 120 --extend pilots.npy --out more.npy",
            "baseband pilots design --gains gains.npz --length 14 --out city.npy").OnRun(design.Run);
    }

    /// <summary>What is not a size is wrong usage. A size that is too large is refused, as the library would refuse it.</summary>
    private static int Size(ParseResult parsed, Option<string> option, int limit)
    {
        string text = parsed.GetRequiredValue(option);
        if (!double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double size) || size < 1
            || !double.IsInteger(size))
        {
            throw new UsageException($"{option.Name} is \"{text}\"; use a whole number from 1 to {limit}");
        }

        return size <= limit ? (int)size : throw new BasebandException($"{option.Name} is {text}, which is past a cell's limit of {limit}");
    }

    private static string Quality(PilotDesignOptions options, PilotSet pilots)
    {
        if (options.Gains is LinkGains network)
        {
            return $"overlap {new NetworkSearch(options, network).LocalOverlap(pilots):F3} among users who are heard together, "
                + $"where random pilots have {1 / Math.Sqrt(options.Length):F3}";
        }

        Packing packing = Packing.From(pilots);
        string added = options.Extend is null ? "" : $" ({Overlaps.ClosestPair(packing, options.Held).Overlap:F5} for the new ones)";
        return $"coherence {Overlaps.Coherence(packing):F5}{added}, lower bound {CoherenceBounds.Tightest(options.Users, options.Length):F5}";
    }

    private void Run(ParseResult parsed, Session session)
    {
        (string path, string? deployed) = (parsed.GetRequiredValue(output)!, parsed.GetValue(extend));
        PilotDesignOptions options = ReadOptions(
            parsed,
            deployed is null ? null : PilotFile.Read(deployed, session.Notices),
            parsed.GetValue(gains) is string network ? GainsFile.Read(network, session.Notices) : null);
        options.Validate();
        OutputFiles.RefuseOverwrite(new[] { deployed, parsed.GetValue(gains) }.OfType<string>(), [path]);
        Cell.Require(!Directory.Exists(path), $"{path}: it is a folder; name a file to write");
        OutputFiles.CreateFolder(Path.GetDirectoryName(Path.GetFullPath(path))!);

        long started = Stopwatch.GetTimestamp();
        PilotSet pilots;
        using (Progress progress = session.StartProgress("percent", 100))
        {
            pilots = PilotDesign.Design(options, new Percent(progress), session.Cancellation);
        }

        PilotFile.Write(pilots, path);
        double seconds = Stopwatch.GetElapsedTime(started).TotalSeconds;
        session.Notices.Note(
            $"wrote {path}: {Wording.Count(options.Users, "pilot")} of length {options.Length}, {Quality(options, pilots)}, in {seconds:F1} s");
        if (options.Extend is not null)
        {
            PilotsInspectCommand.WarnOfNorms(options.Extend, deployed!, session.Notices);
        }
    }

    private PilotDesignOptions ReadOptions(ParseResult parsed, PilotSet? deployed, LinkGains? network)
    {
        int count = parsed.Has(users)
            ? Size(parsed, users, CellLimits.Users)
            : network?.Users ?? throw new UsageException("--users is required");
        int elements = parsed.Has(length)
            ? Size(parsed, length, CellLimits.PilotLength)
            : deployed?.Length ?? throw new UsageException("--length is required");
        PilotDesignOptions options = search.Read(parsed, count, elements) with
        {
            Method = parsed.GetChoice(method, PilotDesign.Methods),
            Tighten = parsed.Has(tighten) ? parsed.GetChoice(tighten, Booleans) : null,
            Extend = deployed,
            Gains = network,
        };
        return options is { TimeBudget: not null, Method: PilotMethod.Gaussian or PilotMethod.Dft }
            ? throw new UsageException(
                $"--time-budget has no effect on the method {PilotDesign.Methods.Of(options.Method)}, which does not search")
            : options;
    }

    private sealed class Percent(Progress progress) : IProgress<PilotProgress>
    {
        public void Report(PilotProgress value) => progress.Report((long)(100 * value.Fraction));
    }
}
