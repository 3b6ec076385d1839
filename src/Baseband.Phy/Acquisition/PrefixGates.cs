using System.Numerics;
using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>What the prefixes say of the clock and the mixer that they were measured against.</summary>
/// <param name="Lateness">How many samples later than the clock's places they lie.</param>
/// <param name="LatenessVariance">The variance of that.</param>
/// <param name="Offset">How far above the mixer's fixed offsets the signal lies, in turns a sample, within half a spacing.</param>
/// <param name="OffsetVariance">The variance of that.</param>
internal readonly record struct PrefixReading(double Lateness, double LatenessVariance, double Offset, double OffsetVariance);

/// <summary>
/// The fine measure of timing and frequency. The inside of each prefix gives the offset. A gate on each of its edges counts the samples
/// that do not repeat: late symbols put more of them in the first gate and fewer in the second.
/// </summary>
internal sealed class PrefixGates(PrefixCorrelator correlator) : IWindowWork
{
    private const int Edges = 0, Inside = 1;

    private readonly OfdmSettings ofdm = correlator.Ofdm;
    private readonly LagSums sums = new(2, correlator.Layout.Channels);
    private readonly float[] weights = new float[correlator.Ofdm.PrefixLength(0) + 2];
    private PrefixGates?[]? parts;
    private (SymbolClock Clock, long First, long Count, int Gate) stretch;
    private double pairs;
    private double gated;
    private double nominalSum;
    private double latenessSum;

    /// <summary>Symbols added since the last <see cref="Clear"/>.</summary>
    public int Symbols { get; private set; }

    /// <summary>The symbols' mean nominal sample, which is the time that a reading belongs to.</summary>
    public long Middle => (long)(nominalSum / Symbols);

    /// <summary>The mean lateness of the clocks that placed them.</summary>
    public double PlacedLateness => latenessSum / Symbols;

    /// <summary>
    /// The widest that a gate can be, in samples either side of its edge. Timing errors up to that are measured in proportion.
    /// </summary>
    public static int WidestGate(OfdmSettings ofdm) => ofdm.ShortPrefix / 3;

    /// <summary>A gate that is as precise as the band allows: each further sample in it adds noise.</summary>
    public static int NarrowGate(OfdmSettings ofdm) =>
        Math.Min(WidestGate(ofdm), Math.Max(Math.Max(2, ofdm.FftSize / 256), ofdm.FftSize / ofdm.Subcarriers / 4));

    public void Clear()
    {
        sums.Clear();
        (Symbols, pairs, gated, nominalSum, latenessSum) = (0, 0, 0, 0, 0);
    }

    /// <summary>Adds the symbols that another has measured.</summary>
    public void Add(PrefixGates other)
    {
        sums.Product.Re.Add(other.sums.Product.Re);
        sums.Product.Im.Add(other.sums.Product.Im);
        sums.Power.Add(other.sums.Power);
        (Symbols, pairs, gated) = (Symbols + other.Symbols, pairs + other.pairs, gated + other.gated);
        (nominalSum, latenessSum) = (nominalSum + other.nominalSum, latenessSum + other.latenessSum);
    }

    /// <summary>Adds a symbol, if the window holds it and <paramref name="gate"/> + 1 samples either side.</summary>
    /// <remarks>With a gate of 0, the whole prefix counts as its inside, and no timing is measured.</remarks>
    public void Add(ISampleWindow window, SymbolClock clock, long symbol, int gate)
    {
        (long start, double fraction) = clock.Start(symbol);
        int prefix = ofdm.PrefixLength(symbol), lead = gate + 1, count = prefix + ofdm.FftSize + (2 * lead);
        if (!window.Holds(start - lead, count))
        {
            return;
        }

        ReadOnlySpan<byte> samples = window.ReadEnds(start - lead, count, count - ofdm.FftSize);

        // The repeat comes earlier or later by the clock's drift over one FFT length, which moves both edges by half of that.
        double edge = lead + fraction + (clock.Rate * ofdm.FftSize / 2), margin = gate == 0 ? 0 : ofdm.ShortPrefix / 9.0;
        if (gate > 0)
        {
            AddSpan(samples, edge - gate, edge + gate, 1, Edges);
            AddSpan(samples, edge + prefix - gate, edge + prefix + gate, -1, Edges);
        }

        AddSpan(samples, edge + margin, edge + prefix - margin, 1, Inside);
        (Symbols, pairs, gated) = (Symbols + 1, pairs + prefix - (2 * margin), gated + (2 * gate));
        (nominalSum, latenessSum) = (nominalSum + ofdm.SymbolStart(symbol), latenessSum + clock.LatenessAt(ofdm.SymbolStart(symbol)));
    }

    /// <summary>Starts afresh, and adds the whole prefixes of some symbols.</summary>
    public void Cover(ISampleWindow window, SymbolClock clock, long first, long end)
    {
        Clear();
        Add(window, clock, first, end, gate: 0);
    }

