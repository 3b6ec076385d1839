using System.Buffers.Text;
using System.Globalization;
using System.Text.Unicode;
using Baseband.Phy;

namespace Baseband.Formats;

/// <summary>Writes a JSON object a line for each packet. It hands the stream only whole lines, and allocates nothing.</summary>
internal sealed class PacketLineWriter
{
    // More than a line takes without its payload.
    private const int LineOverhead = 384;

    private readonly Stream output;
    private readonly byte[] buffer;
    private readonly int[] rowsInOrder;
    private readonly int[] userIds;
    private readonly bool hasOffsets;
    private readonly byte[] stamp = new byte[80];
    private readonly Field<(long Frame, int Block)> place = new();
    private readonly Field<double> time = new();
    private int used, stampLength;

    /// <summary>Writes a cell's packets to a stream, which stays the caller's.</summary>
    public PacketLineWriter(Stream output, Cell cell)
    {
        (this.output, hasOffsets) = (output, cell.UserOffsetHz > 0);
        buffer = new byte[(64 << 10) + (2 * cell.PayloadBytes)];
        rowsInOrder = [.. Enumerable.Range(0, cell.Users)];
        userIds = Array.ConvertAll(rowsInOrder, cell.UserId);
        Array.Sort(userIds, rowsInOrder);
    }

    /// <summary>Gives the received packets from now on their stream, and their frame's time of day.</summary>
    public void Stamp(long stream, DateTime utc) => Utf8.TryWrite(
        stamp, CultureInfo.InvariantCulture, $",\"stream\":{stream},\"utc\":\"{utc:yyyy-MM-dd'T'HH:mm:ss.ffffff}Z\"", out stampLength);

    /// <summary>Writes a block's packets that passed their CRC, in order of user number, and returns how many.</summary>
    public int WriteBlock(long frame, double timeSeconds, int block, BlockResult result)
    {
        int packets = 0;
        for (int at = 0; at < rowsInOrder.Length; at++)
        {
            int row = rowsInOrder[at];
            if (result.Verdicts[row] == PacketVerdict.Passed)
            {
                Write(frame, block, userIds[at], result.Payload(row), timeSeconds, result.SinrDb[row], result.OffsetHz[row]);
                packets++;
            }
        }

        return packets;
    }

    /// <summary>Writes a packet as it was sent, with nothing measured.</summary>
    public void Write(long frame, int block, int userId, ReadOnlySpan<byte> payload)
    {
        Begin(frame, block, userId, payload);
        Put("}\n"u8);
    }

    /// <summary>Writes a received packet. The offset is left out unless the cell allows users one.</summary>
    public void Write(long frame, int block, int userId, ReadOnlySpan<byte> payload, double timeSeconds, float sinrDb, float offsetHz)
    {
        Begin(frame, block, userId, payload);
        if (!TryRepeat(time, timeSeconds))
        {
            int start = used;
            Put(",\"time_s\":"u8, timeSeconds, scale: 1_000_000_000);
            time.Keep(timeSeconds, buffer.AsSpan(start..used));
        }

        Put(",\"sinr_db\":"u8, sinrDb, scale: 10);
        if (hasOffsets)
        {
            Put(",\"offset_hz\":"u8, offsetHz, scale: 10);
        }

        Put(stamp.AsSpan(0, stampLength));
        Put("}\n"u8);
    }

    /// <summary>Hands the stream the lines that are waiting.</summary>
    public void Flush()
    {
        (int length, used) = (used, 0);
        if (length > 0)
        {
            output.Write(buffer.AsSpan(0, length));
            output.Flush();
        }
    }

    private void Begin(long frame, int block, int userId, ReadOnlySpan<byte> payload)
    {
        if (used + LineOverhead + (2 * payload.Length) > buffer.Length)
        {
            Flush();
        }

        if (!TryRepeat(place, (frame, block)))
        {
            int start = used;
            Put("{\"frame\":"u8, frame);
            Put(",\"block\":"u8, block);
            place.Keep((frame, block), buffer.AsSpan(start..used));
        }

        Put(",\"user\":"u8, userId);
        Put(",\"payload\":\""u8);
        Convert.TryToHexStringLower(payload, buffer.AsSpan(used), out int written);
        used += written;
        Put("\""u8);
    }

    private bool TryRepeat<T>(Field<T> field, T value)
        where T : struct, IEquatable<T>
    {
        ReadOnlySpan<byte> text = field.TextOf(value);
        Put(text);
        return !text.IsEmpty;
    }

    private void Put(ReadOnlySpan<byte> text)
    {
        text.CopyTo(buffer.AsSpan(used));
        used += text.Length;
    }

    private void Put(ReadOnlySpan<byte> key, long value)
    {
        Put(key);
        Utf8Formatter.TryFormat(value, buffer.AsSpan(used), out int written);
        used += written;
    }

    // In fixed point, to the nearest 1/scale. JSON has no NaN, so a value that is not a number becomes null.
    private void Put(ReadOnlySpan<byte> key, double value, long scale)
    {
        Put(key);
        if (!(Math.Abs(value) < 1e18))
        {
            Put("null"u8);
            return;
        }

        double whole = Math.Floor(Math.Abs(value));
        (long carry, long fraction) = Math.DivRem((long)Math.Round((Math.Abs(value) - whole) * scale), scale);
        Put(value < 0 && whole + carry + fraction > 0 ? "-"u8 : [], (long)whole + carry);

        // The leading 1 keeps the fraction's leading zeros, and the point then takes its place.
        int point = used;
        Put([], scale + fraction);
        buffer[point] = (byte)'.';
        while (used > point + 2 && buffer[used - 1] == '0')
        {
            used--;
        }
    }

    /// <summary>The text of a value that many lines in a row share. One thread writes every line, so its time limits the cores.</summary>
    private sealed class Field<T>
        where T : struct, IEquatable<T>
    {
        private readonly byte[] text = new byte[64];
        private T last;
        private int length;

        /// <returns>Nothing unless it is the value that was kept.</returns>
        public ReadOnlySpan<byte> TextOf(T value) => text.AsSpan(0, value.Equals(last) ? length : 0);

        public void Keep(T value, ReadOnlySpan<byte> written)
        {
            (last, length) = (value, written.Length);
            written.CopyTo(text);
        }
    }
}
