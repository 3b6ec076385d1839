using System.Runtime.InteropServices;
using Microsoft.Win32.SafeHandles;

namespace Baseband.Formats;

/// <summary>A stream's bytes where they lie, which any number of threads may read at once, in any order.</summary>
internal abstract class StoredBytes
{
    public abstract long Length { get; }

    /// <summary>The files that hold them, in the order of their channels, or none if they are in memory.</summary>
    public virtual IReadOnlyList<FileBytes> Files => [];

    /// <summary>The bytes of a stream that has not been read yet, until it is closed, or null if they can only be read in order.</summary>
    public static StoredBytes? Of(Stream stream, string name) => stream switch
    {
        OneWayStream ours => ours.Stored,
        FileStream { CanSeek: true, Length: > 0 } file =>
            new FileBytes(file.SafeFileHandle, file.Name, name, [new Extent(file.Position, file.Length - file.Position)]),
        _ => null,
    };

    /// <summary>Fills a buffer with whole instants, or throws a refusal.</summary>
    public abstract void Read(long position, Span<byte> buffer);
}

/// <summary>Bytes in memory, repeated as often as <paramref name="length"/> takes.</summary>
internal sealed class MemoryBytes(ReadOnlyMemory<byte> bytes, long length) : StoredBytes
{
    public override long Length => length;

    public override void Read(long position, Span<byte> buffer)
    {
        for (int count; !buffer.IsEmpty; buffer = buffer[count..], position += count)
        {
            ReadOnlySpan<byte> rest = bytes.Span[(int)(position % bytes.Length)..];
            count = Math.Min(rest.Length, buffer.Length);
            rest[..count].CopyTo(buffer);
        }
    }
}

/// <summary>Runs of one file, end to end.</summary>
internal sealed class FileBytes : StoredBytes
{
    private readonly string name;

    // Where each run starts among the bytes, and then their length.
    private readonly long[] starts;

    /// <param name="file">The open file, which stays the caller's.</param>
    /// <param name="path">Its full path.</param>
    /// <param name="name">What messages call it.</param>
    /// <param name="ranges">The runs.</param>
    public FileBytes(SafeFileHandle file, string path, string name, IEnumerable<Extent> ranges)
    {
        (File, Path, this.name, Ranges) = (file, path, name, [.. ranges.Where(range => range.Length > 0)]);
        starts = new long[Ranges.Count + 1];
        for (int run = 0; run < Ranges.Count; run++)
        {
            starts[run + 1] = starts[run] + Ranges[run].Length;
        }
    }

    public SafeFileHandle File { get; }

    public string Path { get; }

    public IReadOnlyList<Extent> Ranges { get; }

    public override long Length => starts[^1];

    public override IReadOnlyList<FileBytes> Files => [this];

    /// <summary>Some runs of these bytes, or null if one goes past their end.</summary>
    public FileBytes? Select(IReadOnlyList<Extent> wanted)
    {
        if (wanted.Any(range => range.End > Length))
        {
            return null;
        }

        List<Extent> kept = [];
        foreach (Extent range in wanted)
        {
            for (long at = range.Start; at < range.End; at += kept[^1].Length)
            {
                kept.Add(Locate(at, range.End - at));
            }
        }

        return new FileBytes(File, Path, name, kept);
    }

    public override void Read(long position, Span<byte> buffer)
    {
        try
        {
            for (int count; !buffer.IsEmpty; buffer = buffer[count..], position += count)
            {
                Extent run = Locate(position, buffer.Length);
                count = RandomAccess.Read(File, buffer[..(int)run.Length], run.Start);
                if (count == 0)
                {
                    throw Refusal.Of(name, "it was cut short while it was being read; copy it again");
                }
            }
        }
        catch (Exception fault) when (fault is IOException or UnauthorizedAccessException)
        {
            throw Refusal.Of(name, $"cannot read it: {Refusal.Reason(fault)}", fault);
        }
    }

    /// <summary>Where a byte lies in the file, and how many of those wanted follow it there.</summary>
    private Extent Locate(long position, long wanted)
    {
        int run = starts.AsSpan().BinarySearch(position);
        run = run < 0 ? ~run - 1 : run;
        return new(Ranges[run].Start + position - starts[run], Math.Min(wanted, starts[run + 1] - position));
    }
}

/// <summary>Interleaves files that each hold some of the channels, and ends with the shortest.</summary>
/// <param name="files">The files.</param>
/// <param name="widths">The bytes that each has for one instant.</param>
internal sealed class InterleavedBytes(FileBytes[] files, int[] widths) : StoredBytes
{
    private readonly int rowBytes = widths.Sum();

    public override long Length { get; } = files.Zip(widths, (file, width) => file.Length / width).Min() * widths.Sum();

    public override IReadOnlyList<FileBytes> Files => files;

    public IReadOnlyList<int> Widths => widths;

    /// <summary>Copies one part's instants, each of <paramref name="width"/> bytes, to the start of each row.</summary>
    public static void Spread(ReadOnlySpan<byte> source, int width, Span<byte> target, int rowBytes)
    {
        switch (width)
        {
            case 2:
                Spread<ushort>(source, target, rowBytes);
                break;
            case 4:
                Spread<uint>(source, target, rowBytes);
                break;
            case 8:
                Spread<ulong>(source, target, rowBytes);
                break;
            default:
                for (int instant = 0; instant < source.Length / width; instant++)
                {
                    source.Slice(instant * width, width).CopyTo(target[(instant * rowBytes)..]);
                }

                break;
        }
    }

    [System.Runtime.CompilerServices.SkipLocalsInit]
    public override void Read(long position, Span<byte> buffer)
    {
        // An instant of the most channels, in the widest type, fits.
        Span<byte> scratch = stackalloc byte[256 << 10];
        (long first, int instants) = (position / rowBytes, buffer.Length / rowBytes);
        for (int file = 0, column = 0; file < files.Length; column += widths[file++])
        {
            for (int done = 0, count, width = widths[file]; done < instants; done += count)
            {
                count = Math.Min(instants - done, scratch.Length / width);
                files[file].Read((first + done) * width, scratch[..(count * width)]);
                Spread(scratch[..(count * width)], width, buffer[((done * rowBytes) + column)..], rowBytes);
            }
        }
    }

    private static void Spread<T>(ReadOnlySpan<byte> source, Span<byte> target, int strideBytes)
        where T : unmanaged
    {
        int at = 0;
        foreach (T value in MemoryMarshal.Cast<byte, T>(source))
        {
            MemoryMarshal.Write(target[at..], value);
            at += strideBytes;
        }
    }
}
