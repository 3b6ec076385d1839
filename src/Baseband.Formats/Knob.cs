namespace Baseband.Formats;

/// <summary>Something that a message tells its reader to set. It has its name in the API, unless a program gives it another.</summary>
internal sealed class Knob(string member)
{
    public static Knob Cell { get; } = new("cell");

    public static Knob Format { get; } = new("format");

    public static Knob Channels { get; } = new("channels");

    public static Knob Start { get; } = new("StartSamples");

    public static Knob FindStart { get; } = new("FindStart");

    public static Knob Offset { get; } = new("FrequencyOffsetsHz");

    public static Knob FindOffset { get; } = new("FindFrequencyOffset");

    public static Knob RemoveDc { get; } = new("RemoveDc");

    public static Knob RealTime { get; } = new("Pace.RealTime");

    public static Knob FastReceiver { get; } = new("ReceiverKind.Fast");

    public static Knob BlockSubcarriers { get; } = new("BlockSubcarriers");

    public static Knob Symbols { get; } = new("Symbols");

    public static Knob MeasuredGains { get; } = new("ChannelGains.Measured");

    public static Knob WeakestLink { get; } = new("WeakestLinkDb");

    public static Knob SharedInput { get; } = new("SharedInput");

    public static Knob Folder { get; } = new("folder");

    public static Knob Overwrite { get; } = new("Overwrite");

    public static Knob Threads { get; } = new("Threads");

    /// <summary>A program sets this once, as it starts.</summary>
    public string Name { get; set; } = $"`{member}`";

    public override string ToString() => Name;
}
