using Baseband.Phy;

namespace Baseband.Formats;

/// <summary>Joins recordings that were made at the same time, each of some access points, into one.</summary>
internal static class SideBySide
{
    public static Recording Join(Recording[] parts, string name, Notices notices)
    {
        if (parts is [Recording only])
        {
            return only;
        }

        RequireAlike(parts, name, notices);

        // An instant is kept only if every part has it, so each part's gaps become everyone's.
        List<Extent>[] spans = Array.ConvertAll(parts, SpansInTime);
        List<Extent> common = spans.Aggregate(Intersect);
        bool isSized = parts.All(part => part.Samples is not null);
        if (isSized)
        {
            WarnOfLeftOvers(parts, spans, name, notices);
        }

        void WarnOfEarlyEnd() => notices.Warn($"{name}: one stream ended before the others; what was left over is not read");

        return parts[0] with
        {
            Name = name,
            Channels = parts.Sum(part => part.Channels),
            Open = () => Open(parts, spans, common, WarnOfEarlyEnd),
            IsLive = parts.Any(part => part.IsLive),
            Listeners = [.. parts.SelectMany(part => part.Listeners)],
            HasSamples = parts.All(part => part.HasSamples),
            HasHash = parts.Any(part => part.HasHash),
            Samples = isSized ? common.Sum(span => span.Length) : null,
            PartialBytes = 0,
            SampleRate = parts.Max(part => part.SampleRate),
            CentreFrequencyHz = parts.Select(part => part.CentreFrequencyHz).FirstOrDefault(frequency => frequency is not null),
            Gaps = GapsBetween(common),
            Files = [.. parts.SelectMany(part => part.Files).Distinct()],
        };
    }

    private static void RequireAlike(Recording[] parts, string name, Notices notices)
    {
        if (parts.Sum(part => (long)part.Channels) is > CellLimits.AccessPoints and long channels)
        {
            throw Refusal.Of(name, $"{channels} channels are past the limit of {CellLimits.AccessPoints} access points");
        }

        if (Array.Find(parts, part => part.Format != parts[0].Format) is Recording odd)
        {
            throw Refusal.Of(
                odd.Name, $"its samples are {odd.Format}, but those of {parts[0].Name} are {parts[0].Format}; convert them to one type");
        }

        if (Differing(parts, part => part.SampleRate, tolerance: 1e-4) is (Recording slow, Recording fast))
        {
            throw Refusal.Of(fast.Name,
                $"its sample rate is {fast.SampleRate} Hz, but that of {slow.Name} is {slow.SampleRate} Hz; resample them to one rate");
        }

        if (Differing(parts, part => part.CentreFrequencyHz, tolerance: 1e-9) is (Recording low, Recording high))
        {
            notices.Warn($"{high.Name}: it was tuned to {high.CentreFrequencyHz} Hz, but {low.Name} to {low.CentreFrequencyHz} Hz; "
                + $"see {Knob.Offset}");
        }

        RequireSimultaneous(parts, notices);
    }

    private static void RequireSimultaneous(Recording[] parts, Notices notices)
    {
        (Recording first, Recording last) = (parts.MinBy(part => part.Offset)!, parts.MaxBy(part => part.Offset)!);
        if (first.Samples > 0 && last.Offset >= first.Offset + first.Samples)
        {
            throw Refusal.Of(last.Name, $"its core:offset, {last.Offset}, puts it after the end of {first.Name}, so they are parts of one "
                + "recording and not access points; join their data in order with cat, and keep the first part's metadata");
        }

        // Radios may share one counter or clock or each have their own, and nothing says which.
        bool isCounted = Array.TrueForAll(parts, part => part.FirstIndex is not null);
        decimal halfSample = (decimal)Math.Min(0.5 / parts.Max(part => part.SampleRate) ?? 0, 1);
        _ = WarnIfApart("core:global_index", "samples", part => part.FirstIndex, 0)
            || WarnIfApart("core:offset", "samples", part => isCounted ? null : part.Offset, 0)
            || WarnIfApart("core:datetime", "s", part => isCounted ? null : part.StartTime?.Seconds, halfSample);

        bool WarnIfApart(string key, string unit, Func<Recording, decimal?> start, decimal tolerance)
        {
            (Recording early, Recording late) = (parts.MinBy(start)!, parts.MaxBy(start)!);
            bool isApart = start(late) - start(early) > tolerance;
            if (isApart)
            {
                notices.Warn(
                    $"{late.Name}: its {key} starts {start(late) - start(early):0.#########} {unit} after that of {early.Name}, but "
                    + $"their first samples are taken to be simultaneous; if they are not, use {Knob.FindStart}, or give it a file of "
                    + "starts");
            }

            return isApart;
        }
    }

