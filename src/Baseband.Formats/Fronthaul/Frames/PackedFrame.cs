using Baseband.Numerics;
using Baseband.Phy;

namespace Baseband.Formats;

/// <summary>A frame's resource blocks as they came off the wire, in their places, and which of them came.</summary>
/// <remarks>
/// Packed, an open frame takes under a third of the memory, placing a message is one copy, and the expansion is left to any thread.
/// </remarks>
internal sealed class PackedFrame
{
    private readonly byte[] slots, ids;
    private readonly int[] received;
    private readonly int slotBytes, streamBytes;
    private ulong idSet;

    public PackedFrame(FronthaulSettings settings, int subcarriers, int symbols)
    {
        (Symbols, AccessPoints, Prbs) = (symbols, settings.AccessPoints, FronthaulSettings.PrbsOf(subcarriers));
        (slotBytes, streamBytes) = Steps(settings, Prbs);
        slots = new byte[(symbols * AccessPoints * streamBytes) + PrbExpander.OverRead];
        ids = new byte[symbols * AccessPoints * Prbs];
        received = new int[AccessPoints];
        Missing = ids.Length;
    }

    public int Symbols { get; }

    public int AccessPoints { get; }

    public int Prbs { get; }

    /// <summary>Its place in time on the radios' clocks, in frames since a frameId 0.</summary>
    public long Index { get; private set; }

    /// <summary>Frames since the first. It is set when the frame closes.</summary>
    public long Number { get; set; }

    /// <summary>Resource blocks that have not come, over all symbols and access points.</summary>
    public int Missing { get; private set; }

    /// <summary>Messages that were counted as used for it.</summary>
    public int Messages { get; set; }

    /// <summary>When a message for it last arrived, in nanoseconds since 1970.</summary>
    public long LastArrival { get; set; }

    /// <summary>The resource blocks that have come from each access point.</summary>
    public ReadOnlySpan<int> Received => received;

    public PackedGrid Grid => new(Symbols, slots, slotBytes, streamBytes, ids, idSet);

    public static long Bytes(FronthaulSettings settings, int subcarriers, int symbols)
    {
        int prbs = FronthaulSettings.PrbsOf(subcarriers);
        return (long)symbols * settings.AccessPoints * (Steps(settings, prbs).Stream + prbs);
    }

    /// <summary>Empties it, to hold another frame.</summary>
    public void Open(long index)
    {
        Array.Clear(ids);
        Array.Clear(received);
        (Index, Missing, Messages, idSet) = (index, ids.Length, 0, 0);
    }

    /// <summary>Stores those of a section's resource blocks that lie in the cell and are not there yet.</summary>
    /// <param name="symbol">The symbol in the frame.</param>
    /// <param name="accessPoint">The access point.</param>
    /// <param name="section">The section.</param>
    /// <param name="firstPrb">Where the section starts in the cell, which may be before it.</param>
    /// <returns>Whether any was stored.</returns>
    public bool Put(int symbol, int accessPoint, in SectionReader section, int firstPrb)
    {
        int stream = (symbol * AccessPoints) + accessPoint, size = section.Coding.Bytes, stored = 0;
        Span<byte> streamIds = ids.AsSpan(stream * Prbs, Prbs), streamSlots = slots.AsSpan(stream * streamBytes, streamBytes);
        (int from, int to, byte id) = (Math.Max(firstPrb, 0), Math.Min(firstPrb + section.Prbs, Prbs), section.Coding.Id);
        if (section.PrbStep == 1 && size == slotBytes && from < to && !streamIds[from..to].ContainsAnyExcept((byte)0))
        {
            stored = to - from;
            streamIds[from..to].Fill(id);
            section.Samples.Slice((from - firstPrb) * size, stored * size).CopyTo(streamSlots[(from * size)..]);
        }
        else
        {
            for (int at = 0, prb = firstPrb; at < section.Prbs && prb < Prbs; at++, prb += section.PrbStep)
            {
                if (prb >= 0 && streamIds[prb] == 0)
                {
                    (streamIds[prb], stored) = (id, stored + 1);
                    section.Samples.Slice(at * size, size).CopyTo(streamSlots[(prb * slotBytes)..]);
                }
            }
        }

        received[accessPoint] += stored;
        Missing -= stored;
        idSet |= stored > 0 ? 1UL << id : 0;
        return stored > 0;
    }

    /// <summary>Wipes what an earlier frame left in the holes, so that they expand to zeros.</summary>
    public void Close()
    {
        for (int at = Missing == 0 ? -1 : Array.IndexOf(ids, (byte)0); at >= 0; at = Array.IndexOf(ids, (byte)0, at))
        {
            (int stream, int prb) = Math.DivRem(at, Prbs);
            int run = ids.AsSpan(at, Prbs - prb).IndexOfAnyExcept((byte)0) is >= 0 and int length ? length : Prbs - prb;
            Array.Clear(slots, (stream * streamBytes) + (prb * slotBytes), run * slotBytes);
            at += run;
        }
    }

    /// <summary>As [access point, resource block]: 0 where nothing came.</summary>
    public ReadOnlySpan<byte> Presence(int symbol) => ids.AsSpan(symbol * AccessPoints * Prbs, AccessPoints * Prbs);

    private static (int Slot, int Stream) Steps(FronthaulSettings settings, int prbs)
    {
        int slot = settings.Header ? PrbCoding.MostBytes : settings.Coding.Bytes;
        return (slot, ((prbs * slot) + 3) & -4);
    }
}
