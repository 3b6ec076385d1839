using Baseband.Formats;

namespace Baseband.Simulation;

/// <summary>The text of study.json. Two plans are the same study exactly when it is the same.</summary>
internal static class StudyDescription
{
    public static string Of(SweepPlan plan, int version) => JsonText.Write(json =>
    {
        // A file counts by its content, so a study may be resumed from another working folder.
        Dictionary<string, string> files = plan.InputFiles.ToDictionary(path => path, Fingerprint);
        json.WriteNumber("version", version);
        json.WriteString("title", plan.Title);
        json.WriteNumber("seed", plan.Seed);
        json.WriteNumber("stop_at_errors", plan.StopAtErrors ?? 0);
        json.WriteBoolean("packets_only", !plan.IsDetailed);
        json.WriteNumber("point_count", plan.Points.Length);
        json.WriteStartArray("points");
        ScenarioParameter[] changed = [.. plan.Changed];
        foreach (SweepPoint point in plan.Points)
        {
            json.WriteStartObject();
            json.WriteString("receivers", string.Join(',', point.Receivers.Select(receiver => receiver.Name)));
            json.WriteNumber("blocks", point.Blocks);
            foreach (ScenarioParameter parameter in changed)
            {
                string value = parameter.Get(point.Scenario);
                json.WriteString(parameter.Key, parameter.Kind == ValueKind.File ? files.GetValueOrDefault(value, value) : value);
            }

            json.WriteEndObject();
        }

        json.WriteEndArray();
    });

    // FNV-1a: it only has to notice an edit, and needs no system library.
    private static string Fingerprint(string path)
    {
        using FileStream file = InputFiles.Open(path);
        byte[] buffer = new byte[1 << 16];
        ulong hash = 0xCBF29CE484222325;
        for (int length; (length = file.Read(buffer)) > 0;)
        {
            foreach (byte value in buffer.AsSpan(0, length))
            {
                hash = (hash ^ value) * 0x100000001B3;
            }
        }

        return $"{Path.GetFileName(path)} {hash:x16}";
    }
}
