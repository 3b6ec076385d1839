using System.Runtime.InteropServices;
using System.Text.Json;
using Baseband.Formats;
using Baseband.Phy;
using Baseband.Pipeline;

namespace Baseband.Native;

/// <summary>A recording's packets, as a column for each field of a packet's line.</summary>
internal sealed class ReplayCall
{
    private readonly List<long> frames = [];
    private readonly List<int> blocks = [], users = [];
    private readonly List<double> seconds = [];
    private readonly List<float> sinrDb = [], offsetHz = [];
    private readonly List<byte> payloads = [];

    public static void Run(Call call)
    {
        (JsonFields arguments, ReplayCall packets) = (call.Arguments, new());
        (bool findsStart, double[] starts) = AutoOrValues(arguments, "start_sample");
        (bool findsOffset, double[] offsets) = AutoOrValues(arguments, "frequency_offset_hz");
        ReplayOptions options = new()
        {
            Receiver = Settings.ReadReceiver(arguments.Object("options") ?? throw arguments.Missing("options", "give them")),
            FrontEnd = new()
            {
                FindStart = findsStart,
                StartSamples = starts,
                FindFrequencyOffset = findsOffset,
                FrequencyOffsetsHz = offsets,
                RemoveDc = arguments.Flag("remove_dc") ?? false,
            },
            Threads = call.Threads,
            OnNotice = call.OnNotice,
        };
        string[] paths = [.. arguments.List("inputs")?.Select(path => path.ToString()) ?? []];
        ReplaySummary summary = (arguments.Text("format"), paths) switch
        {
            (string format, [_, ..]) =>
                Replay.FromRawFiles(paths, SampleFormat.Parse(format), call.Cell, packets.Add, options, call.Cancellation),
            (null, [string path]) => Replay.FromFile(path, call.Cell, packets.Add, options, call.Cancellation),
            _ => throw new BasebandException(
                $"there are {paths.Length} inputs; give one recording or collection, or raw files and their format"),
        };
        packets.Return(call, summary);
    }

    private static (bool IsAuto, double[] Values) AutoOrValues(JsonFields arguments, string key) =>
        arguments[key] is { ValueKind: JsonValueKind.String } word
            ? word.ValueEquals("auto") ? (true, []) : throw arguments.Wrong(key, word, "a number, one for each access point, or \"auto\"")
            : (false, [.. arguments.List(key)?.Select(value => arguments.Number(value, key)) ?? []]);

    private void Add(Packet packet)
    {
        frames.Add(packet.Frame);
        blocks.Add(packet.Block);
        users.Add(packet.User);
        seconds.Add(packet.Seconds);
        sinrDb.Add(packet.SinrDb);
        offsetHz.Add(packet.OffsetHz);
        payloads.AddRange(packet.Payload);
    }

    private void Return(Call call, ReplaySummary summary)
    {
        call.Return<long>("frame", "i8", CollectionsMarshal.AsSpan(frames));
        call.Return<int>("block", "i4", CollectionsMarshal.AsSpan(blocks));
        call.Return<int>("user", "i4", CollectionsMarshal.AsSpan(users));
        call.Return<byte>("payloads", "u1", CollectionsMarshal.AsSpan(payloads), frames.Count, call.Cell.PayloadBytes);
        call.Return<double>("seconds", "f8", CollectionsMarshal.AsSpan(seconds));
        call.Return<float>("sinr_db", "f4", CollectionsMarshal.AsSpan(sinrDb));
        call.Return<float>("offset_hz", "f4", CollectionsMarshal.AsSpan(offsetHz));
        call.Return(json =>
        {
            json.WriteNumber("frames", summary.Frames);
            json.WriteNumber("skipped_frames", summary.SkippedFrames);
            json.WriteNumber("crc_failures", summary.CrcFailures);
        });
    }
}
