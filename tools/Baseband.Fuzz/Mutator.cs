using System.Text;

namespace Baseband.Fuzz;

/// <summary>Damages a valid file in a few random ways, some blind and some aimed at numbers and syntax.</summary>
internal sealed class Mutator(Random random)
{
    private const int MostBytes = 256 << 10;

    private static readonly byte[][] Numbers = Encode(
        "0", "1", "2", "-1", "-0", "0.5", "1e3", "4096", "4097", "16385", "65535", "2147483647", "2147483648", "4294967296",
        "1099511627776",
        "4611686018427387904", "9223372036854775807", "18446744073709551615", "1e19", "1e29", "1e308", "1e999", "1e-320", "77777777777",
            "NaN");

    private static readonly byte[][] Values = Encode(
        "null", "true", "false", "[]", "{}", "[[]]", "[null]", "[{}]", "\"\"", "\" \"", "\".\"", "\"..\"", "\"\\ud800\"", "\"\\u0000\"",
            "\"a\\nb\"", "-Infinity");

    private static readonly byte[][] Marks = Encode(
        "\"", "'", ",", ";", ":", "\t", " ", "\n", "\r", "\r\n", "\0", "\\", "[", "]", "{", "}", "(", ")", "#", "//", "/*", "\uFEFF",
        "\u00A0", "\u2212",
        "True", "False", ">", "|O", "c16", "f2", "i8", "_be", new string('[', 100));

    public byte[] Mutate(byte[] seed, byte[] other)
    {
        List<byte> bytes = [.. seed];
        for (int steps = 1 + (random.Next(3) * random.Next(4)); steps > 0 && bytes.Count is > 0 and < MostBytes; steps--)
        {
            Step(bytes, other);
        }

        return [.. bytes];
    }

    private static byte[][] Encode(params string[] texts) => Array.ConvertAll(texts, Encoding.UTF8.GetBytes);

    private static void Replace(List<byte> bytes, int start, int end, ReadOnlySpan<byte> text)
    {
        bytes.RemoveRange(start, end - start);
        bytes.InsertRange(start, text);
    }

    private static int Find(List<byte> bytes, int from, Predicate<byte> match) =>
        bytes.FindIndex(from, match) is >= 0 and int at ? at : bytes.Count;

    private void Step(List<byte> bytes, byte[] other)
    {
        // Half of all changes fall near the start, where headers are.
        int at = random.Next(random.Next(2) == 0 ? bytes.Count : Math.Min(bytes.Count, 160));
        int end = Math.Min(bytes.Count, at + 1 + random.Next(1 << random.Next(10)));
        switch (random.Next(12))
        {
            case 0:
                bytes[at] ^= (byte)(1 << random.Next(8));
                break;
            case 1:
                bytes[at] = (byte)random.Next(256);
                break;
            case 2:
                Replace(bytes, at, random.Next(4) == 0 ? bytes.Count : end, []);
                break;
            case 3:
                bytes.InsertRange(at, Enumerable.Repeat(bytes[at..end], 1 << random.Next(random.Next(1, 10))).SelectMany(run => run));
                break;
            case 4:
                Replace(bytes, at, random.Next(2) == 0 ? at : at + 1, Pick(Marks));
                break;
            case 5:
                int from = random.Next(other.Length);
                Replace(bytes, at, end, other.AsSpan(from, Math.Min(other.Length - from, 1 + random.Next(200))));
                break;
            case 6:
                end = Math.Min(bytes.Count, at + (1 << random.Next(4)));
                Replace(bytes, at, end, [.. Enumerable.Repeat(Pick<byte>([0, 0x7F, 0x80, 0xFF]), end - at)]);
                break;
            case 7 or 8:
                at = Math.Min(Find(bytes, at, value => value == ':') + 1, bytes.Count);
                Replace(bytes, at, Find(bytes, at, value => value is (byte)',' or (byte)'}'), Pick(random.Next(3) == 0 ? Numbers : Values));
                break;
            default:
                ReplaceNumber(bytes, at);
                break;
        }
    }

    // Half of the time it keeps the file's length, so that the offsets in a binary header still hold.
    private void ReplaceNumber(List<byte> bytes, int from)
    {
        int start = Find(bytes, from, value => char.IsAsciiDigit((char)value)),
            end = Find(bytes, start, value => !char.IsAsciiDigit((char)value));
        byte[] number = random.Next(3) == 0 ? Encoding.ASCII.GetBytes($"{random.Next(1 << random.Next(12))}") : Pick(Numbers);
        Replace(bytes, start, end, number);
        int excess = number.Length - (end - start), padding = Find(bytes, start, value => value == '}') + 1;
        if (random.Next(2) == 0 && excess > 0 && padding + excess <= bytes.Count)
        {
            bytes.RemoveRange(padding, excess);
        }
    }

    private T Pick<T>(T[] choices) => choices[random.Next(choices.Length)];
}
