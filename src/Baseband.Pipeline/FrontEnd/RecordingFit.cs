using Baseband.Formats;
using Baseband.Phy;

namespace Baseband.Pipeline;

/// <summary>Sets what a recording says of itself against the cell.</summary>
internal static class RecordingFit
{
    /// <summary>A radio reports the rate that its clock really gives, so a stated rate may be off by as much as can be followed.</summary>
    private const double RateTolerance = 50e-6;

    /// <summary>Every lost frame is passed on, so a gap must end in reasonable time.</summary>
    private const double MostLostFrames = 1e6;

    /// <summary>Throws a <see cref="BasebandException"/> unless the recording has a channel for each of the cell's access points.</summary>
    public static void RequireChannels(Cell cell, Recording recording)
    {
        int expected = cell.Gains?.AccessPoints ?? (cell.NoisePower.Count > 1 ? cell.NoisePower.Count : recording.Channels);
        if (recording.Fronthaul?.Settings is FronthaulSettings radios)
        {
            Cell.Require(
                cell.Fronthaul is null || FronthaulKeys.AreAlike(cell.Fronthaul, radios),
                "the cell has another fronthaul key, which takes a restart");
            Cell.Require(
                recording.Channels == expected,
                $"fronthaul.radios lists {recording.Channels} eaxc, "
                    + $"but the cell's {(cell.Gains is null ? "noise_power has" : "gains have")} "
                    + $"{Wording.Count(expected, "access point")}; list one for each, in the same order");
        }

        Cell.Require(
            recording.Channels == expected,
            $"{recording.Name}: it has {Wording.Count(recording.Channels, "channel")}, "
                + $"but the cell's {(cell.Gains is null ? "noise_power has" : "gains have")} "
            + $"{Wording.Count(expected, "access point")}; give one channel for each access point"
            + (recording.GridSubcarriers is null && expected % Math.Max(recording.Channels, 1) == 0
                ? $", and {Knob.Channels} if an input interleaves several"
                : ""));
    }

    /// <summary>Throws a <see cref="BasebandException"/> unless the recording can be read with this numerology and these options.</summary>
    public static void Require(OfdmSettings ofdm, int frameSymbols, Recording recording, FrontEndOptions options)
    {
        string name = recording.Name;
        Cell.Require(
            !recording.Format.IsReal, $"{name}: its samples are real ({recording.Format}), and the receiver needs complex samples");
        Cell.Require(
            recording.Channels is >= 1 and <= CellLimits.AccessPoints,
            $"{name}: it has {Wording.Count(recording.Channels, "channel")}; the limits are 1 and {CellLimits.AccessPoints}");
        options.Validate(ofdm, recording.Channels);
        if (recording.GridSubcarriers is int subcarriers)
        {
            Cell.Require(
                subcarriers == ofdm.Subcarriers,
                $"{name}: the grid has {Wording.Count(subcarriers, "subcarrier")}, but the cell has {ofdm.Subcarriers}; "
                + $"its shape must be [symbols, {ofdm.Subcarriers}, access points]");
            Cell.Require(
                !options.FindStart && !options.FindFrequencyOffset
                    && options.StartSamples.Concat(options.FrequencyOffsetsHz).All(value => value == 0),
                $"{name}: a resource grid is demodulated already; drop {Knob.Start} and {Knob.Offset}, or give the samples");
            return;
        }

        if (recording.SampleRate is double rate && !(Math.Abs((rate / ofdm.SampleRate) - 1) <= RateTolerance))
        {
            int[] sizes = [.. OfdmSettings.FftSizes.ToArray().Where(size => size >= ofdm.Subcarriers)];
            int fitting = Array.Find(sizes, size => Math.Abs((rate / size / ofdm.SubcarrierSpacingHz) - 1) <= RateTolerance);
            throw new BasebandException($"{name}: its sample rate is {rate / 1e6} MHz, but the cell's is {ofdm.SampleRate / 1e6} MHz; "
                + (fitting > 0 ? $"set ofdm.fft_size to {fitting}" : "resample it, and set ofdm.fft_size to the rate over the spacing")
                + $" (valid rates at this spacing: {string.Join(", ", sizes.Select(size => size * ofdm.SubcarrierSpacingHz / 1e6))} MHz)");
        }

        double lost = recording.Gaps.Sum(gap => (double)gap.Length), most = MostLostFrames * ofdm.SymbolStart(Math.Max(frameSymbols, 14));
        Cell.Require(
            lost <= most, $"{name}: its gaps add up to {lost:G4} samples, and the limit is {most:G4}; check core:global_index, "
                + "or split the recording");
    }

    /// <summary>By how much the stated sample rate is above the cell's, as a share of it.</summary>
    public static double ClockError(OfdmSettings ofdm, Recording recording) =>
        ((recording.SampleRate ?? ofdm.SampleRate) / ofdm.SampleRate) - 1;

    /// <summary>
    /// Where the cell's carrier lies in the recording, in hertz from its centre. A frequency of 0 stands for one that is unknown.
    /// </summary>
    public static double Tuning(OfdmSettings ofdm, Recording recording, Notices notices)
    {
        if (recording.CentreFrequencyHz is not (double centre and > 0) || ofdm.CarrierFrequencyHz == 0 || centre == ofdm.CarrierFrequencyHz)
        {
            return 0;
        }

        double shift = ofdm.CarrierFrequencyHz - centre, halfBand = (ofdm.Subcarriers - 1) / 2.0 * ofdm.SubcarrierSpacingHz;
        if (Math.Abs(shift) + halfBand > ofdm.SampleRate / 2.0)
        {
            notices.Warn($"{recording.Name}: it was tuned to {centre / 1e6} MHz, so the cell's band at {ofdm.CarrierFrequencyHz / 1e6} MHz "
                + "lies outside it; it is read as if centred on the cell, so check core:frequency and ofdm.carrier_frequency_hz");
            return 0;
        }

        notices.Note($"{recording.Name}: it was tuned to {centre / 1e6} MHz, "
            + $"and is shifted by {-shift:+0.###;-0.###} Hz to put the cell's carrier at its centre");
        return shift;
    }
}
