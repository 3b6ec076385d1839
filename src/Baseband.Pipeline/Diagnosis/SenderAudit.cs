using System.Numerics;
using Baseband.Numerics;
using Baseband.Phy;

namespace Baseband.Pipeline;

/// <summary>
/// Looks in what a trial's packets leave for senders that it missed: those that are not in the cell, and those out of step.
/// </summary>
internal static class SenderAudit
{
    private const int MostNamed = 8, MostSymbolsApart = 2, MostPeaks = 3, RestoringRounds = 24;

    /// <param name="trial">A trial that decodes.</param>
    /// <param name="run">Runs another.</param>
    public static IEnumerable<Finding> Of(Trial trial, Func<TrialSetup, Trial?> run)
    {
        double left = TrialBlocks.Median(trial.Links.Residual.Zip(trial.Blocks.Noise, (residual, noise) => residual / noise));
        bool isClean = left < 1.3 && trial.Failed == 0;

        // In a wide cell, one sender reaches too few access points to move the median.
        bool isHeardNearby = trial.Links.Residual.Zip(trial.Blocks.Noise).Any(pair => pair.First > 2 * pair.Second);
        if ((isClean && !isHeardNearby) || trial.Failed > trial.Passed || trial.Cell.Crc == CrcKind.None || trial.Links.IsCrowded)
        {
            yield break;
        }

        if (Strangers(trial) is { Length: > 0 } strangers)
        {
            yield return new("unknown_senders", strangers, $"{Name(strangers)} to this cell_id, but not with the pilots that the cell has; "
                + "add or correct those rows of \"pilots\", and \"user_ids\"");
        }

        if (!isClean && !trial.Setup.IsGrid && OutOfStep(trial, run) is (int[] users, double samples))
        {
            yield return new(
                "users_out_of_step", users, $"{Name(users)} about {Math.Abs(samples):F0} samples {(samples > 0 ? "later" : "earlier")} "
                + "than the rest; give the transmitters a common time reference");
        }
    }

    private static string Name(int[] users) => users.Length == 1 ? $"user {users[0]} sends"
        : $"users {string.Join(", ", users.Take(MostNamed))}{(users.Length > MostNamed ? " and more" : "")} send";

    /// <summary>
    /// The numbers that scramble QPSK packets which were not decoded. Such a packet needs no pilot to be read but for a quarter turn.
    /// </summary>
    private static int[] Strangers(Trial trial)
    {
        Cell cell = trial.Cell;
        if (cell.Modulation != Modulation.Qpsk || !cell.Scrambling)
        {
            return [];
        }

        (ScramblerSolver solver, PacketFit fit, List<int> numbers) = (new(cell), new(cell, trial.Setup.Excerpt.Channels), []);
        float[] llr = new float[cell.PacketBits];
        foreach ((TrialBlock block, BlockResult result) in trial.Received.Zip(trial.Results))
        {
            fit.Fit(block.Job, result);
            Complex[] symbols = Restored(Strongest(fit.Residual, block.Job), fit, cell.Pilots.Length)[cell.Pilots.Length..];
            double phase = Tilt(symbols);
            for (int quarter = 0; quarter < 4; quarter++)
            {
                Complex back = Complex.FromPolarCoordinates(1, (quarter * Math.PI / 2) - phase);
                for (int k = 0; k < symbols.Length; k++)
                {
                    (llr[2 * k], llr[(2 * k) + 1]) = ((float)(symbols[k] * back).Real, (float)(symbols[k] * back).Imaginary);
                }

                numbers.AddRange(solver.UserId(solver.Syndrome(llr), cell.CellId) is int number ? [number] : []);
            }
        }

        // A user of the cell that is heard elsewhere was only missed here. With 16 check bits, every turn of every packet fits a number.
        int[] heard = [.. trial.Links.Users.Select(user => cell.UserId(user.User))];
        return cell.Crc == CrcKind.Crc16
            ? []
            : [.. numbers.CountBy(number => number).Where(votes => votes.Value >= 2).Select(votes => votes.Key).Except(heard).Order()];
    }

    /// <summary>How far QPSK symbols are turned, but for quarter turns.</summary>
    private static double Tilt(Complex[] symbols) => (-symbols.Aggregate(Complex.Zero, (sum, x) => sum + (x * x * x * x))).Phase / 4;

    /// <summary>
    /// The fit takes from a sender whatever lies along the decoded packets, which is much if they are many. That part is put back from
    /// decisions on the symbols, again and again.
    /// </summary>
    private static Complex[] Restored((Complex[] Left, Complex[] Whole) heard, PacketFit fit, int pilots)
    {
        Complex[] symbols = heard.Whole;
        double size = Math.Sqrt(heard.Left.Sum(x => x.Norm()) / fit.Freedom / 2);
        for (int round = 0; round < RestoringRounds && size > 0; round++)
        {
            Complex turn = Complex.FromPolarCoordinates(size, Tilt(symbols[pilots..]));
            double sharpness = 1.5 + (round / 8.0);
            Complex Decide(Complex x) => new(Math.Tanh(sharpness * x.Real), Math.Tanh(sharpness * x.Imaginary));
            Complex[] decided = [.. symbols.Select((x, k) => k < pilots ? x : turn * Decide(x / turn))];
            symbols = [.. fit.AlongPackets(decided).Zip(heard.Left, Complex.Add)];
        }

        return symbols;
    }

