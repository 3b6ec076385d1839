using System.Numerics;
using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>What the users that were decoded in a block sent, made again from their packets and turned by their offsets.</summary>
internal sealed class DecodedSymbols
{
    private readonly Cell cell;
    private readonly PacketCodec codec;
    private readonly byte[] bits;
    private readonly Complex[] elements;
    private readonly int[] rows;
    private readonly float[] energies;

    // A slope across the subcarriers, of unit mean power.
    private readonly float[] slope;

    /// <param name="cell">The cell.</param>
    /// <param name="mostPackets">The most that any block will have.</param>
    public DecodedSymbols(Cell cell, int mostPackets)
    {
        int width = cell.Block.Subcarriers, length = cell.Block.Elements;
        double spread = Math.Sqrt((((double)width * width) - 1) / 12);
        SlopeShare = (float)Math.Min(0.1, Math.Pow(2 * Math.PI * cell.MaxDelaySeconds * cell.Ofdm.SubcarrierSpacingHz * spread, 2));
        (this.cell, codec, bits, elements, rows) = (cell, new(cell), new byte[cell.PacketBits], new Complex[length], new int[cell.Users]);
        (Matrix, energies) = (new(Terms * mostPackets, length), new float[Terms * mostPackets]);
        slope = [.. Enumerable.Range(0, length).Select(k => (float)(((k % width) - ((width - 1) / 2.0)) / spread))];
    }

    /// <summary>As [row, element].</summary>
    public ComplexMatrix Matrix { get; }

    /// <summary>Rows for each user. Where links may be late, a second row has the symbols times a slope across the subcarriers.</summary>
    public int Terms => SlopeShare > 0 ? 2 : 1;

    /// <summary>The share of a link's power that the slope may hold.</summary>
    public float SlopeShare { get; }

    /// <summary>A user's first row, or -1 if it was not decoded.</summary>
    public int RowOf(int user) => rows[user];

    /// <summary>A row's squared norm.</summary>
    public float Energy(int row) => energies[row];

    public void Fill(BlockResult result)
    {
        for (int user = 0, next = 0; user < rows.Length; user++)
        {
            rows[user] = result.Verdicts[user] == PacketVerdict.Passed ? next : -1;
            for (int term = 0; term < Terms && rows[user] >= 0; term++, next++)
            {
                if (term == 0)
                {
                    Write(next, user, result);
                }
                else
                {
                    RowProducts.CopyScaled(Matrix, next, Matrix, next - 1, slope);
                }

                energies[next] = (float)RowProducts.Inner(Matrix, next, Matrix, next).Real;
            }
        }
    }

    private void Write(int row, int user, BlockResult result)
    {
        codec.Encode(result.Payload(user), bits);
        codec.Modulate(user, bits, elements);
        double turns = result.OffsetHz[user] * cell.Ofdm.SymbolSeconds;
        Complex turn = Phasor.Of(turns * (1 - cell.Block.Symbols) / 2), step = Phasor.Of(turns);
        Span<float> re = Matrix.Re.Row(row), im = Matrix.Im.Row(row);
        for (int k = 0; k < elements.Length; turn *= step)
        {
            for (int end = k + cell.Block.Subcarriers; k < end; k++)
            {
                Complex value = elements[k] * turn;
                (re[k], im[k]) = ((float)value.Real, (float)value.Imaginary);
            }
        }
    }
}
