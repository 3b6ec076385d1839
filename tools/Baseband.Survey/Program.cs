using System.Globalization;

namespace Baseband.Survey;

/// <summary>Hunts for error floors: sets the default receiver beside the paper's on many cells, and prints those where it fails.</summary>
internal static class Program
{
    private static int Main(string[] args)
    {
        int[] numbers = [.. args.Select(word => int.TryParse(word, NumberStyles.None, CultureInfo.InvariantCulture, out int number) ? number : -1)];
        if (numbers.Length > 2 || numbers.Contains(-1))
        {
            Console.Error.WriteLine("usage: Baseband.Survey [CELLS [FIRST_SEED]]");
            return 2;
        }

        (int cells, int first) = (numbers is [int count, ..] ? count : 300, numbers is [_, int seed] ? seed : 1);
        SortedDictionary<string, (long Low, long High, long Sent)> totals = new(StringComparer.Ordinal);
        int flagged = 0;
        for (long at = first; at < (long)first + cells; at++)
        {
            Outcome outcome = Outcome.Of(SurveyCell.Draw(at));
            if (outcome.Confirmed() is Outcome confirmed && confirmed.Faults().Any())
            {
                flagged++;
                Console.WriteLine(confirmed);
            }

            foreach ((int index, string name) in outcome.Cell.Receivers.Index())
            {
                (long low, long high, long sent) = totals.GetValueOrDefault(name);
                totals[name] = (low + outcome.Low[index].Lost, high + outcome.High[index].Lost, sent + outcome.Low[index].Sent);
            }
        }

        foreach ((string name, (long low, long high, long sent)) in totals)
        {
            Console.WriteLine($"{name} lost {low} at the lower levels and {high} at the higher, of {sent} at each");
        }

        Console.WriteLine($"{flagged} of {cells} cells are flagged");
        return flagged == 0 ? 0 : 1;
    }
}
