using Baseband.Numerics;
using Baseband.Phy;

namespace Baseband.Simulation;

/// <summary>What the access points' radios record of a scenario: interleaved IQ with one channel for each.</summary>
internal sealed class ScenarioRecording
{
    // In floating point. Integers get the level that fills their range.
    private const double UsualNoisePower = 1e-6;
    private const long MostFrameBytes = 4L << 30;

    private readonly int[] delays;

    public ScenarioRecording(Scenario scenario, long seed, SampleFormat format, int threads = 1, CancellationToken cancellation = default)
    {
        SampleEncoder.RequireComplex(format);
        (Scenario, Model, Format) = (scenario, new ScenarioModel(scenario, seed, threads, cancellation), format);
        long frameBytes = 8L * scenario.Symbols * Model.Cell.Ofdm.Subcarriers * Simd.Pad(AccessPoints);
        Cell.Require(
            frameBytes <= MostFrameBytes,
            $"one frame would take {frameBytes >> 20} MiB, and the limit is {MostFrameBytes >> 20}; "
            + "use fewer symbols, subcarriers or access points");
        var random = new SeededRandom(seed, (long)RandomStream.Radios);
        delays = ForEachMast(() => random.Next(scenario.StartSpreadSamples + 1));
        OffsetsHz = ForEachMast(() => scenario.FrequencyOffsetHz + (((2 * random.NextDouble()) - 1) * scenario.OffsetSpreadHz));
        NoisePower = format.Type is SampleType.F32 or SampleType.F64 ? UsualNoisePower : NoiseThatAvoidsClipping();
        Cell = Model.CellWithNoise(NoisePower);
    }

    /// <summary>The scenario as it was given.</summary>
    public Scenario Scenario { get; }

    public ScenarioModel Model { get; }

    public SampleFormat Format { get; }

    /// <summary>The cell, in the recording's units.</summary>
    public Cell Cell { get; }

    /// <summary>Whether a block's truth has the channel even in a sparse cell.</summary>
    public bool KeepsChannel { get; set; }

    public int AccessPoints => Model.AccessPoints;

    /// <summary>The nominal noise in the recording's units. A block's truth is in units in which it is 1.</summary>
    public double NoisePower { get; }

    /// <summary>The sample at which frame 0 starts, for each access point.</summary>
    public IEnumerable<double> StartSamples => delays.Select(delay => Scenario.StartSample + delay);

    /// <summary>Each access point's frequency offset, apart from the tuning.</summary>
    public IReadOnlyList<double> OffsetsHz { get; }

    /// <summary>The frequency that the radios are tuned to.</summary>
    public long CentreFrequencyHz => Scenario.CarrierHz + Scenario.TuningHz;

    /// <summary>The weakest access point's noise power over the power of the rounding to integers. Infinite in floating point.</summary>
    public double NoiseOverRounding => Format.Type is SampleType.F32 or SampleType.F64
        ? double.PositiveInfinity
        : 6 * NoisePower * Model.NoisePower.Min() * Math.Pow(4, (8 * Format.BytesPerPart) - 1);

    private double ClockRatio => 1 + (Scenario.ClockPpm * 1e-6);

    /// <summary>
    /// The samples of each channel in a recording of some frames, which ends when the latest access point has heard them.
    /// </summary>
    public long Samples(long frames) =>
        (long)Math.Ceiling(StartSamples.Max() + (Cell.Ofdm.SymbolStart(frames * Cell.Block.Symbols) * ClockRatio));

    /// <summary>Refuses a recording that <see cref="Write"/> could not make in this memory, beside what its listener holds.</summary>
    public void RequireMemory(long listenerBytes)
    {
        // Without a lead, the signal draws nothing while it is built.
        long bytes = listenerBytes
            + Footprint.Of(() => Delayed(new CleanSignal(Model, frames: 1, lead: 0, busyLead: false, listener: null, KeepsChannel)));
        string truth = KeepsChannel && listenerBytes > bytes / 2 ? "leave out the truth, which has the channel of every link, or " : "";
        MemoryBudget.For(bytes).Require(bytes, "recording this cell", $"{truth}use fewer symbols, subcarriers or access points");
    }

    /// <summary>Writes some frames, and returns how many parts of samples were clipped. Cancelling leaves whole samples.</summary>
    public long Write(Stream output, long frames, BlockListener? onBlock = null, CancellationToken cancellation = default)
    {
        var radios = new RadioFaults(Timed(frames, onBlock), Model, OffsetsHz);
        var encoder = new SampleEncoder(output, Format, AccessPoints);
        float[] re = new float[Simd.Pad(AccessPoints)], im = new float[re.Length];
        float amplitude = (float)Math.Sqrt(NoisePower);
        for (long left = Samples(frames); left > 0 && !cancellation.IsCancellationRequested; left--)
        {
            radios.Next(re, im);
            encoder.Add(re, im, amplitude);
        }

        encoder.Flush();
        cancellation.ThrowIfCancellationRequested();
        return encoder.Clipped;
    }

    // The signal as each radio's clock samples it.
    private ISampleSource Timed(long frames, BlockListener? onBlock)
    {
        double start = StartSamples.Max() / ClockRatio;
        bool resampled = ClockRatio != 1 || !double.IsInteger(start);
        long lead = (long)Math.Ceiling(start) + (resampled ? Resampler.Reach : 0);

        // A capture starts in the midst of traffic. A whole frame of it would take frame 0's number, so a longer lead is silent.
        bool busy = start > 0 && start < Cell.Ofdm.SymbolStart(Cell.Block.Symbols) - Cell.Ofdm.FftSize;
        ISampleSource signal = new CleanSignal(Model, frames, lead, busy, onBlock, KeepsChannel);
        signal = resampled ? new Resampler(signal, AccessPoints, lead - start, 1 / ClockRatio) : signal;
        return Delayed(signal);
    }

    // The antennas of a mast share one radio.
    private T[] ForEachMast<T>(Func<T> draw) =>
        [.. Enumerable.Range(0, Model.Scenario.AccessPoints).SelectMany(_ => Enumerable.Repeat(draw(), Scenario.Antennas))];

    private ISampleSource Delayed(ISampleSource signal) => delays.Max() > 0 ? new ChannelDelays(signal, delays) : signal;

    // The strongest access point stays 20 dB under full scale with every user active, which leaves room for fading and OFDM's peaks.
    private double NoiseThatAvoidsClipping()
    {
        Drop drop = Model.CreateDrop();
        int drops = Scenario.DropPerBlock ? Model.Cell.BlocksPerFrame : 1;
        double dc = Scenario.DcDb is double db ? Decibels.ToPower(db) : 0;
        double occupied = (double)Model.Cell.Ofdm.Subcarriers / Model.Cell.Ofdm.FftSize / drops;
        double[] power = [.. Model.NoisePower.Select(noise => noise * (1 + dc))];
        for (int number = 0; number < drops; number++)
        {
            drop.Draw(number);
            for (int transmitter = 0; transmitter < drop.Positions.Length; transmitter++)
            {
                UserLinks links = drop.LinksOf(transmitter);
                for (int link = 0; link < links.Count; link++)
                {
                    power[links.AccessPoint(link)] += occupied * Math.Pow(MathF.Sqrt(links.Gains[link]), 2);
                }
            }
        }

        return 0.01 / power.Max();
    }
}
