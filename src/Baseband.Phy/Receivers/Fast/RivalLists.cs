using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>An undecoded sender as one access point hears it.</summary>
internal readonly record struct Rival(int Slot, float Re, float Im);

/// <summary>The undecoded senders that each access point hears well, as they stood at the start of a sweep of detection.</summary>
internal sealed unsafe class RivalLists(BlockLayout layout, SenderTable senders)
{
    /// <summary>The most at one access point, and the most that one sender nulls.</summary>
    public const int Most = 48;

    private readonly RealMatrix lists = new(layout.AccessPoints, Most * sizeof(Rival) / sizeof(float));
    private readonly byte[] counts = new byte[layout.AccessPoints];

    public ReadOnlySpan<Rival> this[int accessPoint] => new(lists.At(accessPoint), counts[accessPoint]);

    /// <summary>
    /// The variance that a rival's symbols are taken to have. Those of a user who should have passed are not to be trusted.
    /// </summary>
    public static float Doubt(in Sender rival) => rival.IsStuck ? 1 : rival.Uncertainty;

    public void Renew(Ear* ears)
    {
        Array.Clear(counts);
        foreach (int slot in senders.Order)
        {
            ref Sender sender = ref senders[slot];
            Link* links = senders.LinksOf(slot);
            Tap* taps = senders.TapsOf(slot, 0);
            float doubt = Doubt(sender) / Tuning.LeastRival;
            for (int link = sender.HasPassed ? -1 : sender.Depth - 1; link >= 0; link--)
            {
                int at = links[link].AccessPoint, count = Math.Min((int)counts[at], Most - 1);
                ((Rival*)lists.At(at))[count] = new(slot, taps[link].Re, taps[link].Im);
                counts[at] = (byte)(count + (taps[link].Power * doubt > ears[at].Background + (float)ears[at].Error ? 1 : 0));
            }
        }
    }
}
