using System.Globalization;
using System.Text;
using Baseband.Formats;
using OxyPlot;
using OxyPlot.Axes;
using OxyPlot.Legends;

namespace Baseband.Simulation;

/// <summary>The look that all figures share, and their way to SVG.</summary>
internal static class Plots
{
    private const double FontSize = 13;

    // Okabe and Ito's palette for colour-blind readers, with grey for its yellow, which fades on white.
    private static readonly string[] Colours = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#56B4E9", "#000000", "#777777", "#E69F00"];

    public static OxyColor Colour(int style) => OxyColor.Parse(Colours[style % Colours.Length]);

    /// <summary>Keeps users' names as text: no control character, and no brace, which the library reads as a superscript.</summary>
    public static string Plain(string text) => Refusal.Printable(text).Replace('{', '(').Replace('}', ')');

    /// <summary>A plot on white, with its legend on the right.</summary>
    public static PlotModel Create(string title) => new()
    {
        Title = Plain(title),
        TitleFontSize = 15,
        TitleHorizontalAlignment = TitleHorizontalAlignment.CenteredWithinView,
        ClipTitle = false,
        DefaultFont = "Helvetica, Arial, sans-serif",
        DefaultFontSize = FontSize,
        Background = OxyColors.White,
        Culture = CultureInfo.InvariantCulture,
        PlotAreaBorderColor = OxyColors.Gray,
        Padding = new OxyThickness(10),
        Legends =
        {
            new Legend
            {
                LegendPlacement = LegendPlacement.Outside,
                LegendPosition = LegendPosition.RightTop,
                LegendSymbolLength = 38,
                LegendLineSpacing = 7,
                LegendFontSize = FontSize,
            },
        },
    };

    public static void AddAxis(this PlotModel plot, Axis axis, AxisPosition position, string title)
    {
        (axis.Position, axis.Title, axis.AxisTitleDistance, axis.TitleFontSize, axis.ClipTitle) = (position, Plain(title), 10, 14, false);
        (axis.MajorGridlineStyle, axis.MajorGridlineColor, axis.TicklineColor) =
            (LineStyle.Solid, OxyColor.Parse("#E2E2E2"), OxyColors.Gray);
        plot.Axes.Add(axis);
    }

    /// <summary>Renders a plot at a size, widened by what its legend takes.</summary>
    public static string ToSvg(this PlotModel plot, double width, double height)
    {
        double legend = plot.Series.Select(series => WideFont.Width(series.Title ?? "", FontSize)).DefaultIfEmpty().Max();
        width = Math.Round(Math.Max(width + 70 + legend, 1.15 * WideFont.Width(plot.Title, plot.TitleFontSize)));
        using var bytes = new MemoryStream();
        new SvgExporter { Width = width, Height = height, UseVerticalTextAlignmentWorkaround = true, TextMeasurer = new WideFont() }
            .Export(plot, bytes);

        // A view box lets a page scale the figure.
        return Encoding.UTF8.GetString(bytes.ToArray()).TrimStart('\uFEFF').ReplaceLineEndings("\n")
            .Replace("<svg ", FormattableString.Invariant($"<svg viewBox=\"0 0 {width} {height}\" "), StringComparison.Ordinal) + "\n";
    }

    /// <summary>Measures text as the widest common sans-serif font sets it, since the library clips a legend to what it measured.</summary>
    private sealed class WideFont : RenderContextBase
    {
        public override int ClipCount => 0;

        public static double Width(string text, double size) =>
            size * text.Sum(letter =>
                " ,.:;()-fijlrtI".Contains(letter) ? 0.38 : letter is 'm' or 'w' or 'M' or 'W' or '+' or > '\u2e00' ? 0.98 : 0.67);

        public override OxySize MeasureText(string text, string fontFamily, double fontSize, double fontWeight) =>
            new(Width(text ?? "", fontSize), 1.15 * fontSize);

        public override void DrawLine(
            IList<ScreenPoint> points, OxyColor stroke, double thickness, EdgeRenderingMode edgeRenderingMode,
            double[] dashArray, LineJoin lineJoin) => throw new NotSupportedException();

        public override void DrawPolygon(
            IList<ScreenPoint> points, OxyColor fill, OxyColor stroke, double thickness, EdgeRenderingMode edgeRenderingMode,
            double[] dashArray, LineJoin lineJoin) => throw new NotSupportedException();

        public override void DrawText(
            ScreenPoint p, string text, OxyColor fill, string fontFamily, double fontSize, double fontWeight, double rotate,
            HorizontalAlignment halign, VerticalAlignment valign, OxySize? maxSize) => throw new NotSupportedException();

        public override void PushClip(OxyRect clippingRectangle) => throw new NotSupportedException();

        public override void PopClip() => throw new NotSupportedException();
    }
}
