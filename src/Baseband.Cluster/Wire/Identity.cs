using Baseband.Numerics;

namespace Baseband.Cluster;

/// <summary>Who a process is, and what decides the bytes that it computes.</summary>
internal sealed record Identity(string Version, string InstructionSet, string Name)
{
    public static Identity Ours { get; } = new(Shell.Version, Simd.InstructionSet, $"{Environment.MachineName}:{Environment.ProcessId}");

    public static Identity Parse(string? text) =>
        text?.Split(' ') is [string version, string instructions, string name, ..]
            ? new(version, instructions, name)
            : new("unknown", "unknown", "unknown");

    public override string ToString() => $"{Version} {InstructionSet} {Name}";
}