    /// <summary>Adds the symbols before <paramref name="end"/> that the window holds, on as many threads as it has.</summary>
    public void Add(ISampleWindow window, SymbolClock clock, long first, long end, int gate)
    {
        (stretch, parts) = ((clock, first, end - first, gate), parts ?? new PrefixGates?[IWindowWork.Parts]);
        window.Share(this);
        foreach (PrefixGates? part in parts)
        {
            Add(part!);
        }
    }

    void IWindowWork.Run(ISampleWindow window, int part)
    {
        PrefixGates own = parts![part] ??= new(correlator);
        own.Clear();
        for (long at = part; at < stretch.Count; at += IWindowWork.Parts)
        {
            own.Add(window, stretch.Clock, stretch.First + at, stretch.Gate);
        }
    }

    /// <summary>How strongly the prefixes repeat.</summary>
    /// <returns>The log-likelihood against noise, and the correlation at a known common offset in standard deviations of noise.</returns>
    public (double Likelihood, double Deviations) Strength(Mixer mixer, double offset)
    {
        double likelihood = 0, sum = 0, live = 0;
        Complex back = Phasor.Of(-offset * ofdm.FftSize);
        for (int n = 0; n < sums.Power.Columns; n++)
        {
            if (sums.Power[Inside, n] > 0)
            {
                Complex coefficient = sums.Product[Inside, n] * Unmixed(mixer, n) * back / sums.Power[Inside, n];
                (likelihood, sum, live) =
                    (likelihood - Math.Log(1 - Math.Min(coefficient.Norm(), 0.998)), sum + coefficient.Real, live + 1);
            }
        }

        return (pairs * likelihood, sum * Math.Sqrt(2 * pairs / Math.Max(live, 1)));
    }

    /// <summary>The mean power of a sample.</summary>
    public double Power()
    {
        double sum = 0;
        foreach (float power in sums.Power.Row(Inside))
        {
            sum += power;
        }

        return sum / Math.Max(pairs, 1);
    }

    /// <summary>Reads some channels together, or gives null if they show no prefixes.</summary>
    public PrefixReading? Read(Mixer mixer, int firstChannel, int count)
    {
        Complex plain = 0, weighted = 0;
        double information = 0;
        int live = 0;
        for (int n = firstChannel; n < firstChannel + count; n++)
        {
            double power = sums.Power[Inside, n];
            if (power > 0)
            {
                // The correlation coefficient ρ is SNR / (SNR + 1), and maximum likelihood weighs a channel by ρ / (1 - ρ²).
                Complex coefficient = sums.Product[Inside, n] * Unmixed(mixer, n) / power;
                double square = Math.Min(coefficient.Norm(), 0.998);
                (plain, weighted) = (plain + coefficient, weighted + (coefficient * Math.Sqrt(square) / (1 - square)));
                information += 2 * Math.Max((pairs * square) - 1, 0) / (1 - square);
                live++;
            }
        }

        if (!(pairs * plain.Norm() > 20 * live) || information == 0)
        {
            return null;
        }

        Complex back = Complex.Conjugate(weighted) / weighted.Magnitude;
        double imbalance = 0, slope = 0, noise = 0;
        for (int n = firstChannel; n < firstChannel + count; n++)
        {
            double power = sums.Power[Inside, n] / pairs;
            if (power > 0)
            {
                // ρ·power - Re(product) has the mean 0 inside a prefix, and ρ·power outside.
                Complex turn = Unmixed(mixer, n) * back;
                double rho = Math.Clamp((sums.Product[Inside, n] * turn).Real / sums.Power[Inside, n], 0, 1);
                double weight = rho / (1 + (rho * rho));
                imbalance += weight * ((rho * sums.Power[Edges, n]) - (sums.Product[Edges, n] * turn).Real) / power;
                slope += weight * rho * 2 * Symbols;
                noise += weight * weight * gated;
            }
        }

        // Neighbouring samples and channels are correlated, which makes the timing noisier than their count suggests.
        double turns = 2 * Math.PI * ofdm.FftSize;
        return slope > 0
            ? new(imbalance / slope, (4 * noise / (slope * slope)) + 1e-4, weighted.Phase / turns, 1 / (information * turns * turns))
            : null;
    }

    private Complex Unmixed(Mixer mixer, int channel) => Phasor.Of(-mixer.FixedOffsets[channel] * ofdm.FftSize);

    /// <summary>Sample n stands for the time from n to n + 1, and is weighted by its share of the span.</summary>
    private void AddSpan(ReadOnlySpan<byte> samples, double from, double to, float sign, int row)
    {
        int first = (int)Math.Floor(from), count = (int)Math.Ceiling(to) - first;
        Span<float> shares = weights.AsSpan(0, count);
        shares.Fill(sign);
        shares[0] -= sign * (float)(from - first);
        shares[^1] -= sign * (float)(first + count - to);
        correlator.Add(samples, first, shares, sums, row);
    }
}
