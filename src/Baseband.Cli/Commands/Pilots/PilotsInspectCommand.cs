using System.CommandLine;
using System.Text.Json;
using Baseband.Formats;
using Baseband.Phy;
using Baseband.Simulation;

namespace Baseband.Cli;

/// <summary><c>baseband pilots inspect</c>: how good a set of pilots is.</summary>
internal static class PilotsInspectCommand
{
    private const int PeaksPerLine = 10;

    public static Command Create()
    {
        Argument<string> file = new("FILE") { Description = "Pilots as [user, element]: .npy or CSV." };
        Option<bool> json = Options.Switch("--json", "Write the figures as JSON.");
        return new Command("inspect", "Show the coherence of pilots beside its bounds, frame bounds and peak power.") { file, json }
            .WithExamples("baseband pilots inspect pilots.npy", "baseband pilots inspect pilots.csv --json")
            .OnRun((parsed, session) =>
            {
                string path = parsed.GetRequiredValue(file);
                PilotSet pilots = PilotFile.Read(path, session.Notices);
                PilotReport report = PilotDesign.Inspect(pilots);
                session.Out.Write(parsed.GetValue(json)
                    ? JsonText.Write(writer => WriteJson(report, writer))
                    : string.Join('\n', [.. Lines(report), ""]));
                session.Flush();
                WarnOfNorms(pilots, path, session.Notices);
                WarnOfTwins(report, path, session.Notices);
            });
    }

    public static void WarnOfNorms(PilotSet pilots, string path, Notices notices)
    {
        int odd = Enumerable.Range(0, pilots.Users).FirstOrDefault(user => Math.Abs((pilots.Energy(user) / pilots.Length) - 1) > 0.05, -1);
        if (odd >= 0)
        {
            notices.Warn(
                $"{path}: pilot {odd} has the squared norm {pilots.Energy(odd):G4}; a row should have {pilots.Length}, its length, "
                + "to match the data's power, so scale the rows, or transpose the file if users are its columns");
        }
    }

    private static void WarnOfTwins(PilotReport report, string path, Notices notices)
    {
        if (report.Coherence > 0.9999)
        {
            notices.Warn(
                $"{path}: pilots {report.ClosestPair.First} and {report.ClosestPair.Second} cannot be told apart; design the set again");
        }
        else if (report.ShiftedOverlap > Overlaps.Alike(report.Users, report.Length))
        {
            notices.Warn(
                $"{path}: a pilot that is shifted in time or frequency looks like a pilot of the set, which can mislead a search for "
                + "the frame's start or an offset; the method best avoids that");
        }
    }

    private static IEnumerable<string> Lines(PilotReport report)
    {
        yield return $"pilots             {report.Users} of length {report.Length}";
        yield return $"coherence          {report.Coherence:F6}"
            + (report.Coherence > 1e-6 ? $" (pilots {report.ClosestPair.First} and {report.ClosestPair.Second})" : "");
        yield return $"Welch bound        {Bound(report.WelchBound)}";
        if (report.OrthoplexBound > 0)
        {
            yield return report.LevenshteinBound > report.OrthoplexBound + 1e-12
                ? $"Levenshtein bound  {Bound(report.LevenshteinBound)}"
                : $"orthoplex bound    {Bound(report.OrthoplexBound)}";
        }

        yield return "frame bounds       " + (report.FrameBounds is not var (lower, upper) ? "not computed for so large a set"
            : $"{lower:F4} to {upper:F4} ({Shape(lower, upper)}{(report.Users < report.Length ? ", within the pilots' span" : "")})");
        yield return $"shifted overlap    {report.ShiftedOverlap:F3} (shifts of up to {report.LargestShift} in time or frequency)";
        yield return $"squared norms      {report.SquaredNorms.Min():G6} to {report.SquaredNorms.Max():G6}";
        yield return $"peak to average    {report.PeakToAverageDb.Min():F2} to {report.PeakToAverageDb.Max():F2} dB, and for each pilot:";
        foreach ((int line, double[] peaks) in report.PeakToAverageDb.Chunk(PeaksPerLine).Index())
        {
            yield return $"{line * PeaksPerLine,7}:{string.Concat(peaks.Select(peak => $"{peak,7:F2}"))}";
        }

        static string Shape(double lower, double upper) =>
            upper < 1.001 * lower ? "tight" : lower < 1e-9 * upper ? "rank-deficient" : $"ratio {upper / lower:F3}";

        string Bound(double bound) =>
            $"{bound:F6}" + (bound > 0 ? $" (the coherence is {Math.Max(0, 100 * ((report.Coherence / bound) - 1)):F2}% above it)" : "");
    }

    private static void WriteJson(PilotReport report, Utf8JsonWriter json)
    {
        json.WriteNumber("version", 1);
        json.WriteNumber("users", report.Users);
        json.WriteNumber("length", report.Length);
        json.WriteNumber("coherence", report.Coherence);
        WriteArray("closest_pair", [report.ClosestPair.First, report.ClosestPair.Second]);
        json.WriteNumber("welch_bound", report.WelchBound);
        json.WriteNumber("orthoplex_bound", report.OrthoplexBound);
        json.WriteNumber("levenshtein_bound", report.LevenshteinBound);
        WriteArray("frame_bounds", report.FrameBounds is var (lower, upper) ? [lower, upper] : []);
        json.WriteNumber("shifted_overlap", report.ShiftedOverlap);
        json.WriteNumber("largest_shift", report.LargestShift);
        WriteArray("squared_norms", report.SquaredNorms);
        WriteArray("peak_to_average_db", report.PeakToAverageDb);

        void WriteArray(string name, IEnumerable<double> values)
        {
            json.WriteStartArray(name);
            foreach (double value in values)
            {
                json.WriteNumberValue(value);
            }

            json.WriteEndArray();
        }
    }
}
