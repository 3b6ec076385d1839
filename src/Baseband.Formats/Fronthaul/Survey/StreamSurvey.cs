using Baseband.Numerics;

namespace Baseband.Formats;

/// <summary>What one antenna stream of a sender held.</summary>
internal sealed class StreamSurvey(ushort eaxc)
{
    private const int MeasuredPerSection = 4;

    private readonly bool[] seen = new bool[256];
    private long lowest, highest, distinct, prbs;
    private double energy;

    public ushort Eaxc => eaxc;

    /// <summary>Uplink messages of the data channel.</summary>
    public long Messages { get; set; }

    public int LowestPrb { get; private set; } = int.MaxValue;

    public int HighestPrb { get; private set; } = -1;

    /// <summary>The coding of its last section.</summary>
    public PrbCoding? Coding { get; private set; }

    /// <summary>The mean power of a value at scale 1, from a few resource blocks of each section.</summary>
    public double? Power => prbs > 0 ? energy / prbs : null;

    /// <summary>Sequence ids that were skipped. A run of 128 or more cannot be told.</summary>
    public long Lost => distinct == 0 ? 0 : highest - lowest + 1 - distinct;

    /// <summary>Sequence ids that came again.</summary>
    public long Repeated { get; private set; }

    public void AddSequence(byte id)
    {
        (lowest, highest) = distinct == 0 ? (id, id) : (lowest, highest);
        long number = highest + (sbyte)(id - highest);
        for (; highest < number; highest++)
        {
            seen[(byte)(highest + 1)] = false;
        }

        (Repeated, distinct) = seen[id] ? (Repeated + 1, distinct) : (Repeated, distinct + 1);
        (seen[id], lowest) = (true, Math.Min(lowest, number));
    }

    public void AddSections(SectionReader sections)
    {
        while (sections.MoveNext())
        {
            (PrbCoding coding, int measured) = (sections.Coding, Math.Min(sections.Prbs, MeasuredPerSection));
            LowestPrb = Math.Min(LowestPrb, sections.FirstPrb);
            HighestPrb = Math.Max(HighestPrb, sections.FirstPrb + ((sections.Prbs - 1) * sections.PrbStep));
            (Coding, prbs) = (coding, prbs + sections.Prbs);
            for (int pick = 0; pick < measured; pick++)
            {
                int prb = (int)((Messages + (pick * sections.Prbs / measured)) % sections.Prbs);
                energy += coding.Power(sections.Samples[(prb * coding.Bytes)..]) * sections.Prbs / measured;
            }
        }
    }
}
