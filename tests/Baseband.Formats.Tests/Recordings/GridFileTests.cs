using Baseband.Phy;
using CsCheck;

namespace Baseband.Formats.Tests;

public sealed class GridFileTests : Scratch
{
    [Fact]
    public void Either_order_gives_the_same_stream() =>
        ForAll(Gen.Select(Gen.Int[1, 7].Array[3], OneOf("<c8", ">c8", "<c16"), Gen.Int[1, 2000]), sample =>
    {
        (int[] n, string type, int tileBytes) = sample;
        int size = type == "<c16" ? 16 : 8, count = n[0] * n[1] * n[2];
        byte[] plain = RandomBytes(count * size);
        byte[] fortran = [.. Enumerable.Range(0, count)
            .Select(at => (((at % n[0] * n[1]) + (at / n[0] % n[1])) * n[2]) + (at / n[0] / n[1]))
            .SelectMany(at => plain[(at * size)..((at + 1) * size)])];
        string shape = $"({n[0]}, {n[1]}, {n[2]})";
        Recording read = Open(Save("grid.npy", NpyBytes(type, shape, plain)));
        Assert.Equal(
            (n[1], n[2], size, type[0] == '>'), (read.GridSubcarriers, read.Channels, read.Format.BytesPerSample, read.Format.IsBigEndian));
        Assert.Equal(plain, ReadAll(read));
        Assert.Equal(plain, ReadAll(Open(Save("grid.npy", NpyBytes(type, shape, fortran, isFortran: true)))));

        FileStream file = File.OpenRead(PathOf("grid.npy"));
        Assert.Equal(
            plain, ReadAll(read with { Open = () => new FortranGridStream(file, NpyHeader.Read(file, "grid"), tileBytes) }, piece: 13));
    });

    [Fact]
    public void A_cut_grid_gives_its_whole_symbols_with_a_warning()
    {
        Assert.Equal(RandomBytes(100)[..96], ReadAll(Open(Save("grid.npy", NpyBytes("<c8", "(9, 3, 2)", RandomBytes(100))))));
        AssertWarned("9 symbols", "cut short");
    }

    [Theory]
    [InlineData("<c8", "(6, 2)", "[symbol, subcarrier, access point]")]
    [InlineData("<f8", "(2, 3, 2)", "complex")]
    [InlineData("<c8", "(1, 3, 3000000000)", "4096")]
    [InlineData("<c8", "(3000000000000, 12, 100)", "3000000000000 symbols")]
    public void Another_shape_or_type_is_refused(string type, string shape, string naming) =>
        Refuses(() => Open(Save("grid.npy", NpyBytes(type, shape, new byte[96]))), "grid.npy", naming);

    [Fact]
    public void The_meter_finds_level_dc_clipping_and_nan()
    {
        float[] parts = [0.5f, 0, 1, 0, -0.5f, 0, float.NaN, 0, 0.5f, 0, 0, 1, -0.5f, 0, 0, -1];
        var recording = RecordingFiles.FromStream(
            new MemoryStream([.. parts.SelectMany(BitConverter.GetBytes)]), new SampleFormat(SampleType.F32), 2);
        var meter = new ChannelMeter(recording);
        Assert.True(meter.Read(recording.Open(), long.MaxValue));
        Assert.Equal([new ChannelLevel(0.25, 0.5, 0, 0, 0), new ChannelLevel(1, 1, 1.0 / 9, 3, 1)], meter.Levels);
    }
}
