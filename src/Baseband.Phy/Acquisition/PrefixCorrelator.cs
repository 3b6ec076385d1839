using System.Runtime.CompilerServices;
using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>Weighted sums over pairs of samples one FFT length apart, as [row, channel].</summary>
internal sealed class LagSums(int rows, int channels)
{
    /// <summary>Σ conj(x[n]) · x[n + F].</summary>
    public ComplexMatrix Product { get; } = new(rows, channels);

    /// <summary>Σ (|x[n]|² + |x[n + F]|²) / 2.</summary>
    public RealMatrix Power { get; } = new(rows, channels);

    public void Clear()
    {
        Product.Clear();
        Power.Clear();
    }
}

/// <summary>
/// Correlates each channel with itself one FFT length later. A prefix repeats there, turned by the frequency offset (van de Beek, Sandell
/// and Börjesson, "ML estimation of time and frequency offset in OFDM systems"). Pairs with a NaN or an absurd value count as zero.
/// </summary>
internal abstract class PrefixCorrelator(OfdmSettings ofdm, SampleLayout layout)
{
    private (ISampleWindow? Window, long From, long To) measured;

    public OfdmSettings Ofdm => ofdm;

    public SampleLayout Layout => layout;

    /// <summary>
    /// Samples that a search looks at first. On a wide carrier of many channels they are a small part of its stretch, and as a rule enough.
    /// </summary>
    public long Glance => Math.Max(ofdm.SymbolStart(9), (8 << 20) / layout.RowBytes);

    /// <summary>Each channel's DC offset, which would correlate at any lag, and so is subtracted.</summary>
    protected ComplexMatrix Dc { get; } = new(1, layout.Channels);

    public static PrefixCorrelator Create(OfdmSettings ofdm, SampleLayout layout) =>
        Simd.Create<Factory, PrefixCorrelator>(new(ofdm, layout));

    /// <summary>Takes the DC offsets from the mean of a stretch, or of parts throughout a long one.</summary>
    public void MeasureDc(ISampleWindow window, long from, long to)
    {
        if (measured == (window, from, to))
        {
            return;
        }

        measured = (window, from, to);
        Dc.Clear();
        int step = ofdm.FftSize, pieces = 0;
        for (long at = from; at + step <= to; at += step * Math.Max(1, (to - from) / (2 * Glance)))
        {
            if (window.Holds(at, step))
            {
                AddToMean(window.Read(at, step), step, 1f / ++pieces);
            }
        }
    }

    /// <summary>Adds the pairs that begin at rows <paramref name="first"/> and on, one for each weight, to a row of the sums.</summary>
    public abstract void Add(ReadOnlySpan<byte> samples, int first, ReadOnlySpan<float> weights, LagSums sums, int row);

    protected abstract void AddToMean(ReadOnlySpan<byte> samples, int count, float share);

    private readonly struct Factory(OfdmSettings ofdm, SampleLayout layout) : ILanesFactory<PrefixCorrelator>
    {
        public PrefixCorrelator Create<T>()
            where T : unmanaged, ILanes<T> =>
            layout.IsInt16 ? new PrefixCorrelator<T, Int16Reader<T>>(ofdm, layout) : new PrefixCorrelator<T, FloatReader<T>>(ofdm, layout);
    }
}

/// <inheritdoc/>
internal sealed unsafe class PrefixCorrelator<T, TReader>(OfdmSettings ofdm, SampleLayout layout) : PrefixCorrelator(ofdm, layout)
    where T : unmanaged, ILanes<T>
    where TReader : ISampleReader<T>
{
    private const float LargestPower = (float)CellLimits.LargestPower;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Add(ReadOnlySpan<byte> samples, int first, ReadOnlySpan<float> weights, LagSums sums, int row)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(first);
        ArgumentOutOfRangeException.ThrowIfLessThan(samples.Length, Layout.BytesFor(first + weights.Length + Ofdm.FftSize));
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual((uint)row, (uint)sums.Power.Rows);
        ArgumentOutOfRangeException.ThrowIfNotEqual(sums.Power.Columns, Layout.Channels);
        nint rowBytes = Layout.RowBytes, lag = rowBytes * Ofdm.FftSize;
        float* re = sums.Product.Re.At(row), im = sums.Product.Im.At(row), powers = sums.Power.At(row);
        T scale = T.Splat(TReader.Scale), unused = T.Zero;
        fixed (byte* start = samples)
        {
            for (int lane = 0; lane < Layout.Channels; lane += T.Count)
            {
                ComplexLanes<T> lessDc = ComplexLanes<T>.Load(Dc.Re.At(0) + lane, Dc.Im.At(0) + lane) * T.Splat(-1), product = default;
                T power = T.Zero;
                byte* at = start + (first * rowBytes) + (lane * TReader.Bytes);
                foreach (float weight in weights)
                {
                    ComplexLanes<T> early = lessDc.AddScaled(TReader.Read(at, ref unused), scale);
                    ComplexLanes<T> late = lessDc.AddScaled(TReader.Read(at + lag, ref unused), scale);
                    product = product.AddScaled(ComplexLanes<T>.ConjugateProduct(early, late), T.Splat(weight));
                    power = T.MultiplyAdd(early.Norm() + late.Norm(), T.Splat(weight), power);
                    at += rowBytes;
                }

                T keep = T.LessThan(T.Abs(power) + T.Abs(product.Re) + T.Abs(product.Im), T.Splat(LargestPower));
                (ComplexLanes<T>.Load(re + lane, im + lane) + new ComplexLanes<T>(product.Re & keep, product.Im & keep))
                    .Store(re + lane, im + lane);
                T.MultiplyAdd(power & keep, T.Splat(0.5f), T.Load(powers + lane)).Store(powers + lane);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    protected override void AddToMean(ReadOnlySpan<byte> samples, int count, float share)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(samples.Length, Layout.BytesFor(count));
        nint rowBytes = Layout.RowBytes;
        T unused = T.Zero;
        fixed (byte* start = samples)
        {
            for (int lane = 0; lane < Layout.Channels; lane += T.Count)
            {
                ComplexLanes<T> sum = default, mean = ComplexLanes<T>.Load(Dc.Re.At(0) + lane, Dc.Im.At(0) + lane);
                for (int n = 0; n < count; n++)
                {
                    sum += TReader.Read(start + (n * rowBytes) + (lane * TReader.Bytes), ref unused);
                }

                ComplexLanes<T> step = (sum * T.Splat(TReader.Scale / count)) - mean;
                T keep = T.LessThan(step.Norm(), T.Splat(LargestPower));
                mean.AddScaled(new(step.Re & keep, step.Im & keep), T.Splat(share)).Store(Dc.Re.At(0) + lane, Dc.Im.At(0) + lane);
            }
        }
    }
}
