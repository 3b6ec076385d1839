using System.Globalization;
using System.Numerics;
using System.Text.RegularExpressions;

namespace Baseband.Formats;

/// <summary>Complex numbers as NumPy, MATLAB, Octave, Julia, R and spreadsheets write them.</summary>
internal static partial class ComplexText
{
    private const string Unsigned = @"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?";

    /// <summary>Writes each number of a table without the commas and spaces that would split it: (a,b) and a + bim become a+bj.</summary>
    public static string Compact(string text) => Spaced().Replace(Pair().Replace(text, "$1+$2j"), "$1$2$3");

    /// <summary>Reads a, bj and a+bj, with i, j or im, in brackets or not, and with any spaces.</summary>
    public static bool TryParse(string field, out Complex value)
    {
        string text = string.Concat(field.Trim('(', ')', '[', ']').Where(letter => !char.IsWhiteSpace(letter)))
            .Replace('\u2212', '-').Replace(',', '.').Replace("+-", "-", StringComparison.Ordinal)
            .Replace("++", "+", StringComparison.Ordinal).Replace("im", "j", StringComparison.Ordinal)
            .Replace("f0", "", StringComparison.Ordinal).Replace("f-", "e-", StringComparison.Ordinal);
        (string real, string imaginary) = (text, "0");
        if (text is [.., 'i' or 'j'])
        {
            int sign = Enumerable.Range(1, text.Length - 1).LastOrDefault(at => text[at] is '+' or '-' && text[at - 1] is not ('e' or 'E'));
            (real, imaginary) = (sign == 0 ? "0" : text[..sign], text[sign..^1]);
        }

        value = new(Number(real), Number(imaginary is "" or "+" or "-" ? imaginary + "1" : imaginary));
        return Complex.IsFinite(value);

        static double Number(string part) =>
            double.TryParse(part, NumberStyles.Float, CultureInfo.InvariantCulture, out double x) ? x : double.NaN;
    }

    /// <summary>Whether a field is a number with an imaginary part. A bare i or j may be a heading.</summary>
    public static bool IsComplex(string field) =>
        field.AsSpan().ContainsAny('i', 'j') && field.AsSpan().ContainsAnyInRange('0', '9') && TryParse(field, out _);

    /// <summary>Text that reads back exactly.</summary>
    public static string Format(Complex value) =>
        string.Create(CultureInfo.InvariantCulture, $"{value.Real:R}{(double.IsNegative(value.Imaginary) ? "" : "+")}{value.Imaginary:R}j");

    [GeneratedRegex($@"\( ?([-+]?(?>{Unsigned})) ?, ?([-+]?(?>{Unsigned})) ?\)")]
    private static partial Regex Pair();

    [GeneratedRegex($@"([0-9.]) {{1,4}}([-+]) {{1,4}}((?>{Unsigned})(?:f-?[0-9]+)?[ij])")]
    private static partial Regex Spaced();
}
