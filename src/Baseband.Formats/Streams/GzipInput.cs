using System.IO.Compression;

namespace Baseband.Formats;

/// <summary>Unpacks a gzip file, and notices when its end is missing.</summary>
/// <param name="path">The file.</param>
/// <param name="onCutShort">Called when the data ends early. Without it the file is refused there.</param>
internal sealed class GzipInput(string path, Action? onCutShort = null) : OneWayStream(FileAccess.Read)
{
    private const string Strict = "System.IO.Compression.UseStrictValidation";

    private readonly GZipStream content = new(new BufferedStream(InputFiles.Open(path), 64 << 10), CompressionMode.Decompress);
    private bool hasEnded;

    // By default the framework takes the end of the file for the end of the data.
    static GzipInput() => AppContext.SetSwitch(Strict, !AppContext.TryGetSwitch(Strict, out bool isOn) || isOn);

    public override int Read(Span<byte> buffer)
    {
        try
        {
            return hasEnded ? 0 : content.Read(buffer);
        }
        catch (InvalidDataException fault) when (fault.Message.Contains("truncated", StringComparison.OrdinalIgnoreCase))
        {
            hasEnded = true;
            (onCutShort ?? throw Refusal.Of(path, "it is cut short; copy it again", fault))();
            return 0;
        }
    }

    protected override void Dispose(bool disposing)
    {
        content.Dispose();
        base.Dispose(disposing);
    }
}
