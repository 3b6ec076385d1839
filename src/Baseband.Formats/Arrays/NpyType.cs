namespace Baseband.Formats;

/// <summary>The number types of a NumPy array that can be read.</summary>
internal enum NpyType
{
    Bool,
    Int8,
    Int16,
    Int32,
    Int64,
    UInt8,
    UInt16,
    UInt32,
    UInt64,
    Float16,
    Float32,
    Float64,
    Complex64,
    Complex128,
}

internal static class NpyTypes
{
    // In the enumeration's order: NumPy's kind, then the size in bytes.
    private static readonly string[] Codes = ["b1", "i1", "i2", "i4", "i8", "u1", "u2", "u4", "u8", "f2", "f4", "f8", "c8", "c16"];

    public static string Code(this NpyType type) => Codes[(int)type];

    public static int Bytes(this NpyType type) => type == NpyType.Complex128 ? 16 : type.Code()[1] - '0';

    public static bool IsComplex(this NpyType type) => type is NpyType.Complex64 or NpyType.Complex128;

    public static NpyType? FromCode(string code) => Array.IndexOf(Codes, code) is >= 0 and int at ? (NpyType)at : null;
}
