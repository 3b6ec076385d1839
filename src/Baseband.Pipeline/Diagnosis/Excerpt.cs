using System.Runtime.InteropServices;
using Baseband.Formats;
using Baseband.Phy;

namespace Baseband.Pipeline;

/// <summary>A stretch of a recording in memory, which trials read again and again, and hypotheses make changed copies of.</summary>
internal sealed class Excerpt
{
    /// <summary>About how many times its own size the trials on an excerpt take.</summary>
    public const int Copies = 3;

    private const int UsualSymbols = 1400, LaterPlaces = 4, UsualBytes = 48 << 20, MostBytes = 256 << 20;

    /// <summary>Takes bytes of the type and channels that a description gives.</summary>
    public Excerpt(Recording like, ArraySegment<byte> bytes)
    {
        Bytes = bytes[..(bytes.Count - (bytes.Count % like.BytesPerInstant))];
        Recording = new Recording
        {
            Name = like.Name,
            Kind = like.Kind,
            Format = like.Format,
            Channels = like.Channels,
            Files = like.Files,
            GridSubcarriers = like.GridSubcarriers,
            SampleRate = like.SampleRate,
            CentreFrequencyHz = like.CentreFrequencyHz,
            Gaps = [.. like.Gaps.Where(gap => gap.Position < Samples(like))],
            Samples = Samples(like),
            Open = () => new ExcerptStream(Bytes),
        };

        int Samples(Recording recording) => bytes.Count / recording.BytesPerInstant;
    }

    public Recording Recording { get; }

    public ArraySegment<byte> Bytes { get; }

    /// <summary>The stored recording that it was taken from, if there is one.</summary>
    public Recording? Source { get; init; }

    /// <summary>How many of the recording's samples come before it.</summary>
    public long Origin { get; init; }

    public int Channels => Recording.Channels;

    /// <summary>How many files of samples lie side by side in it.</summary>
    public int Inputs => Math.Max(1, Recording.Files.Count(file => Path.GetExtension(file) is not (".sigmf-meta" or ".sigmf-collection")));

    /// <summary>Samples in each channel.</summary>
    public int Length => Bytes.Count / Recording.BytesPerInstant;

    /// <summary>The bytes worth taking: enough symbols to measure prefixes well, and three frames if they fit.</summary>
    public static int BytesFor(Cell cell, Recording recording)
    {
        long Bytes(int symbols) => recording.BytesPerInstant * (recording.GridSubcarriers * symbols ?? cell.Ofdm.SymbolStart(symbols));
        long usual = Math.Max(Math.Min(Bytes(UsualSymbols), UsualBytes), Bytes(3 * cell.Block.Symbols));

        // A grid has neither prefixes nor a start to find, and needs only the blocks.
        long frames = (TrialBlocks.MostBlocksOf(cell, recording.Channels) + cell.BlocksPerFrame - 1) / cell.BlocksPerFrame;
        long bytes = Math.Min(recording.GridSubcarriers is null ? usual : Math.Min(usual, frames * Bytes(cell.Block.Symbols)), MostBytes);
        return (int)(bytes - (bytes % recording.BytesPerInstant));
    }

    /// <summary>About how many samples a frame has.</summary>
    public static long FrameSamples(Cell cell, Recording recording) =>
        (recording.GridSubcarriers * cell.Block.Symbols) ?? cell.Ofdm.SymbolStart(cell.Block.Symbols);

    /// <summary>How many of a recording's samples come before a time. In a grid, that is a whole number of frames.</summary>
    public static long SampleAt(Cell cell, Recording recording, double seconds) => recording.GridSubcarriers is null
        ? new SampleStream(recording).Place((long)(seconds * cell.Ofdm.SampleRate))
        : (long)Math.Round(seconds / cell.FrameSeconds) * FrameSamples(cell, recording);

    /// <summary>
    /// Reads from a time on. If that is the start and nobody sends there, it takes a later stretch in which somebody does.
    /// </summary>
    public static Excerpt Find(Recording recording, Cell cell, FrontEndOptions options, double seconds = 0)
    {
        if (recording.Fronthaul is not null)
        {
            return FronthaulGrid.Read(recording, cell, seconds);
        }

        long first = Math.Max(SampleAt(cell, recording, seconds), (long)options.StartSamples.DefaultIfEmpty().Min());
        Excerpt excerpt = Read(recording, first, BytesFor(cell, recording));
        long rest = (recording.Samples - first - excerpt.Length) ?? 0;
        bool IsQuiet(Excerpt stretch) => PrefixEvidence.Strength(stretch, cell.Ofdm) == 0;
        return seconds > 0 || rest <= 0 || recording.GridSubcarriers is not null || !IsQuiet(excerpt)
            ? excerpt
            : Enumerable.Range(1, LaterPlaces).Select(place => Read(recording, first + (rest * place / LaterPlaces), excerpt.Bytes.Count))
                .FirstOrDefault(later => !IsQuiet(later)) ?? excerpt;
    }

