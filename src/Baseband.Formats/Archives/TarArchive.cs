using System.Buffers.Binary;
using System.Buffers.Text;
using System.IO.Compression;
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
        Stream Open() => isCompressed ? OpenCompressed(path) : InputFiles.Open(path);

        var store = new ArchiveStore(path);
        using var input = new NamedInputStream(Open(), path);
        byte[] header = new byte[BlockBytes];
        (string? Name, string? Link, long? Size) extended = default;
        for (long position = 0; input.ReadAtLeast(header, BlockBytes, throwOnEndOfStream: false) == BlockBytes && header.AsSpan().ContainsAnyExcept((byte)0);)
        {
            store.CountEntry();
            RequireChecksum(header);
            char type = (char)header[156];
            long start = position + BlockBytes, unread = type is '0' or '\0' or '7' ? extended.Size ?? Number(header.AsSpan(124, 12)) : Number(header.AsSpan(124, 12));
            long size = unread;
            Stream OpenNow()
            {
                unread = 0;
                return new RangesStream(new NamedInputStream(input, path, leaveOpen: true), path, [new Extent(0, size)]);
            }

            if (type is 'x' or 'X' or 'L' or 'K')
            {
                using Stream content = OpenNow();
                ReadOnlySpan<byte> bytes = InputFiles.ReadAll(content, path, size, MostExtensionBytes, "a tar header").Span;
                extended = type == 'L' ? extended with { Name = Text(bytes) } : type == 'K' ? extended with { Link = Text(bytes) } : ReadPax(bytes, extended, path);
            }
            else
            {
                string name = extended.Name ?? NameIn(header);
                if (type is '0' or '\0' or '7')
                {
                    store.Add(name, size, OpenNow, () => new RangesStream(Open(), path, [new Extent(start, size)]));
                }
                else if (type is '1' or 'S')
                {
                    store.AddLink(name, type == 'S' ? throw Sparse(path) : extended.Link ?? Text(header.AsSpan(157, 100)));
                }

                extended = default;
            }

            long padding = -size & (BlockBytes - 1);
            position = input.Skip(unread) ? start + size + padding : throw Refusal.Of(path, "the archive is cut short; copy it again");
            input.Skip(padding);
        }

        // The checksum of gzip is at its very end.
        input.Skip(long.MaxValue);
        return store;
    }

    public static Stream OpenCompressed(string path) =>
        new GZipStream(new BufferedStream(InputFiles.Open(path), 64 << 10), CompressionMode.Decompress);

    // Records of the form "LENGTH KEY=VALUE\n", which override the next header's fields.
    private static (string? Name, string? Link, long? Size) ReadPax(ReadOnlySpan<byte> records, (string? Name, string? Link, long? Size) fields, string path)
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
                ["size", string size] => fields with { Size = long.TryParse(size, out long bytes) && bytes >= 0 ? bytes : throw new InvalidDataException() },
                [string key, _] when key.StartsWith("GNU.sparse", StringComparison.Ordinal) => throw Sparse(path),
                _ => fields,
            };
            records = records[length..];
        }

        return fields;
    }

    private static void RequireChecksum(byte[] header)
    {
        // The sum counts its own field as spaces.
        if (header.Select((value, at) => at is >= 148 and < 156 ? ' ' : (int)value).Sum() != Number(header.AsSpan(148, 8)))
        {
            throw new InvalidDataException();
        }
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

    private static string Text(ReadOnlySpan<byte> field) => Encoding.UTF8.GetString(field.IndexOf((byte)0) is >= 0 and int end ? field[..end] : field);

    private static Phy.BasebandException Sparse(string path) => Refusal.Of(path, "it holds a sparse file; unpack it with tar -xf, and name the recording");
}
