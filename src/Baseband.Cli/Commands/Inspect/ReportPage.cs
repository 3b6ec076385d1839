using Baseband.Formats;
using Baseband.Numerics;
using Baseband.Phy;
using Baseband.Pipeline;
using Baseband.Simulation;
using OxyPlot;
using OxyPlot.Axes;
using OxyPlot.Series;

namespace Baseband.Cli;

/// <summary>Draws <c>inspect</c>'s report as a page. A figure with nothing to show is left out.</summary>
internal sealed class ReportPage
{
    private const int MostSpectra = 8;

    private readonly Report report;
    private readonly HtmlPage page;

    private ReportPage(Report report, string name) => (this.report, page) = (report, new(Refusal.Printable(name)));

    /// <param name="name">What was inspected.</param>
    /// <param name="report">What was found.</param>
    /// <param name="recording">The recording, if its samples can be read.</param>
    /// <param name="ofdm">The cell's numerology, if there is a cell.</param>
    public static string Of(string name, Report report, Recording? recording, OfdmSettings? ofdm) =>
        new ReportPage(report, name).Draw(recording, ofdm);

    private static PlotModel Plot(string title, string x, string y, bool counts = false, double leastRange = 10)
    {
        PlotModel plot = Plots.Create(title);
        double step = counts ? 1 : 0;
        plot.AddAxis(
            new LinearAxis { MinimumPadding = 0.03, MaximumPadding = 0.03, MinimumMajorStep = step, MinimumMinorStep = step },
            AxisPosition.Bottom, x);
        plot.AddAxis(new LinearAxis { MinimumPadding = 0.06, MaximumPadding = 0.06, MinimumRange = leastRange }, AxisPosition.Left, y);
        return plot;
    }

    private static void AddDots(PlotModel plot, string? title, IEnumerable<(double X, double Y)> points, double size = 3.5)
    {
        int style = plot.Series.Count;
        ScatterSeries dots = new()
        {
            Title = title,
            MarkerType = ((MarkerType[])[MarkerType.Circle, MarkerType.Diamond, MarkerType.Triangle, MarkerType.Square])[style % 4],
            MarkerSize = size,
            MarkerFill = OxyColor.FromAColor(size < 2 ? (byte)110 : (byte)210, Plots.Colour(style)),
        };
        dots.Points.AddRange(points.Where(point => double.IsFinite(point.X + point.Y)).Select(point => new ScatterPoint(point.X, point.Y)));
        if (dots.Points.Count > 0)
        {
            plot.Series.Add(dots);
        }
    }

    private string Draw(Recording? recording, OfdmSettings? ofdm)
    {
        foreach ((string name, List<Fact> facts) in report.Sections.OrderBy(section => section.Name != "fit"))
        {
            page.Element("h2", char.ToUpperInvariant(name[0]) + name[1..])
                .Table([], facts.Select<Fact, string[]>(fact => [fact.Label, Refusal.Printable(fact.Text)]));
        }

        if (recording is { Format.IsReal: false } && report.Columns.Count > 0)
        {
            DrawSpectra(recording, ofdm);
        }

        DrawColumns("levels", "Level by access point", "dB from a magnitude of 1", 10, ["level_db", "expected_db", "peak_db", "dc_db"],
            "The expected level is what the cell's activity, gains and noise predict.");
        DrawColumns("starts", "Start by access point", "Sample", 4, ["start_sample"], "Where each one's frame 0 starts.");
        DrawColumns("offsets", "Frequency offset by access point", "Hz", 20, ["offset_hz"], "How far above the carrier the signal lies.");
        if (report.Diagnosis?.Mended is { Decodes: true } trial)
        {
            DrawPackets(trial);
        }

        if (report.Table() is [string[] header, .. string[][] rows])
        {
            page.Element("h2", "Access points").Table(header, rows);
        }

        return page.ToString();
    }

    private void Add(string name, PlotModel plot, string caption, double width = 640, double height = 360)
    {
        if (plot.Series.Count > 0)
        {
            page.Figure(name, plot.ToSvg(width, height), plot.Title, caption);
        }
    }

