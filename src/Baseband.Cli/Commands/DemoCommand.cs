using System.CommandLine;
using System.Runtime.CompilerServices;
using Baseband.Formats;
using Baseband.Phy;
using Baseband.Pipeline;
using Baseband.Simulation;
using static Baseband.Formats.Refusal;

namespace Baseband.Cli;

/// <summary><c>baseband demo</c>: records the paper's cell, replays it, and shows how to do the same by hand.</summary>
internal sealed class DemoCommand
{
    private const int Frames = 8;
    private const long Seed = 1;
    private static readonly SampleFormat Format = new(SampleType.I16);

    private readonly Option<string?> folder = Options.Path("--out", "The folder to write. [default: baseband-demo]", "DIR");
    private readonly Option<bool> force = Options.Switch("--force", "Replace files in DIR that neither demo nor synth wrote.");
    private readonly Option<int> threads = Options.Threads();

    public static Command Create()
    {
        DemoCommand demo = new();
        Command command = new("demo", "Simulate a recording of the paper's cell, replay it, and count the packets.");
        command.AddRange(demo.folder, demo.force, demo.threads);
        return command.WithExamples("baseband demo", "baseband demo --out try-it").OnRun(demo.Run);
    }

    private static void Show(TextWriter text, ReplayOutcome outcome, Cell cell)
    {
        (ReplaySummary summary, PacketTally tally) = (outcome.Summary, outcome.Tally.GetValueOrDefault());
        text.WriteLine($"  packets sent        {tally.Sent}");
        text.WriteLine($"  packets delivered   {tally.Delivered} ({100.0 * tally.Delivered / tally.Sent:F2}%)");
        text.WriteLine($"  packets wrong       {tally.Wrong}");
        text.WriteLine($"  latency per frame   {summary.LatencyMs.P50:F1} ms median, {summary.LatencyMs.Max:F1} ms worst"
            + $" (a frame lasts {cell.FrameSeconds * 1e3:F0} ms)");
        if (RuntimeFeature.IsDynamicCodeCompiled)
        {
            text.WriteLine("                      The first frames wait for .NET to compile the code, which the native program does not.");
        }
    }

    private void Run(ParseResult parsed, Session session)
    {
        string given = parsed.GetValue(folder) ?? "baseband-demo", path = given.StartsWith('-') ? $"./{given}" : given;
        Synthesis synthesis = new(path);
        ReplayFiles files = new(Path.Combine(path, "packets.jsonl")) { Expected = synthesis.SentPath };
        if (!parsed.GetValue(force))
        {
            Synthesis.RefuseOthersFiles(synthesis.RecordingPath, [.. synthesis.Files, files.Packets!]);
        }

        Scenario scenario = new();
        TextWriter text = session.Out;
        text.WriteLine($"Simulating the paper's cell: {scenario.AccessPoints} access points, and {scenario.Users} users at "
            + $"{scenario.PowerDbm} dBm, of whom half send in each block with no grant.");
        text.Flush();
        using (Progress progress = session.StartProgress("frames", Frames))
        {
            ScenarioRecording simulated = new(scenario, Seed, Format, parsed.GetValue(threads), session.Cancellation);
            synthesis.Write(simulated, Frames, session.Notices, progress, session.Cancellation);
        }

        text.WriteLine($"Replaying {Frames} frames of IQ samples from {synthesis.RecordingPath}.\n");
        text.Flush();
        Cell cell = CellFile.Load(synthesis.CellPath, session.Tell);
        Recording recording = RecordingFiles.Open([synthesis.RecordingPath], null, null, session.Notices);
        Show(text, ReplayJob.Run(recording, cell, new ReplayOptions { Threads = parsed.GetValue(threads) }, files, session), cell);

        text.WriteLine($"\nThe packets are in {files.Packets}. To do the same by hand:\n");
        text.WriteLine($"  baseband synth --out {ForShell(path)} --frames {Frames} --format {Format} --seed {Seed}");
        text.WriteLine($"  baseband replay {ForShell(synthesis.RecordingPath)} --cell {ForShell(synthesis.CellPath)} "
            + $"--expect {ForShell(synthesis.SentPath)} --out {ForShell(files.Packets!)}");
        if (RuntimeFeature.IsDynamicCodeCompiled)
        {
            text.WriteLine("\nIn a checkout, `baseband` is `dotnet run --project src/Baseband.Cli -c Release --`.");
        }
    }
}
