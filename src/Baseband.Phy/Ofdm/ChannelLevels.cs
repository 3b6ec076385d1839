using System.Numerics;
using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>What each channel held since the last <see cref="Clear"/>. A NaN or an infinity in the samples shows in the energy.</summary>
internal sealed class ChannelLevels(int channels, int guardBins = 0)
{
    /// <summary>The sum of squared magnitudes over the subcarriers in use, as one row.</summary>
    public RealMatrix Energy { get; } = new(1, channels);

    /// <summary>The largest magnitude of a sample's real or imaginary part, as one row.</summary>
    public RealMatrix Peak { get; } = new(1, channels);

    /// <summary>The sum of squared magnitudes in bins beside the band, as [bin, channel].</summary>
    public RealMatrix GuardEnergy { get; } = new(guardBins, channels);

    /// <summary>A channel with a NaN or an infinity between the FFT windows, where it does no harm, or -1.</summary>
    public int StrayNotFinite { get; set; } = -1;

    public void Clear()
    {
        StrayNotFinite = -1;
        Energy.Clear();
        Peak.Clear();
        GuardEnergy.Clear();
    }

    /// <summary>Adds the levels of later symbols.</summary>
    public void Add(ChannelLevels later)
    {
        StrayNotFinite = StrayNotFinite < 0 ? later.StrayNotFinite : StrayNotFinite;
        Energy.Add(later.Energy);
        GuardEnergy.Add(later.GuardEnergy);
        Span<float> peak = Peak.Flat, other = later.Peak.Flat;
        for (int at = 0; at < peak.Length; at += Vector<float>.Count)
        {
            Vector.MaxNumber(new Vector<float>(peak[at..]), new Vector<float>(other[at..])).CopyTo(peak[at..]);
        }
    }
}
