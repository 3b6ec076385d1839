using System.Numerics;

namespace Baseband.Phy;

/// <summary>The constellation of the data symbols (TS 38.211 5.1).</summary>
public enum Modulation
{
    /// <summary>Two bits a symbol.</summary>
    Qpsk,

    /// <summary>Four bits a symbol.</summary>
    Qam16,
}

/// <summary>Maps bits to symbols of unit mean power (TS 38.211 5.1.3 and 5.1.4).</summary>
internal static class Constellation
{
    /// <summary>The magnitude of either part of a QPSK symbol.</summary>
    public const float QpskLevel = 0.70710678f;

    /// <summary>The smaller magnitude of a part of a 16QAM symbol. The larger is three times that.</summary>
    public const float Qam16Level = 0.31622777f;

    public static int BitsPerSymbol(Modulation modulation) => modulation == Modulation.Qam16 ? 4 : 2;

    /// <summary>How many times QPSK's SINR gives the same distance between symbols.</summary>
    public static float SinrOverQpsk(Modulation modulation) => modulation == Modulation.Qam16 ? 5 : 1;

    /// <summary>The symbol of two or four bits, one to a byte.</summary>
    public static Complex Map(ReadOnlySpan<byte> bits) => bits.Length == 2
        ? new Complex(Sign(bits[0]), Sign(bits[1])) / Math.Sqrt(2)
        : new Complex(Sign(bits[0]) * (2 - Sign(bits[2])), Sign(bits[1]) * (2 - Sign(bits[3]))) / Math.Sqrt(10);

    private static int Sign(byte bit) => 1 - (2 * bit);
}
