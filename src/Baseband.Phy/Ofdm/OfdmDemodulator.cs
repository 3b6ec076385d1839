using System.Numerics;
using System.Runtime.CompilerServices;
using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>What a demodulator is built from.</summary>
/// <param name="Ofdm">The numerology.</param>
/// <param name="Layout">How the samples lie.</param>
/// <param name="Mixer">The frequency offsets to take out.</param>
/// <param name="Fractions">The fraction of a sample by which each channel is later than the window says, or none.</param>
/// <param name="GuardBins">Unused bins whose energy is wanted.</param>
internal sealed record DemodulatorSetup(OfdmSettings Ofdm, SampleLayout Layout, Mixer Mixer, double[] Fractions, int[] GuardBins)
{
    /// <summary>The first of the subcarriers that are wanted.</summary>
    public int FirstSubcarrier { get; init; }

    /// <summary>How many subcarriers are wanted.</summary>
    public int Subcarriers { get; init; } = Ofdm.Subcarriers;
}

/// <summary>
/// Turns the samples of an FFT window into a symbol's subcarriers (TS 38.211 5.3.1 and 5.4), with the channels in the lanes.
/// </summary>
internal abstract class OfdmDemodulator(DemodulatorSetup setup)
{
    public DemodulatorSetup Setup { get; } = setup;

    public ChannelLevels Levels { get; set; } = new(setup.Layout.Channels, setup.GuardBins.Length);

    public static OfdmDemodulator Create(DemodulatorSetup setup) => Simd.Create<Factory, OfdmDemodulator>(new(setup));

    /// <summary>Demodulates one symbol, and adds to <see cref="Levels"/>.</summary>
    /// <param name="samples">The window's rows, and then the layout's slack.</param>
    /// <param name="window">Where the window lies.</param>
    /// <param name="target">Takes the subcarriers.</param>
    public abstract void Demodulate(ReadOnlySpan<byte> samples, SymbolWindow window, GridRows target);

    private readonly struct Factory(DemodulatorSetup setup) : ILanesFactory<OfdmDemodulator>
    {
        public OfdmDemodulator Create<T>()
            where T : unmanaged, ILanes<T> =>
            setup.Layout.IsInt16 ? new OfdmDemodulator<T, Int16Reader<T>>(setup) : new OfdmDemodulator<T, FloatReader<T>>(setup);
    }
}

