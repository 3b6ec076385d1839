using Baseband.Formats;
using Baseband.Phy;

namespace Baseband.Pipeline;

/// <summary>
/// Compares the power that arrives with what the cell predicts, and warns once if they disagree, with the likely cause.
/// </summary>
/// <remarks>It judges ever longer runs of frames, so that a silent start hides nothing. Silence itself is no fault.</remarks>
internal sealed class PowerAudit
{
    private const int LeastBlocks = 12, LongestRun = 1024, LeastTurns = 3;

    private readonly Cell cell;
    private readonly Recording recording;
    private readonly Notices notices;
    private readonly double[] userTotals;
    private readonly double[] measured;
    private readonly double[] noise;
    private readonly int[] counts;
    private readonly double[] scratch;
    private readonly bool looksLikeDb;
    private int frames;
    private int run;
    private bool hasJudged;
    private bool hasWarned;

    public PowerAudit(Cell cell, Recording recording, Notices notices)
    {
        (this.cell, this.recording, this.notices) = (cell, recording, notices);
        LinkGains gains = cell.Gains ?? throw new ArgumentException("The cell has no gains.", nameof(cell));
        int channels = gains.AccessPoints;
        ((TotalGains, userTotals), counts) = (gains.Totals(), new int[channels]);
        (measured, noise, scratch) = (new double[channels], new double[channels], new double[channels]);
        run = (LeastBlocks + cell.BlocksPerFrame - 1) / cell.BlocksPerFrame;
        (long plausible, long listed) = (0, 0);
        for (int block = 0; block < gains.Blocks; block++)
        {
            for (int user = 0; user < gains.Users; user++)
            {
                foreach (float gain in gains.Of(block, user).Gains)
                {
                    (plausible, listed) = (plausible + (gain is >= 20 and <= 250 ? 1 : 0), listed + 1);
                }
            }
        }

        // A few links may be very short, or marked as absent with 0 or 999. Linear gains that are mostly this large have far larger ones.
        looksLikeDb = plausible > 0.5 * listed && gains.Largest() <= 1000;
    }

    private delegate double Figure(PowerAudit audit, int channel);

    /// <summary>The sum of each access point's gains, averaged over the blocks.</summary>
    public double[] TotalGains { get; }

    /// <summary>Takes a frame's power and noise. An access point with no power was left out.</summary>
    public void Add(ReadOnlySpan<float> power, ReadOnlySpan<float> noisePower)
    {
        if (hasWarned)
        {
            return;
        }

        for (int channel = 0; channel < power.Length; channel++)
        {
            if (power[channel] > 0)
            {
                measured[channel] += (power[channel] - measured[channel]) / ++counts[channel];
                noise[channel] = Math.Max(noisePower[channel], CellLimits.SmallestPower);
            }
        }

        if (++frames == run)
        {
            Judge();
            run = Math.Min(2 * run, LongestRun);
        }
    }

    /// <summary>Judges a recording that was too short for a whole run.</summary>
    public void Finish()
    {
        if (!hasJudged && frames > 0)
        {
            Judge();
        }
    }

    private static double Db(double ratio) => 10 * Math.Log10(ratio);

    private void Judge()
    {
        if (FindFault() is string fault)
        {
            notices.Warn($"{recording.Name}: {fault}");
            hasWarned = true;
        }

        Array.Clear(counts);
        Array.Clear(measured);
        (frames, hasJudged) = (0, true);
    }

