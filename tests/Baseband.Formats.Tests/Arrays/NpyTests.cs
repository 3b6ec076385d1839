using System.Numerics;
using System.Runtime.InteropServices;
using System.Text;
using CsCheck;

namespace Baseband.Formats.Tests;

public sealed class NpyTests : Scratch
{
    [Fact]
    public void Any_array_reads_back_as_written() => ForAll(Gen.Int[1, 6].Array[1, 4].Select(Gen.Int), sample =>
    {
        (int[] shape, int seed) = sample;
        var random = new Random(seed);
        Complex[] values = [.. Enumerable.Range(0, shape.Aggregate((a, b) => a * b))
            .Select(_ => new Complex(random.NextDouble(), -random.Next()))];
        Npy.Write(PathOf($"{seed}.npy"), values, shape);
        NpyArray<Complex> read = Npy.ReadComplex(PathOf($"{seed}.npy"), 10_000);
        Assert.Equal(shape, read.Shape);
        Assert.Equal(values, read.Values);
    });

    [Fact]
    public void Order_byte_order_precision_and_version_change_no_value() =>
        ForAll(Gen.Select(Gen.Int[1, 4].Array[3], Gen.Bool, Gen.Bool, OneOf("f4", "f8", "c8", "c16", "i2", "u4", "i8"), Gen.Byte[1, 3]),
            sample =>
        {
            (int[] n, bool isFortran, bool isBig, string type, byte version) = sample;
            var data = new List<byte>();
            for (int at = 0; at < n[0] * n[1] * n[2]; at++)
            {
                int value = isFortran ? (((at % n[0] * n[1]) + (at / n[0] % n[1])) * n[2]) + (at / n[0] / n[1]) : at;
                foreach (int part in type[0] == 'c' ? new[] { value, -value } : [value])
                {
                    byte[] bytes = type switch
                    {
                        "f4" or "c8" => BitConverter.GetBytes((float)part),
                        "f8" or "c16" => BitConverter.GetBytes((double)part),
                        _ => BitConverter.GetBytes((long)part)[..(type[1] - '0')],
                    };
                    data.AddRange(isBig ? Enumerable.Reverse(bytes) : bytes);
                }
            }

            byte[] file = NpyBytes((isBig ? ">" : "<") + type, $"({n[0]}, {n[1]}, {n[2]})", [.. data], isFortran, version);
            Complex[] read = Npy.Read<Complex>(new MemoryStream(file), "a", 100).Values;
            Assert.Equal(Enumerable.Range(0, n[0] * n[1] * n[2]).Select(at => new Complex(at, type[0] == 'c' ? -at : 0)), read);
        }, count: 200);

    [Fact]
    public void The_header_is_numpys_and_ends_on_a_multiple_of_64_bytes()
    {
        byte[] header = NpyHeader.Create(NpyType.Complex64, 3, [4, 5]);
        Assert.Equal([0x93, .. "NUMPY"u8, 1, 0, 118, 0], header[..10]);
        Assert.Equal("{'descr': '<c8', 'fortran_order': False, 'shape': (3, 4, 5), }".PadRight(117)
            + "\n", Encoding.ASCII.GetString(header[10..]));
    }

    [Theory]
    [InlineData("|O", "(2,)", "pickled")]
    [InlineData("<U3", "(2,)", "<U3")]
    [InlineData("<c8", "(2,)", "complex")]
    [InlineData("<f8", "(3,)", "ends before")]
    [InlineData("<f8", "(1000000000,)", "ends before")]
    [InlineData("<f8", "(3000000000, 12)", "limit")]
    [InlineData("<f8", "(4294967296, 4294967296)", "limit")]
    [InlineData("<f8", "(0, 9000000000)", "limit")]
    [InlineData("<f8", "(-1, 2)", "damaged")]
    public void A_bad_array_is_refused_before_it_is_allocated(string type, string shape, string cause)
    {
        string path = Save("a.npy", NpyBytes(type, shape, new byte[16]));
        long before = GC.GetAllocatedBytesForCurrentThread();
        Refuses(() => Npy.ReadReal(path, 1 << 30), "a.npy", cause);
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 1 << 20);
    }

    [Fact]
    public void Other_kinds_of_file_are_named()
    {
        Refuses(() => Npy.ReadReal(Save("a.npy", [0x80, 4, .. new byte[20]]), 9), "pickle");
        Refuses(() => Npy.ReadReal(Save("a.npy", [.. "PK"u8, .. new byte[20]]), 9), ".npz");
        Refuses(() => Npy.ReadReal(Save("a.npy", NpyBytes("<f8", "()", new byte[8], version: 4)), 9), "format 4.0");
        Refuses(() => Npy.ReadReal(Save("a.npy", [0x93, .. "NUMPY"u8, 2, 0, 255, 255, 255, 255]), 9), "limit");
    }

    [Fact]
    public void A_growing_file_is_valid_at_every_moment_and_drops_a_partial_row()
    {
        float[] values = [.. Enumerable.Range(0, 50_000).Select(at => (float)at)];
        using (var writer = new NpyWriter(PathOf("a.npy"), NpyType.Float32, 3))
        {
            writer.Append<float>(values.AsSpan(0, 7));
            writer.Commit();
            writer.Append<float>(values.AsSpan(7));
            Assert.Equal([0.0, 1, 2, 3, 4, 5], Npy.ReadReal(PathOf("a.npy"), 100).Values);
        }

        Assert.Equal([16_666, 3], Npy.ReadReal(PathOf("a.npy"), 50_000).Shape);
        Assert.Equal(MemoryMarshal.AsBytes(values.AsSpan(0, 49_998)).ToArray(), File.ReadAllBytes(PathOf("a.npy"))[128..]);
    }
}
