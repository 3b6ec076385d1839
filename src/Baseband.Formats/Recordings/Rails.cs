using Baseband.Phy;

namespace Baseband.Formats;

/// <summary>
/// Where a converter clips that has fewer bits than its container, and is right-aligned in it, as a bladeRF's or a Pluto's is.
/// </summary>
internal static class Rails
{
    /// <summary>So many samples at a limit that none passes are no chance.</summary>
    public const int LeastHits = 4;

    private static ReadOnlySpan<int> ConverterBits => [10, 12, 14, 16, 18, 20, 24];

    /// <summary>
    /// The largest value of the narrowest converter that can give a magnitude, or infinity if it takes the whole container. The most
    /// negative value is one step further out.
    /// </summary>
    public static float Above(float magnitude, SampleFormat format)
    {
        int container = format.Type switch { SampleType.I16 => 16, SampleType.I32 => 32, _ => 0 };
        foreach (int bits in ConverterBits)
        {
            if (bits < container && magnitude <= MathF.ScaleB(1, bits - container))
            {
                return MathF.ScaleB((1 << (bits - 1)) - 1, 1 - container);
            }
        }

        return float.PositiveInfinity;
    }
}
