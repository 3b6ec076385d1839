using System.CommandLine;
using Baseband.Formats;
using Baseband.Phy;
using Baseband.Simulation;

namespace Baseband.Cli;

/// <summary><c>baseband synth</c>: a recording of a scenario, or one user's transmit waveform.</summary>
internal sealed class SynthCommand
{
    private readonly ScenarioOptionSet scenario = new(ParameterScope.Block | ParameterScope.Frame | ParameterScope.Radio);
    private readonly FronthaulOptionSet fronthaul = new();
    private readonly Option<string?> folder = Options.Path("--out", "The folder to write.", "DIR", required: true);
    private readonly Option<long> frames = Options.Number("--frames", "Frames to record.", 10L, 1, 1_000_000_000);
    private readonly Option<string> format = new("--format")
    {
        Description = "The sample type: any of SigMF's complex types.",
        HelpName = "TYPE",
        DefaultValueFactory = _ => "cf32_le",
    };

    private readonly Option<bool> truth = Options.Switch(
        "--truth", "Also write the channel, activity and bits in the shapes of replay's --export.");
    private readonly Option<bool> noGains = Options.Switch("--no-gains", "Leave the gains out of the cell file, for calibrate to learn.");
    private readonly Option<bool> noNoise = Options.Switch(
        "--no-noise-power", "Leave the noise power out of the cell file, to be estimated.");
    private readonly Option<bool> force = Options.Switch("--force", "Replace files in DIR that synth did not write.");
    private readonly Option<string?> cell = Options.Path(
        "--cell", "Write one user's transmit waveform for this cell, and no recording.", "CELL");
    private readonly Option<int?> user = Options.OptionalNumber("--user", "With --cell: the user's number.", 0, CellLimits.UserId);
    private readonly Option<string?> payloads = Options.Path(
        "--payloads", "With --cell: a payload in hexadecimal on each line, or packet lines.");

    private readonly Option<int?> bits = Options.OptionalNumber(
        "--converter-bits", "With --cell: scale integer samples for a converter of so many bits, right-aligned in them.", 4, 32);

    public static Command Create()
    {
        SynthCommand synth = new();
        Command command = new("synth", "Write a recording of a simulated cell, with its cell file and the packets sent.");
        command.AddRange(
            synth.folder, synth.frames, synth.format, synth.truth, synth.noGains, synth.noNoise, synth.force, synth.cell, synth.user,
            synth.payloads, synth.bits);
        command.AddRange(synth.fronthaul.All);
        synth.scenario.AddTo(command);
        return command.WithExamples(
            "baseband synth --out sim --power-dbm=-20 --frames 5",
            "baseband synth --out sim --no-gains --no-noise-power --start-sample 7000 --frequency-offset-hz 400 --clock-ppm 20",
            "baseband synth --out sim --fronthaul --loss 0.01 --jitter-ms 1",
            "baseband synth --out tx --cell cell.json --user 17 --payloads payloads.txt").OnRun(synth.Run);
    }

    private void Run(ParseResult parsed, Session session)
    {
        string name = parsed.GetRequiredValue(format);
        if (!SampleFormat.TryParse(name, out SampleFormat type) || type.IsReal)
        {
            throw new UsageException($"--format is \"{name}\"; use a complex type such as cf32_le, ci16_le or ci8");
        }

        if (new Option[] { cell, user, payloads, bits }.Any(parsed.Has))
        {
            Transmit(parsed, session, type);
        }
        else
        {
            Record(parsed, session, type);
        }
    }

