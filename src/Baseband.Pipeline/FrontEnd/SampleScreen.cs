using Baseband.Formats;
using Baseband.Numerics;
using Baseband.Phy;

namespace Baseband.Pipeline;

/// <summary>Finds the access points whose samples in a frame cannot be used, empties them, and warns of those and of clipping.</summary>
/// <param name="recording">The recording.</param>
/// <param name="unit">What a frame is called: "frame" or "symbol".</param>
/// <param name="notices">Takes the warnings.</param>
internal sealed class SampleScreen(Recording recording, string unit, Notices notices)
{
    private const int MostNamed = 8;

    private readonly Fault[] faults = new Fault[recording.Channels];
    private readonly float[] power = new float[recording.Channels];
    private readonly string strayKind = $"{unit}s with NaN or infinite samples in a prefix";
    private readonly string[] kinds =
    [
        "", $"{unit}s with clipped samples", $"{unit}s with NaN or infinite samples", $"{unit}s with dead access points",
        $"{unit}s with samples too large to use",
    ];

    // The largest value of the narrowest converter that no sample has passed, and how often a peak has lain there.
    private float narrowRail;
    private int narrowHits;

    private enum Fault
    {
        None,
        Clipped,
        NotFinite,
        Dead,
        TooLarge,

        /// <summary>Nothing came, which the source has told.</summary>
        Absent,
    }

    /// <summary>Each access point's mean power per element in the last frame, or 0 where it was left out.</summary>
    public ReadOnlySpan<float> Power => power;

    /// <summary>The most power that each access point can plausibly hear.</summary>
    public float[] Ceilings { get; } = [.. Enumerable.Repeat((float)CellLimits.LargestPower, recording.Channels)];

    /// <summary>Screens a frame.</summary>
    /// <param name="number">Its number.</param>
    /// <param name="levels">Its levels.</param>
    /// <param name="blocks">Its samples.</param>
    /// <param name="missing">How many elements each access point lacks.</param>
    /// <returns>Whether any access point is left.</returns>
    public bool Screen(long number, ChannelLevels levels, ReadOnlySpan<ComplexMatrix> blocks, ReadOnlySpan<int> missing)
    {
        ReadOnlySpan<float> energy = levels.Energy.Row(0), peak = levels.Peak.Row(0);
        int elements = blocks.Length * blocks[0].Rows, found = 0, usable = 0;
        WatchNarrowRail(peak);
        for (int channel = 0; channel < faults.Length; channel++)
        {
            float mean = energy[channel] / (elements - missing[channel]);
            Fault fault = faults[channel] = missing[channel] == elements ? Fault.Absent
                : mean == 0 ? Fault.Dead
                : mean <= Ceilings[channel] ? (IsRail(peak[channel]) ? Fault.Clipped : Fault.None)
                : (float.IsNaN(mean) && peak[channel] is not > 1e15f) || float.IsInfinity(peak[channel]) ? Fault.NotFinite
                : Fault.TooLarge;
            found |= 1 << (int)fault;
            power[channel] = fault <= Fault.Clipped ? mean : 0;
            usable += fault <= Fault.Clipped ? 1 : 0;
        }

        for (Fault fault = Fault.Clipped; fault <= Fault.TooLarge; fault++)
        {
            if ((found >> (int)fault & 1) != 0 && notices.IsFirst(kinds[(int)fault]))
            {
                Warn(fault, number, usable);
            }
        }

        if (levels.StrayNotFinite >= 0 && (found >> (int)Fault.NotFinite & 1) == 0 && notices.IsFirst(strayKind))
        {
            notices.Warn($"{recording.Name}: {unit} {number} has a NaN or infinite sample at access point {levels.StrayNotFinite}, "
                + "in a prefix, where it does no harm");
        }

        // Going through every block is slow, and a dead or absent access point has next to nothing in them as it is.
        if ((found & ((1 << (int)Fault.NotFinite) | (1 << (int)Fault.TooLarge))) != 0)
        {
            Empty(blocks);
        }

        return usable > 0;
    }

