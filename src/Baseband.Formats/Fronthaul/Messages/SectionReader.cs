using System.Buffers.Binary;
using Baseband.Numerics;
using Baseband.Phy;

namespace Baseband.Formats;

/// <summary>What must be known to read a message's sections, and that it does not tell.</summary>
/// <param name="Coding">The coding, unless there is a header.</param>
/// <param name="HasHeader">Whether each section has udCompHdr.</param>
/// <param name="IgnoresSize">Whether the message runs to the end of its packet, so that padding may follow its last section.</param>
internal readonly record struct SectionFormat(PrbCoding Coding, bool HasHeader, bool IgnoresSize = false)
{
    public static SectionFormat Of(FronthaulSettings settings) => new(settings.Coding, settings.Header, settings.IgnorePayloadSize);

    /// <summary>The keys of the cell file that say this.</summary>
    public override string ToString() =>
        (HasHeader
            ? "\"header\": true"
            : $"\"compression\": \"{FronthaulKeys.Compressions.Of(Coding.IsBfp)}\", \"bits\": {Coding.Bits}, \"header\": false")
        + (IgnoresSize ? ", \"ignore_payload_size\": true" : "");
}

/// <summary>Steps through a message's sections. Its properties describe the current one.</summary>
internal ref struct SectionReader(ReadOnlySpan<byte> sections, SectionFormat format)
{
    public const int MuLawMethod = 3;

    private const int FrameCheckBytes = 4, ShortestFramePayload = 46;

    private readonly ReadOnlySpan<byte> all = sections;
    private ReadOnlySpan<byte> rest = sections;

    /// <summary><see cref="MessageKind.Uplink"/>, or why reading stopped short.</summary>
    public MessageKind Verdict { get; private set; }

    public PrbCoding Coding { get; private set; } = format.Coding;

    public int FirstPrb { get; private set; }

    public int Prbs { get; private set; }

    /// <summary>1, or 2 for every other resource block.</summary>
    public int PrbStep { get; private set; }

    /// <summary>Symbols after the one in the message's header.</summary>
    public int SymbolsLater { get; private set; }

    public ReadOnlySpan<byte> Samples { get; private set; }

    /// <summary><see cref="MessageKind.Uplink"/> if the sections fill the message exactly, and otherwise what is wrong.</summary>
    /// <remarks>It leaves the reader before the first section.</remarks>
    public MessageKind Check()
    {
        while (MoveNext())
        {
        }

        rest = all;
        SymbolsLater = 0;
        return Verdict;
    }

    public bool MoveNext()
    {
        bool isFirst = rest.Length == all.Length;
        if (!isFirst && (rest.IsEmpty || (format.IgnoresSize && IsPadding())))
        {
            return false;
        }

        int headerBytes = format.HasHeader ? 6 : 4;
        if (rest.Length <= headerBytes)
        {
            return Stop(MessageKind.BadSections);
        }

        if (format.HasHeader)
        {
            int method = rest[4] & 15, width = rest[4] >> 4;
            if (method > 1)
            {
                return Stop(method == MuLawMethod ? MessageKind.MuLaw : MessageKind.OtherCompression);
            }

            Coding = new(method == 1, width == 0 ? PrbCoding.MostBits : width);
        }

        // sectionId 12, rb 1, symInc 1, startPrbu 10, numPrbu 8. A count of 0 is the whole carrier, and so the only section.
        int word = BinaryPrimitives.ReadInt32BigEndian(rest), room = rest.Length - headerBytes;
        bool isWhole = (word & 255) == 0;
        (FirstPrb, Prbs) = isWhole ? (0, isFirst ? room / Coding.Bytes : 0) : ((word >> 8) & 1023, word & 255);
        PrbStep = 1 + ((word >> 19) & 1);
        SymbolsLater += (word >> 18) & 1;
        if (Prbs == 0 || Prbs * Coding.Bytes > room || FirstPrb + ((Prbs - 1) * PrbStep) >= FronthaulSettings.CarrierPrbs)
        {
            return Stop(MessageKind.BadSections);
        }

        Samples = rest.Slice(headerBytes, Prbs * Coding.Bytes);
        rest = rest[(headerBytes + Samples.Length)..];
        return true;
    }

    private readonly bool IsPadding() => rest.Length <= FrameCheckBytes
        || (Message.HeaderBytes + all.Length <= ShortestFramePayload + FrameCheckBytes
            && !rest[..^FrameCheckBytes].ContainsAnyExcept((byte)0));

    private bool Stop(MessageKind verdict)
    {
        Verdict = verdict;
        return false;
    }
}
