using System.Runtime.InteropServices;
using Baseband.Numerics;

namespace Baseband.Phy.Tests;

public sealed class SampleConverterTests
{
    public static TheoryData<string> Types =>
    [
        "ci8", "cu8", .. ((string[])["f32", "f64", "i32", "i16", "u32", "u16"]).SelectMany(type => new[] { $"c{type}_le", $"c{type}_be" }),
    ];

    [Theory]
    [MemberData(nameof(Types))]
    public void Every_type_gives_its_values_at_an_awkward_length(string name)
    {
        const int Parts = 2 * 67;
        SampleFormat format = SampleFormat.Parse(name);
        SeededRandom random = new(1);
        double[] values = [-1, 127.0 / 128, .. Enumerable.Range(2, Parts - 2).Select(_ => (random.Next(256) - 128) / 128.0)];
        byte[] stored = [.. values.SelectMany(value => format.IsBigEndian ? Store(format, value).Reverse() : Store(format, value))];
        SampleLayout layout = SampleLayout.Of(format, channels: 1);
        byte[] converted = new byte[layout.BytesFor(Parts / 2)];

        SampleConverter.Convert(format, stored, converted);

        double[] read = layout.IsInt16
            ? [.. MemoryMarshal.Cast<byte, short>(converted).ToArray().Select(part => part / 32768.0)]
            : [.. MemoryMarshal.Cast<byte, float>(converted).ToArray().Select(part => (double)part)];
        Assert.Equal(values, read[..Parts]);
    }

    private static IEnumerable<byte> Store(SampleFormat format, double value)
    {
        double shifted = format.Type is SampleType.U8 or SampleType.U16 or SampleType.U32 ? value + 1 : value;
        return format.Type switch
        {
            SampleType.F32 => BitConverter.GetBytes((float)value),
            SampleType.F64 => BitConverter.GetBytes(value),
            _ => BitConverter.GetBytes((long)(shifted * (1L << ((8 * format.BytesPerPart) - 1)))).Take(format.BytesPerPart),
        };
    }
}