    /// <summary>The power per element that clipping added at an access point in the last frame, roughly.</summary>
    /// <param name="channel">The access point.</param>
    /// <param name="occupancy">The share of the FFT's bins that are in use.</param>
    public float Distortion(int channel, float occupancy)
    {
        // A Gaussian signal whose parts come out with the variance v has about 0.4·v³ of its power in the distortion.
        float variance = Math.Min(power[channel] * occupancy / 2 / Math.Min(narrowRail * narrowRail, 1), 1);
        return faults[channel] == Fault.Clipped ? 0.4f * variance * variance * variance * power[channel] : 0;
    }

    /// <summary>Brings <see cref="Power"/> up to date with blocks that have been changed.</summary>
    public void MeasureAgain(ReadOnlySpan<ComplexMatrix> blocks, ReadOnlySpan<int> missing)
    {
        Array.Clear(power);
        foreach (ComplexMatrix block in blocks)
        {
            for (int row = 0; row < block.Rows; row++)
            {
                RowProducts.AddNorms(power, block, row);
            }
        }

        for (int channel = 0; channel < power.Length; channel++)
        {
            power[channel] = faults[channel] <= Fault.Clipped ? power[channel] / ((blocks.Length * blocks[0].Rows) - missing[channel]) : 0;
        }
    }

    /// <summary>
    /// An integer clips within a step of full scale, or 16 steps for a 12-bit converter in 16 bits. Floats have no limit, but those
    /// that a driver made from integers stop at exactly such values.
    /// </summary>
    private bool IsRail(float peak) => recording.GridSubcarriers is null && recording.Format.Type switch
    {
        SampleType.F32 or SampleType.F64 => peak is 1 or 32767f / 32768 or 32768f / 32767 or 2047f / 2048,
        SampleType.I8 or SampleType.U8 => peak >= 127f / 128,
        _ => peak >= 2047f / 2048 || (narrowHits >= Rails.LeastHits && peak >= narrowRail),
    };

    private void WatchNarrowRail(ReadOnlySpan<float> peaks)
    {
        foreach (float peak in peaks)
        {
            if (peak >= narrowRail)
            {
                float own = Rails.Above(peak, recording.Format);
                (narrowRail, narrowHits) = (own, Math.Min(own == narrowRail ? narrowHits : 0, Rails.LeastHits) + (peak >= own ? 1 : 0));
            }
        }
    }

    private void Empty(ReadOnlySpan<ComplexMatrix> blocks)
    {
        foreach (ComplexMatrix block in blocks)
        {
            Span<float> re = block.Re.Flat, im = block.Im.Flat;
            for (int channel = 0; channel < power.Length; channel++)
            {
                for (int at = channel; power[channel] == 0 && at < re.Length; at += block.Stride)
                {
                    re[at] = im[at] = 0;
                }
            }
        }
    }

    private void Warn(Fault fault, long number, int usable)
    {
        int[] channels = [.. Enumerable.Range(0, faults.Length).Where(channel => faults[channel] == fault)];
        string where = channels.Length == faults.Length ? "every access point" : Describe(channels);
        string outcome = unit == "symbol" ? "zeros are written there"
            : usable == 0 ? "the frame is skipped"
            : "the frame is received from the others";
        string type = $"check that the type is {recording.Format}";
        notices.Warn($"{recording.Name}: {unit} {number} " + fault switch
        {
            Fault.Clipped => $"has clipped samples at {where}; lower the radio's gain, or {type}",
            Fault.NotFinite => $"has NaN or infinite samples at {where}, so {outcome}; if this goes on, {type}",
            Fault.Dead => $"is dead (all zero, or too small to hold) at {where}, so {outcome}; check the radios, and {type}",
            _ => $"has samples too large to use at {where}, so {outcome}; {type}, "
                + "and that the cell's gains and noise are in the samples' units",
        });
    }

    /// <summary>Names a few access points.</summary>
    internal static string Describe(int[] channels) =>
        $"access point{(channels.Length == 1 ? "" : "s")} {string.Join(", ", channels.Take(MostNamed))}"
        + (channels.Length > MostNamed ? $" and {channels.Length - MostNamed} more" : "");
}
