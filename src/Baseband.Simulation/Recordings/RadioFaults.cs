using System.Numerics;
using Baseband.Numerics;

namespace Baseband.Simulation;

/// <summary>Adds what each access point's radio adds, in this order: its frequency offset, its DC offset and its noise.</summary>
internal sealed class RadioFaults : ISampleSource
{
    private readonly ISampleSource source;
    private readonly double[] turnsPerSample;
    private readonly bool isOff;
    private readonly float[] turns;
    private readonly float[] noiseAmplitude;
    private readonly ComplexMatrix dc;
    private readonly ComplexMatrix noise;
    private readonly SeededRandom random;
    private long sample;

    public RadioFaults(ISampleSource source, ScenarioModel model, IEnumerable<double> offsetsHz)
    {
        (this.source, dc, noise) = (source, new(1, model.AccessPoints), new(1, model.AccessPoints));
        turnsPerSample = [.. offsetsHz.Select(hertz => (hertz - model.Scenario.TuningHz) / model.Cell.Ofdm.SampleRate)];
        (isOff, turns, noiseAmplitude) = (turnsPerSample.Any(value => value != 0), new float[dc.Stride], new float[dc.Stride]);
        random = new SeededRandom(model.Seed, (long)RandomStream.SampleNoise);
        double dcPower = model.Scenario.DcDb is double db ? Decibels.ToPower(db) : 0;
        for (int channel = 0; channel < model.AccessPoints; channel++)
        {
            noiseAmplitude[channel] = (float)Math.Sqrt(model.NoisePower[channel]);
            dc[0, channel] = Complex.FromPolarCoordinates(Math.Sqrt(dcPower) * noiseAmplitude[channel], 2 * Math.PI * random.NextDouble());
        }
    }

    public void Next(Span<float> re, Span<float> im)
    {
        source.Next(re, im);
        if (isOff)
        {
            for (int channel = 0; channel < turnsPerSample.Length; channel++)
            {
                double all = turnsPerSample[channel] * sample;
                turns[channel] = (float)(all - Math.Round(all));
            }

            ChannelKernels.Widest.Turn(re, im, turns, 1);
        }

        sample++;
        noise.DrawRow(0, random, noiseAmplitude);
        Add(re, dc.Re.Flat, noise.Re.Flat);
        Add(im, dc.Im.Flat, noise.Im.Flat);
    }

    private static void Add(Span<float> sum, ReadOnlySpan<float> first, ReadOnlySpan<float> second)
    {
        for (int at = 0; at < sum.Length; at += Vector<float>.Count)
        {
            (new Vector<float>(sum[at..]) + new Vector<float>(first[at..]) + new Vector<float>(second[at..])).CopyTo(sum[at..]);
        }
    }
}
