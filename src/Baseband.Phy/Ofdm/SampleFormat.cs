namespace Baseband.Phy;

/// <summary>The number type of one part, real or imaginary, of a stored sample.</summary>
public enum SampleType
{
    /// <summary>32-bit floating point.</summary>
    F32,

    /// <summary>64-bit floating point.</summary>
    F64,

    /// <summary>Signed 32-bit.</summary>
    I32,

    /// <summary>Signed 16-bit.</summary>
    I16,

    /// <summary>Signed 8-bit.</summary>
    I8,

    /// <summary>Unsigned 32-bit.</summary>
    U32,

    /// <summary>Unsigned 16-bit.</summary>
    U16,

    /// <summary>Unsigned 8-bit.</summary>
    U8,
}

/// <summary>
/// How samples are stored: one of SigMF's data types. Integers have a full scale of 1, and unsigned ones are offset by half.
/// </summary>
/// <param name="Type">The number type of each part.</param>
/// <param name="IsBigEndian">Whether the most significant byte leads.</param>
/// <param name="IsReal">Whether samples lack an imaginary part. Such recordings can be described, but not received.</param>
public readonly record struct SampleFormat(SampleType Type, bool IsBigEndian = false, bool IsReal = false)
{
    /// <summary>Bytes in one channel's sample.</summary>
    public int BytesPerSample => IsReal ? BytesPerPart : 2 * BytesPerPart;

    internal int BytesPerPart => Type switch
    {
        SampleType.F64 => 8,
        SampleType.F32 or SampleType.I32 or SampleType.U32 => 4,
        SampleType.I16 or SampleType.U16 => 2,
        _ => 1,
    };

    /// <summary>Reads a SigMF data type such as ci16_le. Without a byte order it is little-endian.</summary>
    /// <exception cref="BasebandException">The name is no SigMF data type.</exception>
    public static SampleFormat Parse(string name) => TryParse(name, out SampleFormat format)
        ? format
        : throw new BasebandException($"\"{name}\" is not a sample type; use one such as cf32_le, ci16_le, ci16_be, ci8 or cu8");

    /// <summary>As <see cref="Parse"/>, but returns false for a name that is no SigMF data type.</summary>
    public static bool TryParse(string name, out SampleFormat format)
    {
        ArgumentNullException.ThrowIfNull(name);
        string[] parts = name.Trim().ToUpperInvariant().Split('_');
        format = default;
        if (parts is not ([_] or [_, "LE" or "BE"]) || parts[0] is not ['C' or 'R', .. string type]
            || !Enum.GetNames<SampleType>().Contains(type))
        {
            return false;
        }

        format = new(Enum.Parse<SampleType>(type), IsBigEndian: parts is [_, "BE"] && type.Length > 2, IsReal: parts[0][0] == 'R');
        return true;
    }

    /// <summary>The SigMF name.</summary>
    public override string ToString() =>
        $"{(IsReal ? 'r' : 'c')}{Type.ToString().ToLowerInvariant()}{(BytesPerPart == 1 ? "" : IsBigEndian ? "_be" : "_le")}";
}