    /// <summary>
    /// The strongest signal that the access points share, by power iteration on the residual over the noise: as the fit leaves it, and
    /// whole, but with the decoded users in it.
    /// </summary>
    private static (Complex[] Left, Complex[] Whole) Strongest(ComplexMatrix residual, BlockJob job)
    {
        (ComplexMatrix symbols, ComplexMatrix channel) = (new(1, residual.Rows), new(2, residual.Columns));
        float[] weights = [.. job.NoisePower.ToArray().Select(noise => 1 / noise)];
        RowProducts.CopyRow(channel, 0, residual, residual.Rows - 1);
        for (int round = 0; round < 8; round++)
        {
            RowProducts.CopyScaled(channel, 1, channel, 0, weights);
            double norm = RowProducts.Inner(channel, 1, channel, 0).Real;
            for (int k = 0; k < residual.Rows && norm > 0; k++)
            {
                symbols[0, k] = RowProducts.Inner(channel, 1, residual, k) / norm;
            }

            RowProducts.ClearRow(channel, 0);
            RowProducts.AddCombination(channel, 0, 1f / residual.Rows, symbols, 0, residual, residual.Rows, conjugate: true);
        }

        RowProducts.CopyScaled(channel, 1, channel, 0, weights);
        Complex[] Combined(ComplexMatrix from) => [.. Enumerable.Range(0, from.Rows).Select(k => RowProducts.Inner(channel, 1, from, k))];
        return (Combined(residual), Combined(job.Samples));
    }

    /// <summary>Tries the starts at which other prefixes lie, and whole symbols from those, for users that are heard only there.</summary>
    private static (int[] Users, double Samples)? OutOfStep(Trial trial, Func<TrialSetup, Trial?> run)
    {
        (OfdmSettings ofdm, FrontEndOptions options) = (trial.Cell.Ofdm, trial.Setup.Options);
        int[] heard = [.. trial.Links.Users.Select(user => user.User)];
        if (heard.Distinct().Count() == trial.Cell.Users)
        {
            return null;
        }

        IReadOnlyList<double> starts = options.StartSamples.Count > 0 ? options.StartSamples : [Math.Max(trial.Blocks.StartSample, 0)];
        int symbol = ofdm.FftSize + ofdm.ShortPrefix, half = ofdm.SamplesPerSubframe / 2;
        Complex[] folded = PrefixEvidence.Fold(PrefixEvidence.Repeats(trial.Setup.Excerpt, ofdm.FftSize, 700), half, ofdm.ShortPrefix);
        double Strength(int late) => Enumerable.Range(1, ofdm.SymbolsPerSubframe / 2)
            .Aggregate(Complex.Zero, (sum, n) =>
                sum + folded[(((long)starts[0] + late + ofdm.SymbolStart(n) - symbol) % half + half) % half]).Magnitude;
        int[] peaks =
            [.. Enumerable.Range(-symbol / 2, symbol).Where(late => Math.Abs(late) > ofdm.ShortPrefix).OrderByDescending(Strength)];
        for (int kept = 1; kept <= MostPeaks; kept++)
        {
            peaks = [.. peaks[..kept], .. peaks[kept..].Where(late => Math.Abs(late - peaks[kept - 1]) > ofdm.ShortPrefix / 2)];
        }

        // A weak sender's prefixes place it only roughly, so the trials open early and allow for a delay.
        int slack = trial.Cell.Block.Subcarriers > 1 ? ofdm.FftSize / 64 : 0;
        Cell cell = trial.Cell with { MaxDelaySeconds = Math.Max(trial.Cell.MaxDelaySeconds, 2.0 * slack / ofdm.SampleRate) };
        foreach (int late in Enumerable.Range(-MostSymbolsApart, (2 * MostSymbolsApart) + 1).OrderBy(Math.Abs)
            .SelectMany(whole => peaks.Take(whole == 0 ? MostPeaks : 1).Append(0).Select(late => late + (whole * symbol)))
                .Where(late => late != 0))
        {
            double shift = late - slack + (starts.Min() + late - slack < 0 ? Excerpt.Period(trial.Cell) : 0);
            FrontEndOptions there = options with { FindStart = false, StartSamples = [.. starts.Select(start => start + shift)] };
            if (run(trial.Setup with { Options = there, Cell = cell }) is { Passed: >= 2 } found
                && found.Links.Users.Select(user => user.User).Except(heard).Select(trial.Cell.UserId).Order()
                    .ToArray() is { Length: > 0 } users)
            {
                return (users, late);
            }
        }

        return null;
    }
}
