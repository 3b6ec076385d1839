using Baseband.Formats;
using Baseband.Phy;

namespace Baseband.Pipeline;

/// <summary>A run's input as it lies in its files, for an executor whose machines read it themselves.</summary>
internal sealed class SharedInput : IDisposable
{
    private readonly StreamSource source;
    private readonly Stream stream;

    /// <exception cref="BasebandException">The input can only be read in order.</exception>
    public SharedInput(IFrameSource source, Recording recording)
    {
        string remedy = $"so workers cannot read it themselves; leave out {Knob.SharedInput}";
        Cell.Require(!recording.IsLive, $"{recording.Name}: it is live, {remedy}, or record it to shared storage first");
        this.source = source as StreamSource ?? throw Refusal.Of(recording.Name, $"its frames have no fixed places in it, {remedy}");
        stream = recording.Open();
        if (StoredBytes.Of(stream, recording.Name) is not { Files.Count: > 0 } stored)
        {
            stream.Dispose();
            throw Refusal.Of(recording.Name, $"it is empty, compressed or in column order, {remedy}, or unpack it first");
        }

        Stored = stored;
    }

    public StoredBytes Stored { get; }

    public ReaderSetup Setup => source.Setup;

    /// <summary>Whether the planner need not see the samples. If it estimates noise or DC, which it does in order, it must.</summary>
    public static bool IsHollow(Cell cell, FrontEndOptions options) => cell.NoisePower.Count > 0 && !options.RemoveDc;

    /// <summary>Has the source read no more than planning takes, if that will do.</summary>
    /// <returns>What fills those frames after all whose samples are wanted here, or null if every frame is filled.</returns>
    public PlanFollower? TrySkim(Cell cell)
    {
        source.IsSkimming = IsHollow(cell, Setup.Options);
        return source.IsSkimming ? new(cell, Setup.Recording, Setup.Options, Setup.Share, Stored) : null;
    }

    public void Dispose() => stream.Dispose();
}
