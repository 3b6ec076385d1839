using System.Globalization;
using Baseband.Formats;
using Baseband.Numerics;
using Baseband.Phy;

namespace Baseband.Simulation;

/// <summary>Writes a folder with a scenario's recording, its cell file and the packets sent.</summary>
internal sealed class Synthesis(string folder)
{
    private const string Description = "Written by baseband synth";
    private static readonly string[] CellFiles = ["cell.json", "pilots.npy", "gains.npy", "gains.npz", "noise.npy"];

    /// <summary>Whether to write the channel, the activity, the bits and the complete cell under truth/.</summary>
    public bool WithTruth { get; init; }

    /// <summary>Whether the cell file has the gains.</summary>
    public bool WithGains { get; init; } = true;

    /// <summary>Whether the cell file has the noise.</summary>
    public bool WithNoise { get; init; } = true;

    /// <summary>Given, the recording is a capture of fronthaul and not IQ.</summary>
    public FronthaulOptions? Fronthaul { get; init; }

    public string RecordingPath => Fronthaul is null ? IqPath : CapturePath;

    public string CellPath => In("cell.json");

    public string SentPath => In("sent.jsonl");

    /// <summary>Each access point's start, written when they differ.</summary>
    public string StartsPath => In("starts.csv");

    /// <summary>Each access point's frequency offset, written when they differ.</summary>
    public string OffsetsPath => In("offsets.csv");

    /// <summary>Every file that a run writes, or removes as left over from the last.</summary>
    public string[] Files =>
    [
        .. Fronthaul is null || IsOurs(IqPath) ? SigMfWriter.FilesOf(IqPath) : [],
        .. Fronthaul is not null || IsOurs(CapturePath) ? [CapturePath] : Array.Empty<string>(),
        SentPath, StartsPath, OffsetsPath, In("scenario.json"), .. ExportWriter.FilesIn(In("truth")),
        .. CellFiles.SelectMany(name => new[] { In(name), In(Path.Combine("truth", name)) }),
    ];

    /// <summary>The recording that shows whose the folder is: one of the kind to be written, or else one of the other kind.</summary>
    public string WitnessPath => File.Exists(RecordingPath) ? RecordingPath : Fronthaul is null ? CapturePath : IqPath;

    private string IqPath => In("rx.sigmf-meta");

    private string CapturePath => In("rx.pcap");

    /// <summary>Starts a recording that <see cref="RefuseOthersFiles"/> will know as one of ours.</summary>
    public static SigMfWriter StartRecording(string path, SampleFormat format, int channels, OfdmSettings ofdm, long centreHz, long seed) =>
        new(path, format, channels, ofdm.SampleRate, centreHz, FormattableString.Invariant($"{Description}, seed {seed}"));

    /// <summary>Refuses to replace files, unless the recording beside them shows that an earlier run wrote them.</summary>
    public static void RefuseOthersFiles(string recordingPath, IEnumerable<string> files)
    {
        if (!IsOurs(recordingPath) && files.FirstOrDefault(File.Exists) is string existing)
        {
            throw Refusal.Of(existing, "it exists, and synth did not write it; "
                + $"choose another {Knob.Folder}, or replace it with {Knob.Overwrite}");
        }
    }

    /// <summary>Writes the folder, and returns how many packets were sent.</summary>
    public long Write(
        ScenarioRecording recording, long frames, Notices notices, IProgress<long>? progress = null,
        CancellationToken cancellation = default)
    {
        long packets = 0;
        OutputSet.Write(() => packets = WriteFiles(recording, frames, notices, progress, cancellation));
        return packets;
    }

    private static bool IsOurs(string recordingPath) => recordingPath.EndsWith(".pcap", StringComparison.Ordinal)
        ? ScenarioCapture.Wrote(recordingPath)
        : File.Exists(recordingPath)
            && File.ReadLines(recordingPath).Take(20).Any(line => line.Contains(Description, StringComparison.Ordinal));

