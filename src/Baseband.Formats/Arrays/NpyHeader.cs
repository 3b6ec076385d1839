using System.Buffers.Binary;
using System.Globalization;
using System.Text;

namespace Baseband.Formats;

/// <summary>The start of a .npy file, format 1.0 to 3.0: a Python dictionary that gives the type, the order and the shape.</summary>
/// <param name="Type">The type of each value.</param>
/// <param name="IsBigEndian">Whether the most significant byte leads.</param>
/// <param name="IsFortranOrder">Whether the first axis, not the last, runs fastest.</param>
/// <param name="Shape">The length of each axis.</param>
/// <param name="DataStart">Bytes before the first value.</param>
internal sealed record NpyHeader(NpyType Type, bool IsBigEndian, bool IsFortranOrder, long[] Shape, int DataStart)
{
    private const int MostAxes = 64, Alignment = 64;

    public static ReadOnlySpan<byte> Magic => [0x93, (byte)'N', (byte)'U', (byte)'M', (byte)'P', (byte)'Y'];

    /// <summary>How many values the shape holds. A double, because a damaged header may claim more than any integer can count.</summary>
    public double Count => Shape.Contains(0) ? 0 : Shape.Aggregate(1.0, (product, length) => product * length);

    public string ShapeText => $"[{string.Join(", ", Shape)}]";

    /// <summary>Reads the header, and leaves the stream at the first value.</summary>
    public static NpyHeader Read(Stream stream, string file)
    {
        Span<byte> lead = stackalloc byte[12];
        if (stream.ReadAtLeast(lead[..10], 10, throwOnEndOfStream: false) < 10 || !lead.StartsWith(Magic))
        {
            throw Refusal.Of(file, lead switch
            {
                [(byte)'P', (byte)'K', ..] => "it is a zip archive such as .npz, not a .npy file; save the one array with numpy.save",
                [0x80, <= 5, ..] => "it is a pickle, which could run code, and is not read; save the array with numpy.save",
                _ => "it is not a .npy file; save the array with numpy.save",
            });
        }

        if (lead[6] is < 1 or > 3)
        {
            throw Refusal.Of(file, $"it has .npy format {lead[6]}.{lead[7]}; formats 1.0 to 3.0 can be read");
        }

        int leadBytes = lead[6] == 1 ? 10 : 12;
        stream.ReadAtLeast(lead[10..leadBytes], leadBytes - 10, throwOnEndOfStream: false);
        uint length = BinaryPrimitives.ReadUInt32LittleEndian(lead[8..]);
        if (length > FormatLimits.NpyHeaderBytes)
        {
            throw Refusal.Of(
                file, $"its header claims {length} bytes, past the limit of {FormatLimits.NpyHeaderBytes}; save the array again");
        }

        byte[] text = new byte[length];
        return stream.ReadAtLeast(text, text.Length, throwOnEndOfStream: false) == length
            ? Parse(Encoding.Latin1.GetString(text), leadBytes + text.Length, file)
            : throw Refusal.Of(file, "it ends inside its header; copy or save it again");
    }

    /// <summary>
    /// A format 1.0 header for little-endian values in C order. Its length does not depend on the first axis, which may grow.
    /// </summary>
    public static byte[] Create(NpyType type, long rows, ReadOnlySpan<int> rowShape)
    {
        string rest = rowShape.IsEmpty ? "," : $", {string.Join(", ", rowShape.ToArray())}";
        string start = $"{{'descr': '{(type.Bytes() == 1 ? '|' : '<')}{type.Code()}', 'fortran_order': False, 'shape': (";
        byte[] header = new byte[(10 + start.Length + 20 + rest.Length + 5 + Alignment - 1) / Alignment * Alignment];
        Magic.CopyTo(header);
        header[6] = 1;
        BinaryPrimitives.WriteUInt16LittleEndian(header.AsSpan(8), (ushort)(header.Length - 10));
        Encoding.ASCII.GetBytes($"{start}{rows}{rest}), }}".PadRight(header.Length - 11) + "\n", header.AsSpan(10));
        return header;
    }

    /// <summary>Copies a header that <see cref="Create"/> made for no rows, with the first axis set, without allocating.</summary>
    public static void SetRows(Span<byte> header, ReadOnlySpan<byte> emptyHeader, long rows)
    {
        int start = emptyHeader.LastIndexOf((byte)'(') + 1;
        emptyHeader.CopyTo(header);
        rows.TryFormat(header[start..], out int digits, default, CultureInfo.InvariantCulture);
        emptyHeader[(start + 1)..^digits].CopyTo(header[(start + digits)..]);
    }

    private static NpyHeader Parse(string text, int dataStart, string file)
    {
        ReadOnlySpan<char> description = ValueOf(text, "descr"), order = ValueOf(text, "fortran_order");
        if (description is ['[', ..])
        {
            throw Refusal.Of(file, "it holds records with named fields; save a plain array of numbers");
        }

        bool isFortranOrder = order.StartsWith("True");
        if (description is not ['\'' or '"', .. var quoted] || quoted.IndexOf(description[0]) is not (> 0 and int end)
            || !(isFortranOrder || order.StartsWith("False")) || ParseShape(ValueOf(text, "shape")) is not long[] shape)
        {
            throw Refusal.Of(file, $"its header, {Refusal.Quote(text.AsSpan().Trim())}, is damaged; copy or save it again");
        }

        string code = quoted[..end].TrimStart("<>|=").ToString();
        NpyType type = NpyTypes.FromCode(code) ?? throw Refusal.Of(file, code.StartsWith('O')
            ? "it holds pickled objects, which could run code, and are not read; save a plain array of numbers"
            : $"its type {Refusal.Quote(quoted[..end])} cannot be read; convert it with astype(float) or astype(complex)");
        return new NpyHeader(type, IsBigEndian: quoted[0] == '>', isFortranOrder, shape, dataStart);
    }

    // The text from a key's value on, or nothing.
    private static ReadOnlySpan<char> ValueOf(string text, string key)
    {
        int at = Math.Max(text.IndexOf($"'{key}'", StringComparison.Ordinal), text.IndexOf($"\"{key}\"", StringComparison.Ordinal));
        return at >= 0 && text.AsSpan(at + key.Length + 2).TrimStart() is [':', .. var value] ? value.TrimStart() : [];
    }

    private static long[]? ParseShape(ReadOnlySpan<char> text)
    {
        if (text is not ['(', ..] || text.IndexOf(')') is not (> 0 and int end))
        {
            return null;
        }

        string[] axes = text[1..end].ToString().Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries);
        long[] shape = new long[axes.Length];
        for (int axis = 0; axis < axes.Length; axis++)
        {
            // Python 2 wrote long integers with an L.
            if (axis == MostAxes
                || !long.TryParse(axes[axis].TrimEnd('L'), NumberStyles.None, CultureInfo.InvariantCulture, out shape[axis]))
            {
                return null;
            }
        }

        return shape;
    }
}
