using System.Text.Json;
using Baseband.Formats;
using Baseband.Phy;
using Baseband.Simulation;

namespace Baseband.Cli.Tests;

/// <summary>A clean recording of a small cell, whose every packet can be received: frames of 1 ms, with 2 blocks of 2 packets.</summary>
internal static class SmallCell
{
    public const int PacketsPerFrame = 4, FrameBytes = 1920 * 8 * 4;

    /// <summary>Writes rx.sigmf-meta, rx.sigmf-data (ci16_le), cell.json and sent.jsonl.</summary>
    public static void Write(string folder, int frames)
    {
        Scenario scenario = new()
        {
            SnrDb = 20,
            AccessPoints = 8,
            Users = 6,
            ActiveUsers = 2,
            PilotLength = 7,
            Symbols = 14,
            BlockSubcarriers = 6,
            Subcarriers = 12,
        };
        new Synthesis(folder).Write(new ScenarioRecording(scenario, seed: 1, new SampleFormat(SampleType.I16)), frames, new Notices(null));
    }

    public static JsonElement ReadJson(string path) => JsonElement.Parse(File.ReadAllText(path));

    public static long Number(this JsonElement json, string key) => json.GetProperty(key).GetInt64();

    /// <summary>Asserts that the text is whole packet lines, and returns how many.</summary>
    public static int CountWholeLines(string text)
    {
        Assert.EndsWith("}\n", text, StringComparison.Ordinal);
        return text.Split('\n')[..^1].Count(line => JsonElement.Parse(line).TryGetProperty("payload", out _));
    }
}
