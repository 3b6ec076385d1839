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

    public ReadOnlySpan<byte> Read(long first, int count) => ReadEnds(first, count, count);

    public ReadOnlySpan<byte> ReadEnds(long first, int count, int kept)
    {
        Span<byte> result = StreamWindow.Grown(ref aligned, layout.BytesFor(count));
        bool isSplit = 2L * kept < count;
        Gather(first, isSplit ? kept : count, result);
        if (isSplit)
        {
            Gather(first + count - kept, kept, result[((count - kept) * layout.RowBytes)..]);
        }

        return result;
    }

    private int Spread(int[] group) => (int)(delays[group[^1]] - delays[group[0]]);

    private void Gather(long first, int count, Span<byte> result)
    {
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
    }

    /// <summary>A channel at a time, which makes the inner loop short, through as many rows as stay in the first cache.</summary>
    private void Gather<TSample>(ReadOnlySpan<TSample> from, Span<TSample> to, int[] group, int count)
    {
        int channels = layout.Channels, batch = Math.Max(8, 8192 / layout.RowBytes) * channels;
        for (int row = 0; row < count * channels; row += batch)
        {
            int length = Math.Min(batch, (count * channels) - row) - channels + 1;
            foreach (int channel in group)
            {
                Span<TSample> target = to.Slice(row + channel, length);
                ReadOnlySpan<TSample> source = from.Slice(row + places[channel], target.Length);
                for (int at = 0; (uint)at < (uint)target.Length; at += channels)
                {
                    target[at] = source[at];
                }
            }
        }
    }
}