    /// <summary>Reads from a recording that can be opened again.</summary>
    public static Excerpt Read(Recording recording, long firstSample, int mostBytes)
    {
        long available = (recording.Samples - firstSample) * recording.BytesPerInstant ?? mostBytes;
        byte[] bytes = MemoryBudget.Stretch((int)Math.Clamp(available, 0, mostBytes), Copies);
        int length = Fill(bytes, recording, firstSample * recording.BytesPerInstant);
        SampleGap[] gaps =
            [.. recording.Gaps.Where(gap => gap.Position >= firstSample).Select(gap => gap with { Position = gap.Position - firstSample })];
        return new(recording with { Gaps = gaps }, new(bytes, 0, length)) { Source = recording, Origin = firstSample };
    }

    /// <summary>The options that find in this excerpt the frames that the given ones find in the whole recording.</summary>
    public FrontEndOptions Follow(FrontEndOptions options, Cell cell)
    {
        if (Origin == 0 || options.FindStart || Recording.GridSubcarriers is not null)
        {
            return options;
        }

        double[] starts = FrontEndOptions.ForEach(options.StartSamples, Math.Max(options.StartSamples.Count, 1));
        long period = Period(cell);
        long time = Origin + (Source?.Gaps.Where(gap => gap.Position < Origin).Sum(gap => gap.Length) ?? 0);
        double shift = (Math.Max(0, Math.Ceiling((time - starts.Min()) / period)) * period) - time;
        return starts.Max() + shift < Length / 2
            ? options with { StartSamples = [.. starts.Select(start => start + shift)] }
            : options with { StartSamples = [], FindStart = true };
    }

    /// <summary>The samples from one frame that starts a subframe to the next.</summary>
    public static long Period(Cell cell)
    {
        int perSubframe = cell.Ofdm.SymbolsPerSubframe, shared =
            (int)System.Numerics.BigInteger.GreatestCommonDivisor(cell.Block.Symbols, perSubframe);
        return (long)cell.Block.Symbols / shared * cell.Ofdm.SamplesPerSubframe;
    }

    /// <summary>The first samples as floats, in the order [sample, channel, part]. NaN and infinity become 0.</summary>
    public float[] ToFloats(int mostSamples = int.MaxValue)
    {
        byte[] stored = Bytes[..(Math.Min(mostSamples, Length) * Recording.BytesPerInstant)].ToArray();
        float[] parts = new float[stored.Length / Recording.Format.BytesPerPart];
        SampleConverter.Convert(Recording.Format, stored, MemoryMarshal.AsBytes(parts.AsSpan()));
        bool areShorts = SampleLayout.Of(Recording.Format, Channels).IsInt16;
        ReadOnlySpan<short> shorts = MemoryMarshal.Cast<float, short>(parts);
        for (int at = parts.Length - 1; at >= 0; at--)
        {
            parts[at] = areShorts ? shorts[at] / 32768f : float.IsFinite(parts[at]) ? parts[at] : 0;
        }

        return parts;
    }

    /// <summary>Each channel's levels.</summary>
    public ChannelMeter Measure()
    {
        ChannelMeter meter = new(Recording);
        using Stream stream = Recording.Open();
        while (meter.Read(stream, 1 << 15))
        {
        }

        return meter;
    }

    /// <summary>What follows some of its samples.</summary>
    public Excerpt From(long first) =>
        new(Recording, Bytes[(int)(Math.Min(first, Length) * Recording.BytesPerInstant)..]) { Origin = Origin + first };

    /// <summary>The same stretch with other bytes, or read in another way.</summary>
    public Excerpt With(Recording like, ArraySegment<byte> bytes) => new(like, bytes) { Origin = Origin };

    /// <summary>The same stretch with other samples, laid out as <see cref="ToFloats"/> gives them.</summary>
    public Excerpt With(float[] parts, Recording? like = null) =>
        With((like ?? Recording) with { Format = new(SampleType.F32) }, MemoryMarshal.AsBytes(parts.AsSpan()).ToArray());

    /// <summary>Reads in place where it can, which moves no stream that a run is reading.</summary>
    private static int Fill(byte[] bytes, Recording recording, long position)
    {
        using Stream source = recording.Open();
        if (StoredBytes.Of(source, recording.Name) is StoredBytes stored)
        {
            int length = (int)Math.Clamp(stored.Length - position, 0, bytes.Length);
            length -= length % recording.BytesPerInstant;
            stored.Read(position, bytes.AsSpan(0, length));
            return length;
        }

        using RangesStream stream = new(source, recording.Name, [new(position, bytes.Length)]) { MayEndEarly = true };
        return stream.ReadAtLeast(bytes, bytes.Length, throwOnEndOfStream: false);
    }

    private sealed class ExcerptStream(ReadOnlyMemory<byte> bytes) : OneWayStream(FileAccess.Read)
    {
        private ReadOnlyMemory<byte> rest = bytes;

        public override StoredBytes Stored => new MemoryBytes(rest, rest.Length);

        public override int Read(Span<byte> buffer)
        {
            int count = Math.Min(buffer.Length, rest.Length);
            rest.Span[..count].CopyTo(buffer);
            rest = rest[count..];
            return count;
        }
    }
}