    private void DrawSpectra(Recording recording, OfdmSettings? ofdm)
    {
        RealMatrix power = Spectra.Measure(recording, report.Diagnosis?.Given.Setup.Excerpt.Origin ?? 0);
        (bool isGrid, double? rate) = (recording.GridSubcarriers is not null, recording.SampleRate ?? ofdm?.SampleRate);
        PlotModel plot = Plot("Spectrum", isGrid ? "Subcarrier" : rate is null ? "Share of the sample rate" : "MHz from the centre", "dB");
        double[] Sorted(int bin) => [.. power.Row(bin).ToArray().Order().Select(value => (double)value)];
        (string Name, Func<int, double> Power)[] curves = power.Columns <= MostSpectra
            ? [.. Enumerable.Range(0, power.Columns).Select(n => ($"Channel {n}", (Func<int, double>)(bin => power[bin, n])))]
            : [("Loudest", bin => Sorted(bin)[^1]), ("Median", bin => Sorted(bin)[power.Columns / 2]), ("Quietest", bin => Sorted(bin)[0])];
        foreach ((int style, (string name, Func<int, double> value)) in curves.Index())
        {
            LineSeries line = new() { Title = name, Color = Plots.Colour(style), StrokeThickness = 1.2 };
            line.Points.AddRange(Enumerable.Range(0, power.Rows)
                .Select(bin => new DataPoint(
                    isGrid ? bin : (((double)bin / power.Rows) - 0.5) * ((rate / 1e6) ?? 1), 10 * Math.Log10(value(bin))))
                .Where(point => double.IsFinite(point.Y)));
            if (line.Points.Count > 0)
            {
                plot.Series.Add(line);
            }
        }

        if (ofdm is not null && !isGrid)
        {
            double centre = RecordingFit.Tuning(ofdm, recording, new Notices(null));
            double Edge(int subcarrier) => (centre + ((ofdm.SignedBin(subcarrier) - 0.5) * ofdm.SubcarrierSpacingHz)) / 1e6;
            plot.Annotations.Add(new OxyPlot.Annotations.RectangleAnnotation
            {
                MinimumX = Edge(0),
                MaximumX = Edge(ofdm.Subcarriers),
                Fill = OxyColor.FromAColor(28, OxyColors.Black),
            });
        }

        Add("spectrum", plot, "Power per bin" + (ofdm is null || isGrid ? "." : ", with the cell's band shaded."));
    }

    private void DrawColumns(string name, string title, string unit, double leastRange, string[] keys, string caption)
    {
        PlotModel plot = Plot(title, "Access point", unit, counts: true, leastRange);
        foreach (Column column in keys.SelectMany(key => report.Columns.Where(column => column.Key == key)))
        {
            AddDots(plot, keys.Length > 1 ? column.Heading : null, column.Values.Select((value, n) => ((double)n, value ?? double.NaN)));
        }

        Add(name, plot, caption);
    }

    private void DrawPackets(Trial trial)
    {
        string source = $"From {Wording.Count(trial.Received.Length, "block")}"
            + (trial.Hypotheses.Count > 0 ? ", with the faults above mended." : ".");
        PlotModel users = Plot("Users heard", "User", "SINR after combining (dB)", counts: true);
        foreach ((string title, PacketVerdict verdict) in new[] { ("Decoded", PacketVerdict.Passed), ("Failed", PacketVerdict.Failed) })
        {
            AddDots(users, title, trial.Results.SelectMany(result => Enumerable.Range(0, trial.Cell.Users)
                .Where(user => result.Verdicts[user] == verdict)
                .Select(user => ((double)trial.Cell.UserId(user), (double)result.SinrDb[user]))), size: 2.5);
        }

        Add("users", users, $"A dot is a packet. {source}");
        PlotModel symbols = Plot("Constellation after combining", "I", "Q", leastRange: 0);
        symbols.PlotType = PlotType.Cartesian;
        foreach (Axis axis in symbols.Axes)
        {
            (axis.Minimum, axis.Maximum) = (-1.6, 1.6);
        }

        AddDots(symbols, null, trial.Links.Constellation.Select(point => (point.Real, point.Imaginary)), size: 1.3);
        string caption = $"Data symbols of the decoded packets, each with the other decoded users taken out. {source}";
        Add("constellation", symbols, caption, width: 400, height: 470);
    }
}
