using Baseband.Phy;

namespace Baseband.Formats;

/// <summary>Opens time-domain samples that numpy.save wrote: [sample], [sample, channel] or [channel, sample].</summary>
internal static class SampleArray
{
    // Anything shorter is more likely a set of pilots.
    private const int LeastSamples = 1024, LeastSamplesPerChannel = 8;

    /// <summary>Whether an array holds samples. Time is its longer axis.</summary>
    public static bool Holds(NpyHeader header) => header.Type.IsComplex() && header.Shape is [>= LeastSamples] or [> 0, > 0]
        && header.Shape.Max() >= LeastSamples
        && Channels(header) <= Math.Min(CellLimits.AccessPoints, header.Shape.Max() / LeastSamplesPerChannel);

    public static int Channels(NpyHeader header) => header.Shape.Length == 1 ? 1 : (int)Math.Min(header.Shape.Min(), int.MaxValue);

    public static Recording Open(string path, NpyHeader header, SampleFormat format, long fileBytes)
    {
        (long samples, int channels, int size) = (header.Shape.Max(), Channels(header), format.BytesPerSample);
        if ((fileBytes - header.DataStart) / size / channels < samples)
        {
            throw Refusal.Of(path, $"its header claims {header.ShapeText}, but the file is cut short; copy or save it again");
        }

        bool isTimeFirst = header.Shape[0] == samples, isInterleaved = channels == 1 || isTimeFirst != header.IsFortranOrder;
        Stream Part(int at, long bytes) =>
            new RangesStream(InputFiles.Open(path), path, [new Extent(header.DataStart + (at * bytes), bytes)]);
        Posix.AllowManyOpenFiles();
        return new Recording
        {
            Name = path,
            Kind = $"NumPy array of [{(isTimeFirst ? "sample, channel" : "channel, sample")}]",
            Format = format,
            Channels = channels,
            Samples = samples,
            Open = () => isInterleaved
                ? Part(0, samples * channels * size)
                : new InterleavedStream([.. Enumerable.Range(0, channels).Select(at => (Part(at, samples * size), size))], () => { }),
            Files = [path],
        };
    }
}
