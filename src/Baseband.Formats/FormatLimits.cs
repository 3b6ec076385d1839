using Baseband.Phy;

namespace Baseband.Formats;

/// <summary>The largest files that are read whole. <see cref="CellLimits"/> bounds what they describe.</summary>
internal static class FormatLimits
{
    public const int CellFileBytes = 4 << 20;
    public const int MetadataBytes = 256 << 20;
    public const int CsvBytes = 256 << 20;
    public const int CsvRows = 1 << 20;
    public const int JsonDepth = 64;
    public const int NpyHeaderBytes = 64 << 10;
    public const int PacketLineBytes = 64 << 10;
    public const int ArchiveEntries = 1 << 16;

    /// <summary>Samples lost in all of a recording's gaps. Each lost frame is still counted out, so a wild index would never end.</summary>
    public const long LostSamples = 1L << 40;

    /// <summary>
    /// Refuses an allocation that the machine cannot hold, where it would otherwise be ended by the system without a word.
    /// </summary>
    public static void RequireMemory(string file, long bytes)
    {
        if (bytes > 64 << 20 && GC.GetGCMemoryInfo().TotalAvailableMemoryBytes is long available and > 0 && bytes > available)
        {
            throw Refusal.Of(file, $"reading it needs {bytes >> 20} MiB of memory, but this machine has {available >> 20} MiB");
        }
    }
}
