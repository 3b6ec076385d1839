using System.Diagnostics.CodeAnalysis;

namespace Baseband.Phy;

/// <summary>How an enumeration's values are spelt in files and on the command line.</summary>
internal sealed class NameTable<T>(params (string Name, T Value)[] entries)
    where T : notnull
{
    public IEnumerable<string> All => entries.Select(entry => entry.Name);

    public string Of(T value) => entries.First(entry => entry.Value.Equals(value)).Name;

    /// <summary>Finds a name, in either case.</summary>
    public bool TryParse(string name, [MaybeNullWhen(false)] out T value)
    {
        int at = Array.FindIndex(entries, entry => entry.Name.Equals(name.Trim(), StringComparison.OrdinalIgnoreCase));
        value = at < 0 ? default : entries[at].Value;
        return at >= 0;
    }

    /// <summary>The names, for a message.</summary>
    public override string ToString() => string.Join(", ", All);
}

/// <summary>The spellings of the physical layer's choices.</summary>
internal static class Names
{
    public static NameTable<Modulation> Modulations { get; } = new(("qpsk", Modulation.Qpsk), ("16qam", Modulation.Qam16));

    public static NameTable<CrcKind> Crcs { get; } = new(("crc24a", CrcKind.Crc24A), ("crc16", CrcKind.Crc16), ("none", CrcKind.None));

    public static NameTable<ChannelCode> Codes { get; } = new(("none", ChannelCode.None), ("polar", ChannelCode.Polar));

    public static NameTable<ReceiverKind> Receivers { get; } = new(
        ("fast", ReceiverKind.Fast), ("bigabp", ReceiverKind.BiGaBP), ("amp-gabp", ReceiverKind.AmpGaBP), ("amp-zf", ReceiverKind.AmpZf));

    public static NameTable<ActivityPolicy> ActivityPolicies { get; } = new(
        ("posterior", ActivityPolicy.Posterior), ("paper", ActivityPolicy.Paper));
}
