using System.Runtime.InteropServices;
using Baseband.Numerics;
using Baseband.Phy;

namespace Baseband.Pipeline;

/// <summary>
/// Puts channels that started at different samples in step: its sample n of a channel is the stream's n + that channel's delay.
/// </summary>
internal sealed class AlignedWindow : ISampleWindow
{
    private readonly ISampleWindow stream;
    private readonly SampleLayout layout;
    private readonly long[] delays;
    private readonly long longest;

    // Channels in order of delay. The delays of a group lie so close that one read serves them all.
    private readonly int[][] groups;

    // Where each channel's first sample lies in its group's read.
    private readonly int[] places;
    private RealMatrix? aligned;

    public AlignedWindow(ISampleWindow stream, SampleLayout layout, long[] delays, int groupSpan)
    {
        (this.stream, this.layout, this.delays, longest) = (stream, layout, delays, delays.Max());
        groups =
            [.. Enumerable.Range(0, delays.Length).OrderBy(c => delays[c]).GroupBy(c => delays[c] / groupSpan).Select(g => g.ToArray())];
        StreamWindow.Grown(ref aligned, layout.BytesFor(groupSpan + (groupSpan / 4)));
        places = new int[delays.Length];
        foreach (int[] group in groups)
        {
            Array.ForEach(group, channel => places[channel] = ((int)(delays[channel] - delays[group[0]]) * layout.Channels) + channel);
        }
    }

    public long End => stream.End - longest;

    public bool Holds(long first, int count)
    {
        foreach (int[] group in groups)
        {
            if (!stream.Holds(first + delays[group[0]], count + Spread(group)))
            {
                return false;
            }
        }

        return true;
    }

    public ReadOnlySpan<byte> Read(long first, int count)
    {
        Span<byte> result = StreamWindow.Grown(ref aligned, layout.BytesFor(count));
        foreach (int[] group in groups)
        {
            ReadOnlySpan<byte> rows = stream.Read(first + delays[group[0]], count + Spread(group));
            if (layout.IsInt16)
            {
                Gather(MemoryMarshal.Cast<byte, int>(rows), MemoryMarshal.Cast<byte, int>(result), group, count);
            }
            else
            {
                Gather(MemoryMarshal.Cast<byte, long>(rows), MemoryMarshal.Cast<byte, long>(result), group, count);
            }
        }

        return result;
    }

    private int Spread(int[] group) => (int)(delays[group[^1]] - delays[group[0]]);

    private void Gather<TSample>(ReadOnlySpan<TSample> from, Span<TSample> to, int[] group, int count)
    {
        int channels = layout.Channels;
        for (int row = 0; row < count * channels; row += channels)
        {
            foreach (int channel in group)
            {
                to[row + channel] = from[row + places[channel]];
            }
        }
    }
}
