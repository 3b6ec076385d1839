using System.Buffers;
using System.Text;
using Baseband.Formats;
using Baseband.Phy;

namespace Baseband.Simulation;

/// <summary>
/// What one user is to send: either packet lines as replay writes them, or a payload in hexadecimal on each line, which fill the blocks
/// in order. There, a line with "-" leaves its block silent.
/// </summary>
internal static class PayloadFile
{
    private const int MostBytes = 256 << 20;
    private const long MostFrames = 1_000_000;

    /// <summary>The user's packets in the order of frame and block, with short payloads filled up with zeros.</summary>
    public static PacketLine[] Read(string path, Cell cell, int userId, Notices notices)
    {
        ReadOnlyMemory<byte> bytes = TextEncodings.ToUtf8(InputFiles.ReadAll(path, MostBytes, "a file of payloads"));
        PacketLine[] packets = bytes.Span.TrimStart(" \t\r\n"u8) is [(byte)'{', ..]
            ? [.. PacketLineReader.Read(new MemoryStream(bytes.ToArray()), path).Where(line => line.User == userId).OrderBy(Place)]
            : [.. Hexadecimal(Encoding.UTF8.GetString(bytes.Span), path, cell, userId)];
        if (packets.Length == 0)
        {
            throw Refusal.Of(
                path, $"it has no payload for user {userId}; give up to {cell.PayloadBytes} bytes in hexadecimal on each line");
        }

        for (int i = 0; i < packets.Length; i++)
        {
            (long frame, int block, _, byte[] payload) = packets[i];
            string? fault = payload.Length > cell.PayloadBytes ? $"has {payload.Length} bytes; this cell's packets hold {cell.PayloadBytes}"
                : block >= cell.BlocksPerFrame ? $"is outside the frame; use blocks 0 to {cell.BlocksPerFrame - 1}"
                : frame >= MostFrames ? $"is too late; use frames below {MostFrames}"
                : i > 0 && Place(packets[i - 1]) == Place(packets[i]) ? "is given twice; keep one"
                : null;
            if (fault is not null)
            {
                throw Refusal.Of(path, $"the payload of frame {frame}, block {block} {fault}");
            }

            if (payload.Length < cell.PayloadBytes && notices.IsFirst("short payloads"))
            {
                notices.Note($"{path}: payloads of fewer than {cell.PayloadBytes} bytes are filled up with zeros");
            }

            Array.Resize(ref payload, cell.PayloadBytes);
            packets[i] = packets[i] with { Payload = payload };
        }

        return packets;
    }

    private static (long, int) Place(PacketLine packet) => (packet.Frame, packet.Block);

    private static IEnumerable<PacketLine> Hexadecimal(string text, string path, Cell cell, int userId)
    {
        int slot = 0;
        foreach ((int index, string line) in text.Split('\n', StringSplitOptions.TrimEntries).Index().Where(line => line.Item.Length > 0))
        {
            (int frame, int block) = Math.DivRem(slot++, cell.BlocksPerFrame);
            string digits = line.Replace(" ", "", StringComparison.Ordinal);
            byte[] payload = new byte[digits.Length / 2];
            if (line != "-")
            {
                yield return Convert.FromHexString(digits, payload, out _, out _) == OperationStatus.Done
                    ? new PacketLine(frame, block, userId, payload)
                    : throw Refusal.Of(path, $"line {index + 1} is {Refusal.Quote(line)}; use two hexadecimal digits for each byte");
            }
        }
    }
}