    private string? FindFault()
    {
        double overNoise = Median(static (a, n) => a.measured[n] / a.noise[n]);
        double overExpected = Median(static (a, n) => a.measured[n] / a.Expected(a.TotalGains, n));
        double overMost = Median(static (a, n) => a.measured[n] / (a.TotalGains[n] + a.noise[n]));
        bool isNoiseGiven = cell.NoisePower.Count > 0, hasSignal = overNoise > 1.5;
        bool isLevelWrong =
            (overExpected > 10 && overMost > 4) || (hasSignal && overExpected < 1 / 30.0) || (isNoiseGiven && overNoise < 0.25);
        if (looksLikeDb && (isLevelWrong || overExpected < 1e-3))
        {
            return $"{Level(overExpected)}, and most gains lie between 20 and 250; if they are path losses in dB, "
                + "give transmit power × 10^(-loss/10)";
        }

        if (isLevelWrong)
        {
            string cause = overExpected > 1
                ? ""
                : overNoise < 0.25 ? $", and {-Db(overNoise):F0} dB below noise_power alone" : ", unless very few users are active";
            return $"{Level(overExpected)}{cause}; "
                + "the gains or the noise may be in other units than the samples (integers have a full scale of 1), "
                + $"or the type may not be {recording.Format}; `baseband calibrate` measures both";
        }

        double signalToNoise = Median(static (a, n) => a.measured[n] / a.noise[n] * (a.noise[n] < a.QuantisationNoise() / 100 ? 1e9 : 1));
        if (isNoiseGiven && signalToNoise > 1e8)
        {
            return $"noise_power is {Db(overNoise):F0} dB below the measured power, which these samples cannot resolve; "
                + "it may be in other units than the samples, so correct it, or leave it out to have it estimated";
        }

        // Until most users have had a few turns, the pattern is that of the few who happened to send.
        long blocks = (long)frames * cell.BlocksPerFrame;
        return hasSignal && overExpected > 0.25 && blocks >= LeastBlocks / 2 && blocks * cell.Activity >= LeastTurns
            ? FindWrongPattern()
            : null;
    }

    private string? FindWrongPattern()
    {
        double misfit = Spread(static (a, n) => a.measured[n] / a.Expected(a.TotalGains, n));
        if (misfit > 3 && userTotals.Length == TotalGains.Length
            && Spread(static (a, n) => a.measured[n] / a.Expected(a.userTotals, n)) < 0.6 * misfit)
        {
            return "the access points' measured powers follow the columns of the gains, not the rows; "
                + "the gains look transposed, and must be [access point, user]";
        }

        // Unrelated patterns add their spreads. The right gains explain most of the measured one.
        double own = Spread(static (a, n) => a.measured[n]), promised = Spread(static (a, n) => a.Expected(a.TotalGains, n));
        return TotalGains.Length >= 8 && misfit > 5 && Math.Min(own, promised) > 3 && misfit > 1.1 * Math.Max(own, promised)
            ? $"the access points' measured powers do not follow the gains, and scatter {misfit:F0} dB around them; "
                + "the channels may be in another order than the rows of the gains, or the gains may be transposed or out of date"
            : null;
    }

    private static string Level(double ratio) =>
        $"the measured power is {Math.Abs(Db(ratio)):F0} dB {(ratio > 1 ? "above" : "below")} what the cell's activity, "
            + "gains and noise predict";

    private double Expected(double[] totals, int channel) => (cell.Activity * totals[channel]) + noise[channel];

    /// <summary>Rounding adds a twelfth of a step squared to each part.</summary>
    private double QuantisationNoise() =>
        recording.Format.Type is SampleType.F32 or SampleType.F64 ? 0 : Math.Pow(2, 2 - (16 * recording.Format.BytesPerPart)) / 6;

    private Span<double> Collect(Figure figure)
    {
        int count = 0;
        for (int channel = 0; channel < counts.Length; channel++)
        {
            if (counts[channel] > 0)
            {
                scratch[count++] = figure(this, channel);
            }
        }

        return scratch.AsSpan(0, count);
    }

    private double Median(Figure figure)
    {
        Span<double> values = Collect(figure);
        Robust.Sort(values);
        return values[values.Length / 2];
    }

    /// <summary>The standard deviation over the access points, in dB.</summary>
    private double Spread(Figure figure)
    {
        Span<double> values = Collect(figure);
        double sum = 0, squares = 0;
        foreach (double value in values)
        {
            (sum, squares) = (sum + Db(value), squares + (Db(value) * Db(value)));
        }

        return Math.Sqrt(Math.Max(0, (squares - (sum * sum / values.Length)) / values.Length));
    }
}
