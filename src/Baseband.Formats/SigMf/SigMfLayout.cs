namespace Baseband.Formats;

/// <summary>Where the samples lie in a SigMF dataset, and where the radio lost some.</summary>
/// <param name="Ranges">The bytes that are samples. For a pipe, whose length is unknown, the last has no real end.</param>
/// <param name="Gaps">Jumps of core:global_index.</param>
/// <param name="FrequencyHz">The first centre frequency.</param>
/// <param name="FirstIndex">The core:global_index of the first sample.</param>
internal sealed record SigMfLayout(List<Extent> Ranges, List<SampleGap> Gaps, double? FrequencyHz, decimal? FirstIndex)
{
    private const long Endless = 1L << 62;

    /// <summary>The core:datetime of the first capture.</summary>
    public SigMfTime? Start { get; private init; }

    public static SigMfLayout Of(SigMfMetadata meta, int bytesPerInstant, long? fileBytes, string file, Notices notices)
    {
        decimal end = (fileBytes ?? Endless) - meta.TrailingBytes;
        if (end < 0)
        {
            throw Refusal.Of(file, $"core:trailing_bytes is {meta.TrailingBytes}, but the dataset has only {fileBytes} bytes; correct it");
        }

        (SigMfCapture[] captures, decimal origin) = Place(meta, file, notices);
        var ranges = new List<Extent>();
        (decimal rangeStart, decimal headers, int inside) = (0, 0, 0);
        foreach (SigMfCapture capture in captures)
        {
            decimal sample = (capture.SampleStart ?? origin) - origin, headerStart = (sample * bytesPerInstant) + headers;
            if (headerStart + capture.HeaderBytes >= end && (sample > 0 || capture.HeaderBytes > end))
            {
                int ignored = captures.Length - inside;
                notices.Warn($"{file}: the capture at sample {capture.SampleStart ?? origin} starts past the end of the data, "
                    + $"and is ignored{(ignored > 1 ? $" with the {ignored - 1} after it" : "")}; the data may be cut short");
                end = Math.Min(end, headerStart);
                break;
            }

            if (capture.HeaderBytes > 0)
            {
                ranges.Add(new Extent((long)rangeStart, (long)(headerStart - rangeStart)));
                (rangeStart, headers) = (headerStart + capture.HeaderBytes, headers + capture.HeaderBytes);
            }

            inside++;
        }

        ranges.Add(new Extent((long)rangeStart, (long)(end - rangeStart)));
        captures = captures[..inside];
        decimal? firstIndex = captures is [SigMfCapture first, ..] ? first.GlobalIndex - (first.SampleStart - origin ?? 0) : null;
        WarnOfTimeJumps(captures, origin, meta.SampleRate, file, notices);
        return new SigMfLayout(ranges, FindGaps(captures, origin, file), FindFrequency(captures, file, notices), firstIndex)
        {
            Start = captures.FirstOrDefault().Time,
        };
    }

    // After an overflow, some recorders only start a capture with a new time. A host's clock is too rough to realign by.
    private static void WarnOfTimeJumps(SigMfCapture[] captures, decimal origin, double? rate, string file, Notices notices)
    {
        SigMfCapture[] timed = Array.FindAll(captures, capture => capture.Time is not null);
        foreach ((SigMfCapture before, SigMfCapture after) in timed.Zip(timed.Skip(1)))
        {
            (SigMfTime from, SigMfTime to) = (before.Time.GetValueOrDefault(), after.Time.GetValueOrDefault());
            double? lost = ((double)(to.Seconds - from.Seconds) * rate)
                - (double)((after.SampleStart ?? origin) - (before.SampleStart ?? origin));
            if (after.GlobalIndex is null && from != to
                && !(Math.Abs(lost ?? double.NaN) <= 1 + ((double)Math.Max(from.Step, to.Step) * rate)))
            {
                notices.Warn($"{file}: core:datetime jumps{(lost is null ? "" : $" by {lost:F0} samples")} at sample {after.SampleStart}, "
                    + $"so the radio may have lost samples there; give that capture a core:global_index, or use {Knob.FindStart}");
                return;
            }
        }
    }

    // The specification calls sample_start both absolute and relative to the dataset. It is absolute here if it can be.
    private static (SigMfCapture[] Captures, decimal Origin) Place(SigMfMetadata meta, string file, Notices notices)
    {
        if (meta.Captures.Skip(1).Any(capture => capture is { SampleStart: null } and ({ HeaderBytes: > 0 } or { GlobalIndex: not null })))
        {
            throw Refusal.Of(file, "a capture after the first has a header or a core:global_index, but no core:sample_start; add it");
        }

        bool isRelative = meta.Captures.Any(capture => capture.SampleStart < meta.Offset);
        if (isRelative)
        {
            notices.Warn($"{file}: a capture starts before core:offset, {meta.Offset}, so core:sample_start is taken to count "
                + "from the dataset's first sample");
        }

        decimal origin = isRelative ? 0 : meta.Offset;
        return (meta.Captures.Length < 2 ? meta.Captures : [.. meta.Captures.OrderBy(capture => capture.SampleStart ?? origin)], origin);
    }

    private static List<SampleGap> FindGaps(SigMfCapture[] captures, decimal origin, string file)
    {
        var gaps = new List<SampleGap>();
        decimal lost = 0;

        // How far the radio's count is ahead of sample_start. A first capture without the key has the two equal.
        decimal? lead = null;
        foreach (SigMfCapture capture in captures)
        {
            decimal start = capture.SampleStart ?? origin, newLead = capture.GlobalIndex - start ?? lead ?? 0, jump = newLead - lead ?? 0;
            lead = newLead;
            if (start == origin || jump == 0)
            {
                continue;
            }

            if (jump < 0 || (lost += jump) > FormatLimits.LostSamples)
            {
                throw Refusal.Of(
                    file, $"core:global_index jumps {(jump < 0 ? "backwards" : "forwards")} by {Math.Abs(jump)} samples at sample {start}"
                    + $"{(jump < 0 ? "" : ", past the limit of 2^40 lost samples")}; correct it, or split the recording there");
            }

            long position = (long)(start - origin);
            if (gaps is [.., SampleGap last] && last.Position == position)
            {
                gaps[^1] = last with { Length = last.Length + (long)jump };
            }
            else
            {
                gaps.Add(new SampleGap(position, (long)jump));
            }
        }

        return gaps;
    }

    private static double? FindFrequency(SigMfCapture[] captures, string file, Notices notices)
    {
        double? first = Array.Find(captures, capture => capture.FrequencyHz is not null).FrequencyHz;
        if (Array.Find(captures, capture => Math.Abs(capture.FrequencyHz - first ?? 0) > 1) is { FrequencyHz: double other } retuned)
        {
            notices.Warn($"{file}: the radio was retuned from {first} to {other} Hz at sample {retuned.SampleStart}; "
                + "a cell has one carrier, so packets will be lost");
        }

        return first;
    }
}
