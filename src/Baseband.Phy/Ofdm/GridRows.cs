using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>Where one symbol's subcarriers go: a run of rows in each block of a frame.</summary>
/// <param name="blocks">The blocks across the band, each as [element, channel].</param>
/// <param name="width">Subcarriers in a block.</param>
/// <param name="symbol">The symbol's place in the frame.</param>
/// <param name="firstSubcarrier">Where the first block lies in the band.</param>
internal readonly ref struct GridRows(ReadOnlySpan<ComplexMatrix> blocks, int width, int symbol, int firstSubcarrier = 0)
{
    public int FirstSubcarrier { get; } = firstSubcarrier;

    public ReadOnlySpan<ComplexMatrix> Blocks { get; } = blocks;

    public int Width { get; } = width;

    public int FirstRow { get; } = symbol * width;

    /// <summary>Throws unless the rows exist, and are as many and as wide as a kernel will write.</summary>
    public void Require(int subcarriers, int channels)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(Blocks.Length * Width, subcarriers);
        ArgumentOutOfRangeException.ThrowIfNegative(FirstRow);
        foreach (ComplexMatrix block in Blocks)
        {
            ArgumentOutOfRangeException.ThrowIfNotEqual(block.Columns, channels);
            ArgumentOutOfRangeException.ThrowIfLessThan(block.Rows, FirstRow + Width);
        }
    }
}
