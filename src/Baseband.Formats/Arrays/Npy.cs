using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Baseband.Formats;

/// <summary>An array in C order: the last axis runs fastest.</summary>
internal sealed record NpyArray<T>(int[] Shape, T[] Values)
{
    public string ShapeText => $"[{string.Join(", ", Shape)}]";
}

/// <summary>Reads and writes whole NumPy arrays. It reads any plain number type, in either byte order and either axis order.</summary>
internal static class Npy
{
    private const int ChunkBytes = 64 << 10;

    /// <summary>Reads an array of real numbers, and refuses one of more than <paramref name="mostValues"/> before it allocates.</summary>
    public static NpyArray<double> ReadReal(string path, long mostValues)
    {
        using FileStream file = InputFiles.Open(path);
        return Read<double>(file, path, mostValues);
    }

    /// <summary>As <see cref="ReadReal"/>, for complex numbers. Real ones get a zero imaginary part.</summary>
    public static NpyArray<Complex> ReadComplex(string path, long mostValues)
    {
        using FileStream file = InputFiles.Open(path);
        return Read<Complex>(file, path, mostValues);
    }

    /// <summary>Reads an array of <see cref="double"/> or <see cref="Complex"/> from a stream.</summary>
    public static NpyArray<T> Read<T>(Stream stream, string name, long mostValues)
        where T : unmanaged
    {
        using var input = new NamedInputStream(stream, name, leaveOpen: true);
        NpyHeader header = NpyHeader.Read(input, name);
        if (header.Type.IsComplex() && typeof(T) != typeof(Complex))
        {
            throw Refusal.Of(name, "it holds complex numbers where real ones are needed; for powers, save abs(x)**2");
        }

        if (header.Count > mostValues || header.Shape.Any(length => length > Math.Min(mostValues, int.MaxValue)))
        {
            throw Refusal.Of(name, $"its shape {header.ShapeText} is past the limit of {mostValues} values");
        }

        if (stream.CanSeek && stream.Length - stream.Position < header.Count * header.Type.Bytes())
        {
            throw CutShort(name, header);
        }

        // Callers keep a copy, at least in single precision.
        FormatLimits.RequireMemory(name, (long)(1.5 * header.Count * Unsafe.SizeOf<T>()));
        var array = new NpyArray<T>([.. header.Shape.Select(length => (int)length)], new T[(int)header.Count]);
        Fill(array, input, header, name);
        return array;
    }

    public static void Write(string path, ReadOnlySpan<double> values, params int[] shape) => Write(path, NpyType.Float64, values, shape);

    public static void Write(string path, ReadOnlySpan<float> values, params int[] shape) => Write(path, NpyType.Float32, values, shape);

    public static void Write(string path, ReadOnlySpan<Complex> values, params int[] shape) =>
        Write(path, NpyType.Complex128, values, shape);

    private static void Write<T>(string path, NpyType type, ReadOnlySpan<T> values, int[] shape)
        where T : unmanaged
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(values.Length, shape.Aggregate(1L, (product, length) => product * length));
        using OutputSet? own = OutputSet.IsCollecting ? null : new();
        using Stream file = own?.Collect(() => OutputFiles.Create(path)) ?? OutputFiles.Create(path);
        file.Write(NpyHeader.Create(type, shape[0], shape.AsSpan(1)));
        for (int at = 0; at < values.Length; at += ChunkBytes)
        {
            file.Write(MemoryMarshal.AsBytes(values.Slice(at, Math.Min(ChunkBytes, values.Length - at))));
        }

        own?.Commit();
    }

    private static void Fill<T>(NpyArray<T> array, Stream input, NpyHeader header, string name)
        where T : unmanaged
    {
        int size = header.Type.Bytes(), partSize = header.Type.IsComplex() ? size / 2 : size;
        byte[] chunk = new byte[Math.Min(ChunkBytes, (long)array.Values.Length * size)];
        for (int done = 0; done < array.Values.Length;)
        {
            Span<byte> bytes = chunk.AsSpan(0, (int)Math.Min(chunk.Length, (long)(array.Values.Length - done) * size));
            if (input.ReadAtLeast(bytes, bytes.Length, throwOnEndOfStream: false) < bytes.Length)
            {
                throw CutShort(name, header);
            }

            for (int at = 0; header.IsBigEndian && at < bytes.Length; at += partSize)
            {
                bytes.Slice(at, partSize).Reverse();
            }

            for (int at = 0; at < bytes.Length; at += size, done++)
            {
                double real = Decode(header.Type, bytes[at..]);
                array.Values[header.IsFortranOrder ? FromFortranIndex(done, array.Shape) : done] = typeof(T) == typeof(double)
                    ? Unsafe.BitCast<double, T>(real)
                    : Unsafe.BitCast<Complex, T>(new Complex(real, partSize < size ? Decode(header.Type, bytes[(at + partSize)..]) : 0));
            }
        }
    }

    private static int FromFortranIndex(int index, int[] shape)
    {
        int inCOrder = 0;
        foreach (int length in shape)
        {
            (index, int place) = Math.DivRem(index, length);
            inCOrder = (inCOrder * length) + place;
        }

        return inCOrder;
    }

    private static double Decode(NpyType type, ReadOnlySpan<byte> bytes) => type switch
    {
        NpyType.Float64 or NpyType.Complex128 => MemoryMarshal.Read<double>(bytes),
        NpyType.Float32 or NpyType.Complex64 => MemoryMarshal.Read<float>(bytes),
        NpyType.Float16 => (double)MemoryMarshal.Read<Half>(bytes),
        NpyType.Int64 => MemoryMarshal.Read<long>(bytes),
        NpyType.Int32 => MemoryMarshal.Read<int>(bytes),
        NpyType.Int16 => MemoryMarshal.Read<short>(bytes),
        NpyType.Int8 => (sbyte)bytes[0],
        NpyType.UInt64 => MemoryMarshal.Read<ulong>(bytes),
        NpyType.UInt32 => MemoryMarshal.Read<uint>(bytes),
        NpyType.UInt16 => MemoryMarshal.Read<ushort>(bytes),
        _ => bytes[0],
    };

    private static Phy.BasebandException CutShort(string name, NpyHeader header) =>
        Refusal.Of(name, $"it ends before its shape {header.ShapeText} is full; copy or save it again");
}