    private long WriteFiles(
        ScenarioRecording recording, long frames, Notices notices, IProgress<long>? progress, CancellationToken cancellation)
    {
        recording.KeepsChannel = WithTruth;
        long truthBytes = WithTruth ? Footprint.Of(() => new BlockResult(recording.Cell, recording.AccessPoints, true)) : 0;
        recording.RequireMemory(recording.Cell.BlocksPerFrame * truthBytes);
        ScenarioCapture? capture = Fronthaul is null ? null : new(recording, Fronthaul);
        Cell cell = capture?.Cell ?? recording.Cell;
        recording.Model.Warn(notices);
        Array.ForEach(Files, OutputSet.Remove);
        using SigMfWriter? samples = capture is not null ? null : StartRecording(
            RecordingPath, recording.Format, recording.AccessPoints, cell.Ofdm, recording.CentreFrequencyHz, recording.Model.Seed);
        using Stream? packetFile = capture is null ? null : OutputFiles.Create(CapturePath);
        WriteSetUp(recording, cell);
        using Stream sent = OutputFiles.Create(SentPath);
        using ExportWriter? export = WithTruth ? new ExportWriter(In("truth"), cell, recording.AccessPoints) : null;
        BlockResult[] results =
            [.. Enumerable.Range(0, WithTruth ? cell.BlocksPerFrame : 0).Select(_ => new BlockResult(cell, recording.AccessPoints, true))];
        var lines = new PacketLineWriter(sent, cell);
        long packets = 0;
        long clipped =
            capture?.Write(packetFile!, frames, OnBlock, cancellation) ?? recording.Write(samples!.Data, frames, OnBlock, cancellation);
        if (clipped > 0)
        {
            notices.Warn($"{clipped} parts of samples were clipped at the full scale of "
                + (capture is null ? $"{recording.Format}; use {Knob.Format} cf32_le" : "their coding; "
                + "use block floating point with more bits"));
        }

        if (recording.NoiseOverRounding < 10)
        {
            notices.Warn($"{recording.Format} has too few bits for this cell, so its rounding adds to the noise; "
                + $"use a wider {Knob.Format}");
        }

        return packets;

        void OnBlock(long frame, int block, BlockTruth truth)
        {
            for (int user = 0; user < cell.Users; user++)
            {
                if (truth.Active[user])
                {
                    lines.Write(frame, block, cell.UserId(user), truth.Payload(user));
                    packets++;
                }
            }

            if (WithTruth)
            {
                truth.CopyTo(results[block], (float)Math.Sqrt(recording.NoisePower));
            }

            if (block == cell.BlocksPerFrame - 1)
            {
                lines.Flush();
                export?.WriteFrame(results);
                progress?.Report(frame);
            }
        }
    }

    private static void WriteColumn(string path, IEnumerable<double> values) =>
        OutputFiles.WriteAllText(path, string.Concat(values.Select(value => value.ToString(CultureInfo.InvariantCulture) + "\n")));

    private string In(string name) => Path.Combine(folder, name);

    private void WriteSetUp(ScenarioRecording recording, Cell cell)
    {
        Scenario scenario = recording.Scenario;
        CellFile.Save(cell with { Gains = WithGains ? cell.Gains : null, NoisePower = WithNoise ? cell.NoisePower : [] }, CellPath);
        ScenarioFile.Save(scenario, In("scenario.json"), ScenarioParameters.In(~ParameterScope.Receiver));
        if (WithTruth)
        {
            CellFile.Save(cell, In(Path.Combine("truth", "cell.json")));
        }

        if (scenario.StartSpreadSamples > 0)
        {
            WriteColumn(StartsPath, recording.StartSamples);
        }

        if (scenario.OffsetSpreadHz > 0)
        {
            WriteColumn(OffsetsPath, recording.OffsetsHz);
        }
    }
}
