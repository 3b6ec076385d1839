using System.Numerics;
using Baseband.Numerics;
using Baseband.Phy;

namespace Baseband.Pipeline;

/// <summary>That I and Q are swapped, on every channel or on some, or that the pilots are the conjugates of those sent.</summary>
internal static class MirrorSuspects
{
    private const int MostWindows = 96, MostReferences = 24;

    public static IEnumerable<Hypothesis> Of(Trial trial)
    {
        int[] all = [.. Enumerable.Range(0, trial.Setup.Excerpt.Channels)];
        int[] some = trial.Setup.IsGrid ? [] : Split(trial.Setup.Excerpt, trial.Cell.Ofdm);
        int[][] flips = trial.Decodes ? [trial.Links.Unexplained, some, [.. all.Except(some)]] : [all, some, [.. all.Except(some)]];

        // A hypothesis takes the place of the last, so it names every channel that is swapped.
        foreach (int[] set in flips.Where(flip => flip.Length > 0 && !(trial.Decodes && flip.Length == all.Length))
            .Select(flip => Either(flip, trial.Setup.Conjugated)).Where(set => set.Length > 0).DistinctBy(set => string.Join(',', set)))
        {
            bool isAll = set.Length == all.Length;
            string remedy = $"I and Q are swapped{(isAll ? "" : $" at {SampleScreen.Describe(set)}")}, which mirrors the spectrum; "
                + "swap them back in the radio, or conjugate the samples";
            yield return Hypothesis.Of(
                "conjugated", isAll ? null : set, remedy,
                setup => setup with { Excerpt = Conjugated(setup.Excerpt, Either(set, setup.Conjugated)), Conjugated = set });
        }

        if (!trial.Decodes && !trial.HasPilots)
        {
            const string Remedy =
                "the cell's pilots are the conjugates of those sent; conjugate them, as MATLAB's ' does where .' was meant";
            yield return Hypothesis.Of("conjugated_pilots", null, Remedy, setup => setup with { Cell = Conjugated(setup.Cell) });
        }
    }

    private static int[] Either(int[] some, int[] others) => [.. some.Union(others).Except(some.Intersect(others)).Order()];

    private static Cell Conjugated(Cell cell) =>
        cell with { Pilots = new(cell.Users, cell.Pilots.Length, Array.ConvertAll(cell.Pilots.Values.ToArray(), Complex.Conjugate)) };

    private static Excerpt Conjugated(Excerpt excerpt, int[] channels)
    {
        float[] parts = excerpt.ToFloats();
        for (int row = 0; row < parts.Length; row += 2 * excerpt.Channels)
        {
            foreach (int n in channels)
            {
                parts[row + (2 * n) + 1] *= -1;
            }
        }

        return excerpt.With(parts);
    }

    /// <summary>The channels that resemble the conjugates of the others more than they resemble those themselves.</summary>
    private static int[] Split(Excerpt excerpt, OfdmSettings ofdm)
    {
        (int channels, int length) = (excerpt.Channels, (int)ofdm.SymbolStart(4));
        int windows = Math.Min(excerpt.Length / length, Math.Min(MostWindows, (4 << 20) / length / channels));
        int[] references = [.. Enumerable.Range(0, channels).Where(n => n % ((channels + MostReferences - 1) / MostReferences) == 0)];
        (RealMatrix alike, RealMatrix mirrored) = (new(references.Length, channels), new(references.Length, channels));
        (ComplexMatrix samples, ComplexMatrix own, ComplexMatrix sums) = (new(length, channels), new(1, length), new(2, channels));
        float[] parts = excerpt.ToFloats(windows * length);
        for (int window = 0; window < windows; window++)
        {
            // Phases alone, so that every window and channel counts the same.
            for (int at = 0, read = window * length * channels * 2; at < length * channels; at++, read += 2)
            {
                Complex value = new(parts[read], parts[read + 1]);
                samples[at / channels, at % channels] = value.Norm() > 0 ? value / Math.Sqrt(value.Norm()) : 0;
            }

            foreach ((int row, int reference) in references.Index())
            {
                for (int at = 0; at < length; at++)
                {
                    own[0, at] = samples[at, reference];
                }

                sums.Clear();
                RowProducts.AddCombination(sums, 0, 1, own, 0, samples, length, conjugate: true);
                RowProducts.AddCombination(sums, 1, 1, own, 0, samples, length);
                RowProducts.AddNorms(alike.Row(row), sums, 0);
                RowProducts.AddNorms(mirrored.Row(row), sums, 1);
            }
        }

        // Each channel takes the side of its plainest tie to one that has a side. By chance a tie scatters by 1 / √(2 · windows).
        double Tie(int row, int n) => (alike[row, n] - mirrored[row, n]) / (alike[row, n] + mirrored[row, n] + 1e-9);
        (int Reference, int Other, double Tie)[] ties = [.. references
            .SelectMany(
                (reference, row) => Enumerable.Range(0, channels).Where(n => n != reference).Select(n => (reference, n, Tie(row, n))))
            .Where(tie => Math.Abs(tie.Item3) > 3 / Math.Sqrt(windows)).OrderByDescending(tie => Math.Abs(tie.Item3))];
        int[] sides = new int[channels];
        sides[ties.FirstOrDefault().Reference] = 1;
        while (Array.FindIndex(ties, tie => (sides[tie.Reference] == 0) != (sides[tie.Other] == 0)) is >= 0 and int next)
        {
            (int a, int b, double tie) = ties[next];
            sides[sides[a] == 0 ? a : b] = (sides[a] + sides[b]) * Math.Sign(tie);
        }

        int fewer = sides.Sum() >= 0 ? -1 : 1;
        return [.. Enumerable.Range(0, channels).Where(n => sides[n] == fewer)];
    }
}
