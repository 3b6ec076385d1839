using Baseband.Formats;

namespace Baseband.Hosting;

/// <summary>The files of a replay, beside its recording and its cell. Null is one that is not wanted.</summary>
/// <param name="Packets">Where packets go, or null for standard output.</param>
internal sealed record ReplayFiles(string? Packets)
{
    public string? Export { get; init; }

    public string? Summary { get; init; }

    public string? Timings { get; init; }

    /// <summary>The packets that were sent.</summary>
    public string? Expected { get; init; }

    public string[] Inputs => Expected is null ? [] : [Expected];

    public string?[] Outputs => [Packets, Summary, Timings, .. Export is null ? [] : ExportWriter.FilesIn(Export)];
}
