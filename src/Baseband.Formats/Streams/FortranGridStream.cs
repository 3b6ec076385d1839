namespace Baseband.Formats;

/// <summary>Reads a grid whose symbols run fastest in the file, and gives it a symbol at a time. It turns a bounded tile at once.</summary>
internal sealed class FortranGridStream : OneWayStream
{
    private const int TileBytes = 32 << 20;

    private readonly FileStream file;
    private readonly NpyHeader header;
    private readonly byte[] tile;
    private readonly byte[] run;
    private readonly int subcarriers, channels, size;
    private long nextSymbol;
    private int position, length;

    /// <summary>Takes over a file that holds all that its header claims.</summary>
    public FortranGridStream(FileStream file, NpyHeader header, int tileBytes = TileBytes)
        : base(FileAccess.Read)
    {
        (this.file, this.header) = (file, header);
        (subcarriers, channels, size) = ((int)header.Shape[1], (int)header.Shape[2], header.Type.Bytes());
        int symbolBytes = subcarriers * channels * size, symbols = (int)Math.Min(header.Shape[0], Math.Max(tileBytes / symbolBytes, 1));
        (tile, run) = (new byte[symbols * symbolBytes], new byte[symbols * size]);
    }

    public override int Read(Span<byte> buffer)
    {
        if (position == length && nextSymbol < header.Shape[0])
        {
            ReadTile();
        }

        int count = Math.Min(buffer.Length, length - position);
        tile.AsSpan(position, count).CopyTo(buffer);
        position += count;
        return count;
    }

    protected override void Dispose(bool disposing)
    {
        file.Dispose();
        base.Dispose(disposing);
    }

    private void ReadTile()
    {
        int symbols = (int)Math.Min(run.Length / size, header.Shape[0] - nextSymbol), symbolBytes = subcarriers * channels * size;
        for (int subcarrier = 0, target = 0; subcarrier < subcarriers; subcarrier++)
        {
            for (int channel = 0; channel < channels; channel++, target += size)
            {
                file.Position = header.DataStart + ((((((long)channel * subcarriers) + subcarrier) * header.Shape[0]) + nextSymbol) * size);
                file.ReadExactly(run, 0, symbols * size);
                for (int symbol = 0; symbol < symbols; symbol++)
                {
                    run.AsSpan(symbol * size, size).CopyTo(tile.AsSpan(target + (symbol * symbolBytes)));
                }
            }
        }

        (position, length, nextSymbol) = (0, symbols * symbolBytes, nextSymbol + symbols);
    }
}
