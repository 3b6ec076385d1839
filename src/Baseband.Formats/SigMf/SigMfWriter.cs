using Baseband.Phy;

namespace Baseband.Formats;

/// <summary>
/// Writes a SigMF recording. The metadata comes first and holds no length, so a recording that is stopped early is valid.
/// </summary>
internal sealed class SigMfWriter : IDisposable
{
    /// <summary>Writes the metadata, and creates the data file beside it.</summary>
    public SigMfWriter(
        string metaPath, SampleFormat format, int channels, double sampleRate, double centreFrequencyHz, string? description = null)
    {
        string[] files = FilesOf(metaPath);
        OutputFiles.WriteAllText(files[0], JsonText.Write(json =>
        {
            json.WriteStartObject("global");
            json.WriteString("core:datatype", format.ToString());
            json.WriteString("core:version", "1.2.5");
            json.WriteNumber("core:num_channels", channels);
            json.WriteNumber("core:sample_rate", sampleRate);
            json.WriteString("core:recorder", "Baseband");
            if (description is not null)
            {
                json.WriteString("core:description", description);
            }

            json.WriteEndObject();
            json.WriteStartArray("captures");
            json.WriteStartObject();
            json.WriteNumber("core:sample_start", 0);
            json.WriteNumber("core:frequency", centreFrequencyHz);
            json.WriteEndObject();
            json.WriteEndArray();
            json.WriteStartArray("annotations");
            json.WriteEndArray();
        }));
        Data = OutputFiles.Create(files[1]);
    }

    /// <summary>Takes encoded samples as [sample, channel]. It is unbuffered, and each write is all or nothing.</summary>
    public Stream Data { get; }

    /// <summary>The metadata file and the data file.</summary>
    public static string[] FilesOf(string metaPath) =>
        [SigMfNames.Stem(metaPath) + SigMfNames.Meta, SigMfNames.Stem(metaPath) + SigMfNames.Data];

    public void Dispose() => Data.Dispose();
}
