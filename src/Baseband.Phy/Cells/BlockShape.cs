namespace Baseband.Phy;

/// <summary>The size of a block: one instance of Y = HX + W. Its elements run frequency first, and the pilots lead.</summary>
/// <param name="Subcarriers">Its width in frequency.</param>
/// <param name="Symbols">Its length in OFDM symbols, which is the length of a frame.</param>
public readonly record struct BlockShape(int Subcarriers, int Symbols)
{
    /// <summary>Resource elements in a block, the paper's K.</summary>
    public int Elements => Subcarriers * Symbols;
}
