using Baseband.Formats;
using Baseband.Phy;
using Baseband.Simulation;

namespace Baseband.Pipeline.Tests;

internal readonly record struct Heard(long Frame, int Block, int User, string Payload);

/// <summary>A clean recording of a small cell, in memory, with the packets that were sent. Each of them can be received.</summary>
internal sealed class SmallRun
{
    public SmallRun(int frames)
    {
        Scenario scenario = new()
        {
            SnrDb = 15,
            AccessPoints = 16,
            Users = 6,
            ActiveUsers = 2,
            PilotLength = 7,
            Symbols = 14,
            BlockSubcarriers = 6,
            Subcarriers = 18,
        };
        ScenarioRecording recording = new(scenario, seed: 1, Format);
        using MemoryStream bytes = new();
        recording.Write(bytes, frames, (frame, block, truth) => Sent.AddRange(Enumerable.Range(0, scenario.Users)
            .Where(user => truth.Active[user])
            .Select(user => new Heard(frame, block, user, Convert.ToHexString(truth.Payload(user))))));
        (Cell, Bytes, FrameBytes) = (recording.Cell, bytes.ToArray(), (int)bytes.Length / frames);
    }

    public static SampleFormat Format { get; } = new(SampleType.I16);

    public static TimeSpan Patience { get; } = TimeSpan.FromMinutes(2);

    public static SmallRun Short { get; } = new(8);

    public static SmallRun Long { get; } = new(120);

    public Cell Cell { get; }

    public byte[] Bytes { get; }

    public int FrameBytes { get; }

    public List<Heard> Sent { get; } = [];

    public static Action<Packet> Into(List<Heard> heard) =>
        packet => heard.Add(new Heard(packet.Frame, packet.Block, packet.User, Convert.ToHexString(packet.Payload)));

    public Recording Stored() => new() { Name = "test", Format = Format, Channels = 16, Open = () => new MemoryStream(Bytes) };
}

/// <summary>A stream that cannot seek, and so counts as live.</summary>
/// <param name="bytes">Its content.</param>
/// <param name="beforeRead">Given the position, returns the most bytes that the next read may take. It may block or throw.</param>
internal sealed class ScriptedStream(byte[] bytes, Func<int, int> beforeRead) : OneWayStream(FileAccess.Read)
{
    private int position;

    public int BytesRead => Volatile.Read(ref position);

    public override int Read(Span<byte> buffer)
    {
        int count = Math.Min(Math.Min(beforeRead(position), buffer.Length), bytes.Length - position);
        bytes.AsSpan(position, count).CopyTo(buffer);
        Volatile.Write(ref position, position + count);
        return count;
    }
}
