using Baseband.Numerics;

namespace Baseband.Formats;

/// <summary>
/// Counts the messages that each section format fits. One message proves little, since a wrong width can fit it by chance.
/// </summary>
internal sealed class FormatVotes
{
    /// <summary>Every format, with the likelier first, since that wins a tie.</summary>
    private static readonly SectionFormat[] Formats = [.. Candidates(ignoresSize: false), .. Candidates(ignoresSize: true)];

    private readonly int[] votes = new int[Formats.Length];
    private int muLaw;

    /// <summary>Whether most messages look like µ-law, which another format may fit by its lengths.</summary>
    public bool IsMuLaw => 2 * muLaw > Messages;

    /// <summary>Messages that were tried.</summary>
    public int Messages { get; private set; }

    /// <summary>The format that fits most messages, unless it fits no more than half.</summary>
    public SectionFormat? Best
    {
        get
        {
            int best = 0;
            for (int format = 1; format < votes.Length; format++)
            {
                best = votes[format] > votes[best] ? format : best;
            }

            return 2 * votes[best] > Messages && !IsMuLaw ? Formats[best] : null;
        }
    }

    public static FormatVotes Sum(IEnumerable<FormatVotes> all)
    {
        FormatVotes sum = new();
        foreach (FormatVotes one in all)
        {
            (sum.Messages, sum.muLaw) = (sum.Messages + one.Messages, sum.muLaw + one.muLaw);
            for (int format = 0; format < Formats.Length; format++)
            {
                sum.votes[format] += one.votes[format];
            }
        }

        return sum;
    }

    public int For(SectionFormat format) => votes[Array.IndexOf(Formats, format.HasHeader ? format with { Coding = default } : format)];

    /// <summary>Tries a message, which is given as its stated size cuts it and as it runs to the end of its packet.</summary>
    public void Add(in Message sized, in Message unsized)
    {
        (Messages, muLaw) = (Messages + 1, muLaw + (sized.Kind == MessageKind.Uplink && LooksLikeMuLaw(sized.Sections) ? 1 : 0));
        for (int format = 0; format < Formats.Length; format++)
        {
            Message message = Formats[format].IgnoresSize ? unsized : sized;
            votes[format] += message.Kind == MessageKind.Uplink && Fits(message.Sections, Formats[format]) ? 1 : 0;
        }
    }

    private static IEnumerable<SectionFormat> Candidates(bool ignoresSize)
    {
        int[] widths = [.. Enumerable.Range(1, PrbCoding.MostBits).Reverse()];
        PrbCoding[] usual = [new(true, 9), new(false, 16), new(true, 14), new(true, 12), new(true, 8)];
        return usual.Union(widths.Select(bits => new PrbCoding(true, bits))).Union(widths.Select(bits => new PrbCoding(false, bits)))
            .Select(coding => new SectionFormat(coding, HasHeader: false, ignoresSize))
            .Prepend(new SectionFormat(default, HasHeader: true, ignoresSize));
    }

    /// <summary>Either udCompHdr says so, or the blocks are as long as BFP's, and start with their width where BFP has zeros.</summary>
    private static bool LooksLikeMuLaw(ReadOnlySpan<byte> sections) => sections is [_, _, _, _, > 15 and byte lead, byte next, ..]
        && (((lead & 15) == SectionReader.MuLawMethod && next == 0) || Fits(sections, new(new(true, lead >> 4), false), lead >> 4));

    /// <summary>
    /// Stricter than receiving: the bits before an exponent must be zero, which tells widths apart where only a length is known.
    /// </summary>
    private static bool Fits(ReadOnlySpan<byte> sections, SectionFormat format, int leadBits = 0)
    {
        SectionReader reader = new(sections, format);
        while (reader.MoveNext())
        {
            for (int at = 0; reader.Coding.IsBfp && at < reader.Samples.Length; at += reader.Coding.Bytes)
            {
                if (reader.Samples[at] >> 4 != leadBits)
                {
                    return false;
                }
            }
        }

        return reader.Verdict == MessageKind.Uplink;
    }
}