/// <inheritdoc/>
internal sealed unsafe class OfdmDemodulator<T, TReader> : OfdmDemodulator
    where T : unmanaged, ILanes<T>
    where TReader : ISampleReader<T>
{
    /// <summary>Sample n of a window is turned by row n / Steps of the coarse table, and row n % Steps of the fine one.</summary>
    private const int Steps = 16;

    private readonly OfdmSettings ofdm;
    private readonly ComplexMatrix coarse;
    private readonly ComplexMatrix fine;
    private readonly ComplexMatrix turns;
    private readonly Fft<T> fft;
    private readonly RealMatrix mask;
    private readonly RealMatrix mixed;
    private readonly ComplexMatrix ramp;
    private readonly ComplexMatrix? channelRamps;
    private readonly Complex[] phases;
    private readonly WindowResampler<T> resampler;
    private double rampAdvance = double.NaN;
    private double tabulated = double.NaN;

    public OfdmDemodulator(DemodulatorSetup setup)
        : base(setup)
    {
        ofdm = setup.Ofdm;
        int[] bins = [.. Enumerable.Range(setup.FirstSubcarrier, setup.Subcarriers).Select(ofdm.SignedBin)];
        int channels = setup.Layout.Channels;
        fft = new Fft<T>(ofdm.FftSize, [.. bins, .. setup.GuardBins]);
        (coarse, fine, turns) = (new(ofdm.FftSize / Steps, channels), new(Steps, channels), new(1, channels));
        mask = setup.Layout.CreateMask();
        mixed = new RealMatrix(1, ofdm.FftSize * 2 * T.Count);
        resampler = new WindowResampler<T>(ofdm.FftSize);
        ramp = new ComplexMatrix(1, bins.Length);
        phases = [.. Enumerable.Range(0, ofdm.SymbolsPerSubframe).Select(symbol => Complex.Conjugate(ofdm.TransmitPhase(symbol)))];
        channelRamps = setup.Fractions.Length == 0 ? null : new ComplexMatrix(bins.Length, channels);
        for (int channel = 0; channel < setup.Fractions.Length; channel++)
        {
            for (int k = 0; k < bins.Length; k++)
            {
                channelRamps![k, channel] = Phasor.Of(bins[k] * setup.Fractions[channel] / ofdm.FftSize);
            }
        }
    }

    public override void Demodulate(ReadOnlySpan<byte> samples, SymbolWindow window, GridRows target)
    {
        SampleLayout layout = Setup.Layout;
        ArgumentOutOfRangeException.ThrowIfLessThan(samples.Length, layout.BytesFor(ofdm.FftSize));
        target.Require(Setup.Subcarriers, layout.Channels);
        ArgumentOutOfRangeException.ThrowIfNotEqual(Levels.Energy.Columns, layout.Channels);
        ArgumentOutOfRangeException.ThrowIfNotEqual(Levels.GuardEnergy.Rows, Setup.GuardBins.Length);
        if (tabulated != Setup.Mixer.Common)
        {
            tabulated = Setup.Mixer.Common;
            Setup.Mixer.Tabulate(coarse, Steps);
            Setup.Mixer.Tabulate(fine, 1);
        }

        Setup.Mixer.ValueAt(window.First, phases[window.Symbol % phases.Length], turns, 0);
        SetRamp(window.Advance);
        double rate = WindowResampler<T>.IsNeeded(ofdm, window.Rate) ? window.Rate : 0;
        fixed (byte* first = samples)
        {
            for (int lane = 0; lane < layout.Channels; lane += T.Count)
            {
                SampleSource<T, TReader> source = new(first + (lane * TReader.Bytes), layout.RowBytes);
                ComplexLanes<T>* bins = Setup.Mixer.IsActive || rate != 0
                    ? MixAndTransform(ref source, lane, rate)
                    : fft.Transform(ref source);
                T.Max(T.Load(Levels.Peak.At(0) + lane), source.Peak).Store(Levels.Peak.At(0) + lane);
                Store(bins, lane, target);
            }
        }
    }

    /// <summary>
    /// The early window turns each subcarrier in proportion to its frequency. The ramp undoes that, and makes the FFT unitary.
    /// </summary>
    private void SetRamp(double advance)
    {
        if (advance == rampAdvance)
        {
            return;
        }

        rampAdvance = advance;
        Complex step = Phasor.Of(advance / ofdm.FftSize);
        Complex value = Phasor.Of(ofdm.SignedBin(Setup.FirstSubcarrier) * advance / ofdm.FftSize) * (TReader.Scale / Math.Sqrt(ofdm.FftSize));
        float* re = ramp.Re.At(0), im = ramp.Im.At(0);
        for (int k = 0; k < ramp.Columns; k++, value *= step)
        {
            (re[k], im[k]) = ((float)value.Real, (float)value.Imaginary);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private ComplexLanes<T>* MixAndTransform(ref SampleSource<T, TReader> from, int lane, double rate)
    {
        SampleSource<T, TReader> source = from;
        ComplexLanes<T>* to = (ComplexLanes<T>*)mixed.At(0);
        float* fineRe = fine.Re.At(0) + lane, fineIm = fine.Im.At(0) + lane;
        nint n = 0, stride = fine.Stride;
        for (int row = 0; row < coarse.Rows; row++)
        {
            ComplexLanes<T> outer = ComplexLanes<T>.Load(coarse.Re.At(row) + lane, coarse.Im.At(row) + lane);
            for (nint at = 0; at < Steps * stride; at += stride, n++)
            {
                to[n] = source.Read(n) * (outer * ComplexLanes<T>.Load(fineRe + at, fineIm + at));
            }
        }

        from = source;
        if (rate != 0)
        {
            resampler.Stretch(to, rate);
        }

        PlaneSource<T> planes = new((float*)to, (float*)to + T.Count, 2 * T.Count);
        return fft.Transform(ref planes);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Store(ComplexLanes<T>* bins, int lane, GridRows target)
    {
        ComplexLanes<T> turn = ComplexLanes<T>.Load(turns.Re.At(0) + lane, turns.Im.At(0) + lane);
        T keep = T.Load(mask.At(0) + lane), energy = T.Zero;
        float* rampRe = ramp.Re.At(0), rampIm = ramp.Im.At(0);
        int k = 0;
        foreach (ComplexMatrix block in target.Blocks)
        {
            for (int row = target.FirstRow; row < target.FirstRow + target.Width; row++, k++)
            {
                ComplexLanes<T> value = bins[k] * (turn * ComplexLanes<T>.Splat(rampRe[k], rampIm[k]));
                if (channelRamps is not null)
                {
                    value *= ComplexLanes<T>.Load(channelRamps.Re.At(k) + lane, channelRamps.Im.At(k) + lane);
                }

                value = new(value.Re & keep, value.Im & keep);
                value.Store(block.Re.At(row) + lane, block.Im.At(row) + lane);
                energy += value.Norm();
            }
        }

        (T.Load(Levels.Energy.At(0) + lane) + energy).Store(Levels.Energy.At(0) + lane);
        T scale = T.Splat(TReader.Scale / MathF.Sqrt(ofdm.FftSize));
        for (int guard = 0; guard < Levels.GuardEnergy.Rows; guard++)
        {
            float* sum = Levels.GuardEnergy.At(guard) + lane;
            (T.Load(sum) + (bins[k + guard] * scale).Norm()).Store(sum);
        }
    }
}
