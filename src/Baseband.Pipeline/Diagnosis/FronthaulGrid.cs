using System.Runtime.InteropServices;
using Baseband.Formats;
using Baseband.Phy;

namespace Baseband.Pipeline;

/// <summary>Turns frames of fronthaul, whose bytes are a capture, into the plain resource grid that trials read.</summary>
internal static class FronthaulGrid
{
    /// <summary>Reads a stored capture from a time on. Frames that were skipped are left out.</summary>
    public static Excerpt Read(Recording capture, Cell cell, double seconds)
    {
        // The run's own counts must not see the traffic twice.
        Recording again = capture with { Fronthaul = new(capture.Fronthaul!.Settings) };
        Cell bare = cell with { Gains = null, NoisePower = [] };
        (Frame frame, int most) = (new(bare, capture.Channels, detailed: false), Excerpt.BytesFor(cell, capture));
        using FrameReader reader = new(bare, again, new(), new Notices(null));
        using MemoryStream grid = new();
        while (grid.Length < most && reader.TryRead(frame))
        {
            if (frame.IsValid && frame.StartSeconds >= seconds)
            {
                grid.Write(Bytes(frame));
            }
        }

        return new(capture, new(grid.GetBuffer(), 0, (int)grid.Length));
    }

    /// <summary>A frame's samples as floats, in the order [symbol, subcarrier, access point, part].</summary>
    public static ReadOnlySpan<byte> Bytes(Frame frame)
    {
        (BlockShape shape, int subcarriers, int channels) = (frame.Cell.Block, frame.Cell.Ofdm.Subcarriers, frame.Power.Length);
        float[] parts = new float[shape.Symbols * subcarriers * channels * 2];
        for (int block = frame.Share.First; block < frame.Share.End; block++)
        {
            for (int k = 0; k < shape.Elements; k++)
            {
                ReadOnlySpan<float> re = frame.Jobs[block].Samples.Re.Row(k), im = frame.Jobs[block].Samples.Im.Row(k);
                int at = ((k / shape.Subcarriers * subcarriers) + (block * shape.Subcarriers) + (k % shape.Subcarriers)) * channels * 2;
                for (int n = 0; n < channels; n++, at += 2)
                {
                    (parts[at], parts[at + 1]) = (re[n], im[n]);
                }
            }
        }

        return MemoryMarshal.AsBytes(parts.AsSpan());
    }
}
