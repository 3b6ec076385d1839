using System.Buffers;
using System.Text;
using Baseband.Phy;

namespace Baseband.Formats;

/// <summary>A packet, as a line names it. <paramref name="User"/> is the user's number, not its row.</summary>
internal readonly record struct PacketLine(long Frame, int Block, int User, byte[] Payload);

/// <summary>Reads what <see cref="PacketLineWriter"/> writes. Blank lines and other keys are passed over.</summary>
internal static class PacketLineReader
{
    /// <summary>The packets of a file, read as they are asked for.</summary>
    public static IEnumerable<PacketLine> Read(string path)
    {
        using FileStream file = InputFiles.Open(path);
        foreach (PacketLine packet in Read(file, path))
        {
            yield return packet;
        }
    }

    public static IEnumerable<PacketLine> Read(Stream stream, string name)
    {
        using var reader = new StreamReader(new NamedInputStream(stream, name, leaveOpen: true), Encoding.UTF8, true, 64 << 10);
        var line = new StringBuilder();
        for (long number = 1, letter = 0; letter >= 0; number++)
        {
            for (line.Clear(); (letter = reader.Read()) is not ('\n' or -1); line.Append((char)letter))
            {
                if (line.Length == FormatLimits.PacketLineBytes)
                {
                    throw Refusal.Of(
                        name, $"line {number} is longer than the limit of {FormatLimits.PacketLineBytes} bytes; give one packet a line");
                }
            }

            if (line.ToString() is string text && !string.IsNullOrWhiteSpace(text))
            {
                yield return JsonText.Read(Encoding.UTF8.GetBytes(text), $"{name}, line {number}", Parse);
            }
        }
    }

    private static PacketLine Parse(JsonFields fields)
    {
        const string Remedy = "a packet has frame, block, user and payload";
        string hex = fields.Text("payload") ?? throw fields.Missing("payload", Remedy);
        byte[] payload = new byte[hex.Length / 2];
        return new PacketLine(
            fields.Whole("frame", 0, long.MaxValue) ?? throw fields.Missing("frame", Remedy),
            (int)(fields.Whole("block", 0, int.MaxValue) ?? throw fields.Missing("block", Remedy)),
            (int)(fields.Whole("user", 0, CellLimits.UserId) ?? throw fields.Missing("user", Remedy)),
            Convert.FromHexString(hex, payload, out _, out _) == OperationStatus.Done
                ? payload
                : throw fields.Wrong("payload", fields["payload"].GetValueOrDefault(), "two hexadecimal digits for each byte"));
    }
}