    private void Record(ParseResult parsed, Session session, SampleFormat type)
    {
        Scenario given = scenario.Read(parsed, session.Tell);
        Synthesis synthesis = new(parsed.GetRequiredValue(folder)!)
        {
            WithTruth = parsed.GetValue(truth),
            WithGains = !parsed.GetValue(noGains),
            WithNoise = !parsed.GetValue(noNoise),
            Fronthaul = fronthaul.Read(parsed, given, format),
        };
        Protect(parsed, [scenario.FilePath(parsed), .. ScenarioFile.FilesOf(given)], synthesis.WitnessPath, synthesis.Files);
        ScenarioRecording recording = new(given, scenario.Seed(parsed), type, Environment.ProcessorCount, session.Cancellation);
        long count = parsed.GetValue(frames), packets;
        using (Progress progress = session.StartProgress("frames", count))
        {
            packets = synthesis.Write(recording, count, session.Notices, progress, session.Cancellation);
        }

        double megabytes = 1e-6 * (synthesis.Fronthaul is null
            ? recording.Samples(count) * recording.AccessPoints * type.BytesPerSample
            : new FileInfo(synthesis.RecordingPath).Length);
        session.Notices.Note(
            $"wrote {synthesis.RecordingPath} ({Wording.Count(count, "frame")}, {Wording.Count(recording.AccessPoints, "access point")}, "
            + $"{megabytes:F1} MB), {synthesis.CellPath} and {synthesis.SentPath} ({Wording.Count(packets, "packet")})");
    }

    private void Transmit(ParseResult parsed, Session session, SampleFormat type)
    {
        if (parsed.GetValue(cell) is not string cellPath || parsed.GetValue(user) is not int id
            || parsed.GetValue(payloads) is not string source)
        {
            throw new UsageException("a transmit waveform needs all of --cell, --user and --payloads");
        }

        if (scenario.ScenarioOptions.Concat([frames, truth, noGains, noNoise, .. fronthaul.All]).FirstOrDefault(parsed.Has) is Option unused)
        {
            throw new UsageException($"{unused.Name} has no effect on a transmit waveform, which --cell and --payloads describe");
        }

        if (parsed.GetValue(bits) is int width
            && (type.Type is not (SampleType.I8 or SampleType.I16 or SampleType.I32) || width > 8 * type.BytesPerPart))
        {
            throw new UsageException(
                $"--converter-bits {width} needs signed integers of at least that size; add --format ci16_le or ci32_le");
        }

        Cell loaded = CellFile.Load(cellPath, session.Tell);
        int row = Enumerable.Range(0, loaded.Users).FirstOrDefault(candidate => loaded.UserId(candidate) == id, -1);
        string known = loaded.UserIds.Count > 0 ? "one of its user_ids" : $"0 to {loaded.Users - 1}";
        Cell.Require(row >= 0, $"{cellPath}: it has no user {id}; use {known}");
        PacketLine[] packets = PayloadFile.Read(source, loaded, id, session.Notices);
        string meta = Path.Combine(parsed.GetRequiredValue(folder)!, "tx.sigmf-meta"), sent = Path.ChangeExtension(meta, "jsonl");
        Protect(parsed, [source, .. CellFile.FilesOf(cellPath)], meta, [sent, .. SigMfWriter.FilesOf(meta)]);
        TransmitWaveform waveform = new(loaded, row, packets, scenario.Seed(parsed), session.Cancellation);
        OutputSet.Write(() =>
        {
            using SigMfWriter samples = Synthesis.StartRecording(
                meta, type, 1, loaded.Ofdm, loaded.Ofdm.CarrierFrequencyHz, scenario.Seed(parsed));
            waveform.Write(samples.Data, type, parsed.GetValue(bits), session.Cancellation);
            using Stream list = OutputFiles.Create(sent);
            PacketLineWriter lines = new(list, loaded);
            Array.ForEach(packets, packet => lines.Write(packet.Frame, packet.Block, id, packet.Payload));
            lines.Flush();
        });
        session.Notices.Note(
            $"wrote {meta} ({Wording.Count(waveform.Frames, "frame")} at {loaded.Ofdm.SampleRate} samples a second, peaks "
            + $"{waveform.PeakToAverageDb:F1} dB above the mean) and {sent} ({Wording.Count(packets.Length, "packet")})");
    }

    private void Protect(ParseResult parsed, IEnumerable<string?> inputs, string recording, string[] outputs)
    {
        OutputFiles.RefuseOverwrite(inputs.OfType<string>(), outputs);
        if (!parsed.GetValue(force))
        {
            Synthesis.RefuseOthersFiles(recording, outputs);
        }
    }
}
