using Baseband.Numerics;

namespace Baseband.Simulation;

/// <summary>Makes each channel late by a whole number of samples of its own. The source starts early by the largest of them.</summary>
internal sealed class ChannelDelays(ISampleSource source, int[] delays) : ISampleSource
{
    private readonly ComplexMatrix history = new(delays.Max() + 1, delays.Length);
    private long read;
    private long written;

    public void Next(Span<float> re, Span<float> im)
    {
        int rows = history.Rows;
        for (; read < written + rows; read++)
        {
            source.Next(history.Re.Padded((int)(read % rows)), history.Im.Padded((int)(read % rows)));
        }

        int newest = (int)((read - 1) % rows);
        for (int channel = 0; channel < delays.Length; channel++)
        {
            int row = (newest - delays[channel] + rows) % rows;
            (re[channel], im[channel]) = (history.Re[row, channel], history.Im[row, channel]);
        }

        written++;
    }
}
