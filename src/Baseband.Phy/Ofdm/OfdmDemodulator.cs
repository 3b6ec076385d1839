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

    /// <summary>A wide frame is larger than the caches, so its rows are asked for this many subcarriers before they are written.</summary>
    private const int Ahead = 24;

    private readonly OfdmSettings ofdm;
    private readonly ComplexMatrix coarse;
    private readonly ComplexMatrix fine;
    private readonly ComplexMatrix turns;
    private readonly Fft<T> fft;
    private readonly RealMatrix mask;
    private readonly RealMatrix mixed;
    private readonly RealMatrix phasors;
    private readonly int[] inputOrder;
    private readonly Target[] targets;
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
        inputOrder = setup.Mixer.IsUniform ? fft.InputOrder() : [];
        (phasors, targets) = (new(1, 2 * inputOrder.Length), new Target[setup.Subcarriers + Ahead]);
        resampler = new WindowResampler<T>(ofdm.FftSize);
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
        Tabulate();
        Locate(target);
        Setup.Mixer.ValueAt(window.First, phases[window.Symbol % phases.Length], turns, 0);
        SetRamp(window.Advance);
        double rate = WindowResampler<T>.IsNeeded(ofdm, window.Rate) ? window.Rate : 0;
        fixed (byte* first = samples)
        {
            for (int lane = 0; lane < layout.Channels; lane += T.Count)
            {
                SampleSource<T, TReader> source = new(first + (lane * TReader.Bytes), layout.RowBytes);
                if (rate != 0 || !Setup.Mixer.IsUniform)
                {
                    MixAndTransform(ref source, lane, rate);
                }
                else if (Setup.Mixer.IsActive)
                {
                    TurnedSource turned = new(source, phasors.At(0));
                    fft.Transform(ref turned);
                    source = turned.Samples;
                }
                else
                {
                    fft.Transform(ref source);
                }

                T.Max(T.Load(Levels.Peak.At(0) + lane), source.Peak).Store(Levels.Peak.At(0) + lane);
                Store(lane);
            }
        }
    }

    private void Tabulate()
    {
        if (tabulated == Setup.Mixer.Common)
        {
            return;
        }

        tabulated = Setup.Mixer.Common;
        Setup.Mixer.Tabulate(coarse, Steps);
        Setup.Mixer.Tabulate(fine, 1);
        float* to = phasors.At(0);
        foreach (int n in inputOrder)
        {
            (float re, float im) = (*coarse.Re.At(n / Steps), *coarse.Im.At(n / Steps));
            (float stepRe, float stepIm) = (*fine.Re.At(n % Steps), *fine.Im.At(n % Steps));
            *to++ = (re * stepRe) - (im * stepIm);
            *to++ = (re * stepIm) + (im * stepRe);
        }
    }

    /// <summary>Notes where each subcarrier's real and imaginary rows lie.</summary>
    private void Locate(GridRows target)
    {
        int at = 0;
        foreach (ComplexMatrix block in target.Blocks)
        {
            for (int row = target.FirstRow; row < target.FirstRow + target.Width; row++, at++)
            {
                targets[at].Re = block.Re.At(row);
                targets[at].Im = block.Im.At(row);
            }
        }

        targets.AsSpan(at).Fill(targets[0]);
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
        Complex value = Phasor.Of(ofdm.SignedBin(Setup.FirstSubcarrier) * advance / ofdm.FftSize)
            * (TReader.Scale / Math.Sqrt(ofdm.FftSize));
        for (int k = 0; k < Setup.Subcarriers; k++, value *= step)
        {
            (targets[k].RampRe, targets[k].RampIm) = ((float)value.Real, (float)value.Imaginary);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void MixAndTransform(ref SampleSource<T, TReader> from, int lane, double rate)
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
                to[n] = source.Read(source.First + (n * source.Stride)) * (outer * ComplexLanes<T>.Load(fineRe + at, fineIm + at));
            }
        }

        from = source;
        if (rate != 0)
        {
            resampler.Stretch(to, rate);
        }

        PackedSource<T> packed = new(to);
        fft.Transform(ref packed);
    }

    private void Store(int lane)
    {
        fixed (Target* first = targets)
        {
            GridSink grid = new(first, lane, ComplexLanes<T>.Load(turns.Re.At(0) + lane, turns.Im.At(0) + lane), T.Load(mask.At(0) + lane));
            if (channelRamps is null)
            {
                fft.Emit(ref grid, 0, Setup.Subcarriers);
            }
            else
            {
                RampedSink ramped = new(grid, channelRamps.Re.At(0) + lane, channelRamps.Im.At(0) + lane, channelRamps.Stride);
                fft.Emit(ref ramped, 0, Setup.Subcarriers);
                grid = ramped.Grid;
            }

            (T.Load(Levels.Energy.At(0) + lane) + grid.Energy).Store(Levels.Energy.At(0) + lane);
        }

        GuardSink guards = new(Levels.GuardEnergy.At(0) + lane, Levels.GuardEnergy.Stride, TReader.Scale / MathF.Sqrt(ofdm.FftSize));
        fft.Emit(ref guards, Setup.Subcarriers, Levels.GuardEnergy.Rows);
    }

    /// <summary>A subcarrier's rows in its block, and its value of the ramp.</summary>
    private struct Target
    {
        public float* Re, Im;
        public float RampRe, RampIm;
    }

    /// <summary>Samples times an oscillator that all channels share, whose values lie in the order in which they are needed.</summary>
    private struct TurnedSource(SampleSource<T, TReader> samples, float* phasor) : IFftSource<T>
    {
        public SampleSource<T, TReader> Samples = samples;

        public readonly byte* First => Samples.First;

        public readonly nint Stride => Samples.Stride;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public ComplexLanes<T> Read(byte* at)
        {
            ComplexLanes<T> value = Samples.Read(at) * ComplexLanes<T>.Broadcast(phasor, phasor + 1);
            phasor += 2;
            return value;
        }
    }

    /// <summary>Turns each bin back, puts it in its block, and sums the energy.</summary>
    private struct GridSink(Target* target, nint lane, ComplexLanes<T> turn, T keep) : IFftSink<T>
    {
        public T Energy;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Write(ComplexLanes<T> value)
        {
            Simd.Prefetch(target[Ahead].Re + lane);
            Simd.Prefetch(target[Ahead].Im + lane);
            value *= turn * ComplexLanes<T>.Broadcast(&target->RampRe, &target->RampIm);
            value = new(value.Re & keep, value.Im & keep);
            value.Store(target->Re + lane, target->Im + lane);
            Energy += value.Norm();
            target++;
        }
    }

    /// <summary>Takes out the fractions of a sample by which the channels differ.</summary>
    private struct RampedSink(GridSink grid, float* re, float* im, nint stride) : IFftSink<T>
    {
        public GridSink Grid = grid;
        private nint at;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Write(ComplexLanes<T> value)
        {
            Grid.Write(value * ComplexLanes<T>.Load(re + at, im + at));
            at += stride;
        }
    }

    private struct GuardSink(float* sum, nint stride, float scale) : IFftSink<T>
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Write(ComplexLanes<T> value)
        {
            (T.Load(sum) + (value * T.Splat(scale)).Norm()).Store(sum);
            sum += stride;
        }
    }
}
