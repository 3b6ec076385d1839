using System.Buffers.Binary;
using System.Buffers.Text;
using System.Text;

namespace Baseband.Formats;

/// <summary>
/// Lists a tar archive (ustar, pax or GNU), plain or compressed with gzip. The framework's reader gives no offsets in a compressed
/// archive, and allocates whatever size an extended header claims.
/// </summary>
internal static class TarArchive
{
    private const int BlockBytes = 512, MostExtensionBytes = 1 << 20;

    /// <summary>Lists the files in one pass, and throws <see cref="InvalidDataException"/> on a damaged header.</summary>
    public static ArchiveStore List(string path, bool isCompressed)
    {
        Stream Open() => isCompressed ? new GzipInput(path) : InputFiles.Open(path);

        var store = new ArchiveStore(path);
        using var input = new NamedInputStream(Open(), path);
        byte[] header = new byte[BlockBytes];
        Extended extended = default;
        for (long position = 0; ReadHeader(input, header);)
        {
            store.CountEntry();
            char type = (char)header[156];
            bool isFile = type is '0' or '\0' or '7';
            long start = position + BlockBytes, size = (isFile ? extended.Size : null) ?? Number(header.AsSpan(124, 12)), unread = size;
            Stream OpenNow()
            {
                unread = 0;
                return new RangesStream(new NamedInputStream(input, path, leaveOpen: true), path, [new Extent(0, size)]);
            }

            string name = extended.Name ?? NameIn(header);
            if (isFile)
            {
                store.Add(name, size, OpenNow, () => new RangesStream(Open(), path, [new Extent(start, size)]));
            }
            else if (type == '1')
            {
                store.AddLink(name, extended.Link ?? Text(header.AsSpan(157, 100)));
            }

            extended = type switch
            {
                'x' or 'X' => ReadPax(ReadExtension(OpenNow(), size, path), extended, path),
                'L' => extended with { Name = Text(ReadExtension(OpenNow(), size, path)) },
                'K' => extended with { Link = Text(ReadExtension(OpenNow(), size, path)) },
                'S' => throw Sparse(path),
                _ => default,
            };
            long padding = -size & (BlockBytes - 1);
            position = input.Skip(unread) ? start + size + padding : throw Refusal.Of(path, "the archive is cut short; copy it again");
            input.Skip(padding);
        }

        // The checksum of gzip is at its very end.
        input.Skip(long.MaxValue);
        return store;
    }

    private static ReadOnlySpan<byte> ReadExtension(Stream content, long size, string path)
    {
        using (content)
        {
            return InputFiles.ReadAll(content, path, size, MostExtensionBytes, "a tar header").Span;
        }
    }

    // Records of the form "LENGTH KEY=VALUE\n".
    private static Extended ReadPax(ReadOnlySpan<byte> records, Extended fields, string path)
    {
        while (records is [not 0, ..])
        {
            if (!Utf8Parser.TryParse(records, out int length, out int digits) || length < digits + 2 || length > records.Length)
            {
                throw new InvalidDataException();
            }

            fields = Text(records[(digits + 1)..(length - 1)]).Split('=', 2) switch
            {
                ["path", string name] => fields with { Name = name },
                ["linkpath", string link] => fields with { Link = link },
                ["size", string size] when long.TryParse(size, out long bytes) && bytes >= 0 => fields with { Size = bytes },
                ["size", _] => throw new InvalidDataException(),
                [string key, _] when key.StartsWith("GNU.sparse", StringComparison.Ordinal) => throw Sparse(path),
                _ => fields,
            };
            records = records[length..];
        }

        return fields;
    }

    // False at the end of the archive, which a block of zeros marks.
    private static bool ReadHeader(Stream input, byte[] header)
    {
        if (input.ReadAtLeast(header, BlockBytes, throwOnEndOfStream: false) < BlockBytes || !header.AsSpan().ContainsAnyExcept((byte)0))
        {
            return false;
        }

        // The checksum counts its own field as spaces.
        int sum = header.Select((value, at) => at is >= 148 and < 156 ? ' ' : (int)value).Sum();
        return sum == Number(header.AsSpan(148, 8)) ? true : throw new InvalidDataException();
    }

    // Octal, or, for a size of 8 GiB and more, GNU's big-endian binary.
    private static long Number(ReadOnlySpan<byte> field)
    {
        long value = 0;
        if (field is [0x80, 0, 0, 0, < 0x40, _, _, _, _, _, _, _])
        {
            return BinaryPrimitives.ReadInt64BigEndian(field[4..]);
        }

        foreach (byte digit in field.Trim("\0 "u8))
        {
            value = digit is >= (byte)'0' and <= (byte)'7' ? (value * 8) + (digit - '0') : throw new InvalidDataException();
        }

        return value;
    }

    // Only ustar has a prefix. GNU keeps times in that place.
    private static string NameIn(ReadOnlySpan<byte> header) =>
        header[257..].StartsWith("ustar\0"u8) ? $"{Text(header.Slice(345, 155))}/{Text(header[..100])}" : Text(header[..100]);

    private static string Text(ReadOnlySpan<byte> field) =>
        Encoding.UTF8.GetString(field.IndexOf((byte)0) is >= 0 and int end ? field[..end] : field);

    private static Phy.BasebandException Sparse(string path) =>
        Refusal.Of(path, "it holds a sparse file; unpack it with tar -xf, and name the recording");

    /// <summary>What pax and GNU entries say of the entry after them, in place of its own header's fields.</summary>
    private readonly record struct Extended(string? Name, string? Link, long? Size);
}
