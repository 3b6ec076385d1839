using System.Reflection;
using Baseband.Numerics;

namespace Baseband.Cluster;

/// <summary>Who a process is, and what decides the bytes that it computes.</summary>
/// <param name="Version">The release, the wire's version, the commit and a digest of the sources. All must be the front end's.</param>
/// <param name="InstructionSet">What its kernels run on.</param>
/// <param name="Name">Its machine and process.</param>
internal sealed record Identity(string Version, string InstructionSet, string Name)
{
    /// <summary>Raise it with any change to the messages.</summary>
    private const int WireVersion = 2;

    public static Identity Ours { get; } = new(
        $"{Shell.Version}+wire-{WireVersion}."
            + typeof(Identity).Assembly.GetCustomAttributes<AssemblyMetadataAttribute>().Single(entry => entry.Key == "Build").Value,
        Simd.InstructionSet,
        $"{Environment.MachineName}:{Environment.ProcessId}");

    public static Identity Parse(string? text) =>
        text?.Split(' ') is [string version, string instructions, string name, ..]
            ? new(version, instructions, name)
            : new("unknown", "unknown", "unknown");

    public override string ToString() => $"{Version} {InstructionSet} {Name}";
}