    private static (Recording Least, Recording Most)? Differing(Recording[] parts, Func<Recording, double?> value, double tolerance) =>
        parts.Where(part => value(part) is not null).OrderBy(value).ToArray() is [Recording least, .., Recording most]
        && value(most) - value(least) > tolerance * Math.Abs(value(most) ?? 0) ? (least, most) : null;

    private static void WarnOfLeftOvers(Recording[] parts, List<Extent>[] spans, string name, Notices notices)
    {
        long[] ends = Array.ConvertAll(spans, span => span is [.., Extent last] ? last.End : 0);
        (long least, long most) = (ends.Min(), ends.Max());
        if (least < most)
        {
            notices.Warn($"{name}: the files differ in length, from {Wording.Count(least, "sample")} in "
                + $"{parts[Array.IndexOf(ends, least)].Name} to {most} "
                + $"in {parts[Array.IndexOf(ends, most)].Name}; up to {Wording.Count(most - least, "sample")} will be left over");
        }
        else if (Array.Find(parts, part => part.PartialBytes > 0) is Recording cut)
        {
            notices.Warn($"{cut.Name}: it ends inside a sample, with {Wording.Count(cut.PartialBytes, "byte")} left over; check the "
                + "sample type");
        }
    }

    // The runs of samples that a recording has, counted in time, which goes on through gaps.
    private static List<Extent> SpansInTime(Recording recording)
    {
        var spans = new List<Extent>();
        long position = 0, time = 0;
        foreach (SampleGap gap in recording.Gaps.Append(new SampleGap(recording.Samples ?? (1L << 62) / recording.BytesPerInstant, 0)))
        {
            spans.Add(new Extent(time, Math.Max(gap.Position - position, 0)));
            (position, time) = (gap.Position, spans[^1].End + gap.Length);
        }

        return spans.FindAll(span => span.Length > 0);
    }

    private static List<Extent> Intersect(List<Extent> a, List<Extent> b)
    {
        var both = new List<Extent>();
        for (int i = 0, j = 0; i < a.Count && j < b.Count; _ = a[i].End < b[j].End ? i++ : j++)
        {
            long start = Math.Max(a[i].Start, b[j].Start), end = Math.Min(a[i].End, b[j].End);
            if (start < end)
            {
                both.Add(new Extent(start, end - start));
            }
        }

        return both;
    }

    private static List<SampleGap> GapsBetween(List<Extent> spans)
    {
        var gaps = new List<SampleGap>();
        long position = 0, time = 0;
        foreach (Extent span in spans)
        {
            if (span.Start > time)
            {
                gaps.Add(new SampleGap(position, span.Start - time));
            }

            (position, time) = (position + span.Length, span.End);
        }

        return gaps;
    }

    // Where the common spans lie in one part's stream.
    private static List<Extent> BytesOf(List<Extent> common, List<Extent> own, int bytesPerInstant)
    {
        (int at, long before) = (0, 0);
        return common.ConvertAll(span =>
        {
            for (; own[at].End <= span.Start; at++)
            {
                before += own[at].Length;
            }

            return new Extent((before + span.Start - own[at].Start) * bytesPerInstant, span.Length * bytesPerInstant);
        });
    }

    private static InterleavedStream Open(Recording[] parts, List<Extent>[] spans, List<Extent> common, Action onLeftOver)
    {
        if (parts.Length > 200)
        {
            Posix.AllowManyOpenFiles();
        }

        var streams = new List<(Stream Stream, int Width)>();
        try
        {
            foreach ((Recording part, List<Extent> own) in parts.Zip(spans))
            {
                Stream source = part.IsLive
                    ? new ReadAheadStream(part.Open, Math.Clamp((256 << 20) / parts.Length, 256 << 10, 4 << 20))
                    : part.Open();
                List<Extent> ranges = BytesOf(common, own, part.BytesPerInstant);
                var kept = new RangesStream(source, part.Name, ranges) { ReadsToEnd = part.HasHash, MayEndEarly = part.Samples is null };
                streams.Add((kept, part.BytesPerInstant));
            }

            return new InterleavedStream(streams, onLeftOver);
        }
        catch
        {
            streams.ForEach(stream => stream.Stream.Dispose());
            throw;
        }
    }
}
