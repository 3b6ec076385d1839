using Baseband.Formats;
using Baseband.Phy;

namespace Baseband.Pipeline;

/// <summary>How a recording's bytes relate to its time.</summary>
/// <param name="Rate">Samples a second in each channel. A resource grid has one for each subcarrier of each symbol.</param>
/// <param name="BytesPerSample">Bytes in one sample of all channels.</param>
internal readonly record struct SampleClock(double Rate, int BytesPerSample)
{
    public SampleClock(Recording recording, Cell cell)
        : this(recording.GridSubcarriers / cell.Ofdm.SymbolSeconds ?? cell.Ofdm.SampleRate, recording.BytesPerInstant)
    {
    }

    public long BytesIn(double seconds) => (long)(seconds * Rate) * BytesPerSample;
}
