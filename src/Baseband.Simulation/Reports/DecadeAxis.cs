using System.Globalization;
using OxyPlot.Axes;

namespace Baseband.Simulation;

/// <summary>A logarithmic axis with a line and a label at each power of ten, and nowhere else.</summary>
internal sealed class DecadeAxis : LogarithmicAxis
{
    private const int MostLabels = 12;

    public override void GetTickValues(
        out IList<double> majorLabelValues, out IList<double> majorTickValues, out IList<double> minorTickValues)
    {
        int first = (int)Math.Floor(Math.Log10(ClipMinimum)), count = (int)Math.Ceiling(Math.Log10(ClipMaximum)) - first + 1;
        int step = 1 + (count / (MostLabels + 1));
        int[] powers = [.. Enumerable.Range(first, count)];
        majorTickValues = [.. powers.Where(power => power % step == 0).Select(power => Math.Pow(10, power)).Where(IsShown)];
        majorLabelValues = majorTickValues;
        minorTickValues =
            [.. powers.SelectMany(power => Enumerable.Range(2, step > 1 ? 0 : 8).Select(n => n * Math.Pow(10, power))).Where(IsShown)];
    }

    protected override string FormatValueOverride(double x) => (int)Math.Round(Math.Log10(x)) switch
    {
        0 => "1",
        1 => "10",
        int power => "10" + string.Concat(
            power.ToString(CultureInfo.InvariantCulture).Select(digit => digit == '-' ? '⁻' : "⁰¹²³⁴⁵⁶⁷⁸⁹"[digit - '0'])),
    };

    private bool IsShown(double value) => value >= 0.999 * ClipMinimum && value <= 1.001 * ClipMaximum;
}
