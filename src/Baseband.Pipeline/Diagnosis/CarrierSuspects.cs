using System.Numerics;
using Baseband.Phy;

namespace Baseband.Pipeline;

/// <summary>That the transmitters turn their symbols by other phases than the cell says: for another carrier, or not at all.</summary>
/// <remarks>
/// The fourth power of a QPSK or 16QAM signal has a mean, so it shows four times each symbol's phase without any frame or pilot. That is
/// set against the phases of every carrier on a raster of 1 kHz. They repeat every 128 spacings, so only a remainder can be found.
/// </remarks>
internal static class CarrierSuspects
{
    private const int Raster = 1000, MostCarriers = 5;

    public static IEnumerable<Hypothesis[]> Of(TrialSetup setup, CancellationToken cancellation)
    {
        OfdmSettings ofdm = setup.Cell.Ofdm;
        if (setup.IsGrid)
        {
            yield break;
        }

        Hypothesis Compensation(bool isOn) => Hypothesis.OfKey(
            "phase_compensation", isOn, $"the transmitters {(isOn ? "turn" : "do not turn")} each symbol by the carrier's phase",
            cell => cell with { Ofdm = cell.Ofdm with { PhaseCompensation = isOn } });
        Hypothesis[] Carrier(long hertz, string evidence) =>
        [
            .. ofdm.PhaseCompensation ? [] : (Hypothesis[])[Compensation(true)],
            Hypothesis.OfKey(
                "carrier_frequency_hz", hertz, evidence, cell => cell with { Ofdm = cell.Ofdm with { CarrierFrequencyHz = hertz } }),
        ];

        if (ofdm.CarrierFrequencyHz > 0)
        {
            yield return [Compensation(!ofdm.PhaseCompensation)];
        }

        if (setup.Excerpt.Recording.CentreFrequencyHz is > 0 and < 1e15 and double tuned && (long)tuned != ofdm.CarrierFrequencyHz)
        {
            yield return Carrier((long)tuned, "the carrier is the frequency that the radio was tuned to");
        }

        foreach (long hertz in Measure(setup, cancellation))
        {
            yield return Carrier(hertz, $"the symbols' phases are those of a carrier of {hertz / 1e6} MHz, or of one a multiple of "
                + $"{Period(ofdm) / 1e6} MHz from it");
        }
    }

    private static long Period(OfdmSettings ofdm) => 128L * ofdm.SubcarrierSpacingHz;

    private static List<long> Measure(TrialSetup setup, CancellationToken cancellation)
    {
        OfdmSettings ofdm = setup.Cell.Ofdm;
        if (TimingSuspects.Fixed(setup) is not FrontEndOptions options)
        {
            return [];
        }

        TrialBlocks blocks = new(setup.With(old => old with { PhaseCompensation = false }) with { Options = options }, cancellation);
        (Complex[,] products, double variance) = FourthPowers(blocks, setup.Cell);
        Complex[] Phases(OfdmSettings of) => [.. Enumerable.Range(0, ofdm.SymbolsPerSubframe).Select(symbol => of.TransmitPhase(symbol))];
        Complex[] PhasesAt(long hertz) => Phases(ofdm with { CarrierFrequencyHz = hertz, PhaseCompensation = true });
        double Score(long hertz)
        {
            Complex[] phases = Array.ConvertAll(PhasesAt(hertz), phase => phase * phase * phase * phase);
            double sum = 0;
            for (int later = 1; later < phases.Length; later++)
            {
                for (int earlier = Math.Max(0, later - 14); earlier < later; earlier++)
                {
                    sum += (products[later, earlier] * Complex.Conjugate(phases[later]) * phases[earlier]).Real;
                }
            }

            return sum;
        }

        double[] scores = [.. Enumerable.Range(0, (int)(Period(ofdm) / Raster)).Select(step => Score((long)step * Raster))];
        double best = scores.Max();
        long near = ofdm.CarrierFrequencyHz > 0
            ? ofdm.CarrierFrequencyHz
            : (long)Math.Clamp(setup.Excerpt.Recording.CentreFrequencyHz ?? 0, 0, 1e15);
        List<Complex[]> tried = [Phases(ofdm), PhasesAt(0)];
        List<long> carriers = [];

        // Many carriers give nearly the same phases. The plainest of them is the likeliest to be meant.
        foreach ((long hertz, _) in Enumerable.Range(0, best > 5 * Math.Sqrt(variance) ? scores.Length : 0)
            .Where(step => scores[step] > 0.95 * best)
            .Select(step => Plainest((long)step * Raster, Period(ofdm), near > 0 ? near : 3_000_000_000, 1 - (scores[step] / best)))
            .OrderBy(carrier => carrier.Oddness))
        {
            Complex[] phases = PhasesAt(hertz);
            bool IsLike(Complex[] other) =>
                phases.Zip(other, (a, b) => a * Complex.Conjugate(b)).Aggregate(Complex.Add).Magnitude > 0.98 * phases.Length;
            if (!tried.Exists(IsLike) && carriers.Count < MostCarriers)
            {
                tried.Add(phases);
                carriers.Add(hertz);
            }
        }

        return carriers;
    }

    /// <summary>The carrier with a remainder that differs from another in the fewest digits.</summary>
    private static (long Hertz, double Oddness) Plainest(long remainder, long period, long near, double misfit)
    {
        const long Reach = 1_500_000_000;
        (long Hertz, double Oddness) best = (0, double.MaxValue);
        for (long hertz = (Math.Max(near - Reach, period) / period * period) + remainder; hertz < near + Reach; hertz += period)
        {
            long unit = Raster;
            while (unit < 100_000_000 && hertz % (10 * unit) == 0)
            {
                unit *= 10;
            }

            double oddness = Math.Log(1 + Math.Abs(hertz - near)) - (1.5 * Math.Log(unit)) + (200 * misfit);
            best = oddness < best.Oddness ? (hertz, oddness) : best;
        }

        return best;
    }

    /// <summary>Sums one symbol's fourth power times the conjugate of an earlier one's, for each such pair in a subframe.</summary>
    /// <returns>The sums, and the variance that chance gives a score.</returns>
    private static (Complex[,] Products, double Variance) FourthPowers(TrialBlocks blocks, Cell cell)
    {
        (int width, int symbols, int perSubframe) = (cell.Block.Subcarriers, cell.Block.Symbols, cell.Ofdm.SymbolsPerSubframe);
        (Complex[,] products, Complex[] fourths, double variance) = (new Complex[perSubframe, perSubframe], new Complex[symbols], 0);
        foreach ((BlockJob job, _, long frame) in blocks.Sample(Math.Max(4, 400_000 / cell.Block.Elements / blocks.Power.Length)))
        {
            for (int n = 0; n < job.AccessPoints; n++)
            {
                for (int symbol = 0; symbol < symbols; symbol++)
                {
                    fourths[symbol] = 0;
                    for (int k = symbol * width; k < (symbol + 1) * width; k++)
                    {
                        Complex square = job.Samples[k, n] * job.Samples[k, n];
                        fourths[symbol] += square.Norm() > 0 ? square * square / square.Norm() : 0;
                    }

                    int place = (int)(((frame * symbols) + symbol) % perSubframe);
                    for (int back = 1; back <= Math.Min(Math.Min(place, symbol), 14); back++)
                    {
                        Complex product = fourths[symbol] * Complex.Conjugate(fourths[symbol - back]);
                        products[place, place - back] += product;
                        variance += product.Norm() / 2;
                    }
                }
            }
        }

        return (products, variance);
    }
}
