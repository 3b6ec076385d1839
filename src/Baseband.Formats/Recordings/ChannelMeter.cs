using System.Runtime.InteropServices;
using Baseband.Phy;

namespace Baseband.Formats;

/// <summary>What one channel held. Powers are linear, in the recording's units, over the finite samples.</summary>
/// <param name="Power">The mean squared magnitude.</param>
/// <param name="Peak">The largest magnitude of a real or imaginary part.</param>
/// <param name="DcPower">The squared magnitude of the mean.</param>
/// <param name="Clipped">Samples with a part at full scale.</param>
/// <param name="NotFinite">Samples with a NaN or an infinity.</param>
internal readonly record struct ChannelLevel(double Power, double Peak, double DcPower, long Clipped, long NotFinite);

/// <summary>Measures each channel's level, DC and clipping in one pass over a recording of any type.</summary>
internal sealed class ChannelMeter
{
    private readonly Recording recording;
    private readonly Totals[] totals;
    private readonly byte[] stored;
    private readonly byte[] converted;
    private readonly float[] parts;
    private readonly float rail;

    public ChannelMeter(Recording recording)
    {
        this.recording = recording;
        totals = new Totals[recording.Channels];
        stored = new byte[Math.Max((256 << 10) / recording.BytesPerInstant, 1) * recording.BytesPerInstant];
        parts = new float[stored.Length / recording.Format.BytesPerPart];
        converted = new byte[sizeof(float) * parts.Length];

        // A 12-bit converter in 16 bits stops 16 steps short of full scale, and so do the floats that a driver makes from it.
        rail = recording.GridSubcarriers is not null ? float.PositiveInfinity
            : recording.Format.BytesPerPart == 1 ? 127f / 128
            : 2047f / 2048;
    }

    /// <summary>Samples measured in each channel.</summary>
    public long Samples { get; private set; }

    public ChannelLevel[] Levels => Array.ConvertAll(totals, total =>
    {
        double count = Math.Max(Samples - total.NotFinite, 1);

        // Floats that pass full scale have no rail.
        long clipped = total.Peak > 32768f / 32767 ? 0 : total.AtRail > 0 ? total.AtRail : total.AtNarrowRail;
        return new ChannelLevel(
            total.Energy / count, total.Peak, ((total.Re * total.Re) + (total.Im * total.Im)) / (count * count), clipped, total.NotFinite);
    });

    /// <summary>Measures the next piece of the stream, and returns false at its end or once so many samples are measured.</summary>
    public bool Read(Stream stream, long mostSamples)
    {
        int wanted = (int)Math.Min(stored.Length / recording.BytesPerInstant, mostSamples - Samples) * recording.BytesPerInstant;
        int instants = stream.ReadAtLeast(stored.AsSpan(0, wanted), wanted, throwOnEndOfStream: false) / recording.BytesPerInstant;
        ReadOnlySpan<float> values = Decode(stored.AsSpan(0, instants * recording.BytesPerInstant));
        int step = recording.Format.IsReal ? 1 : 2;
        for (int at = 0; at < values.Length;)
        {
            foreach (ref Totals total in totals.AsSpan())
            {
                total.Add(values[at], step == 2 ? values[at + 1] : 0, rail, recording.Format);
                at += step;
            }
        }

        Samples += instants;
        return instants > 0;
    }

    private ReadOnlySpan<float> Decode(Span<byte> bytes)
    {
        int count = bytes.Length / recording.Format.BytesPerPart;
        SampleConverter.Convert(recording.Format, bytes, converted);
        if (!SampleLayout.Of(recording.Format, recording.Channels).IsInt16)
        {
            return MemoryMarshal.Cast<byte, float>(converted.AsSpan())[..count];
        }

        ReadOnlySpan<short> shorts = MemoryMarshal.Cast<byte, short>(converted.AsSpan())[..count];
        for (int at = 0; at < shorts.Length; at++)
        {
            parts[at] = shorts[at] * (1f / 32768);
        }

        return parts.AsSpan(0, count);
    }

    private struct Totals
    {
        public double Re, Im, Energy;
        public float Peak;
        public long AtRail, NotFinite;

        // Samples at the narrowest converter's limits that no sample has passed, and that converter's largest value.
        private long atLimit;
        private float limit;

        /// <summary>Samples clipped by a converter with fewer bits than its container. A few may lie there by chance.</summary>
        public readonly long AtNarrowRail => atLimit >= Rails.LeastHits ? atLimit : 0;

        public void Add(float re, float im, float rail, SampleFormat format)
        {
            double energy = ((double)re * re) + ((double)im * im);
            if (!double.IsFinite(energy))
            {
                NotFinite++;
                return;
            }

            float larger = float.MaxNative(Math.Abs(re), Math.Abs(im));
            (Re, Im, Energy, Peak) = (Re + re, Im + im, Energy + energy, float.MaxNative(Peak, larger));
            AtRail += larger >= rail ? 1 : 0;
            if (larger >= limit)
            {
                float own = Rails.Above(larger, format);
                (limit, atLimit) = (own, own == limit ? atLimit : 0);
                atLimit += larger >= limit && (float.MaxNative(re, im) >= limit || float.MinNative(re, im) < -limit) ? 1 : 0;
            }
        }
    }
}
