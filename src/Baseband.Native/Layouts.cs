using System.Numerics;
using Baseband.Numerics;
using Baseband.Phy;

namespace Baseband.Native;

/// <summary>Callers have the access point first, and complex numbers in pairs. Receivers have it last, in planes.</summary>
internal static class Layouts
{
    /// <summary>Fills a matrix from its transpose.</summary>
    public static void Read(ReadOnlySpan<Vector2> transposed, ComplexMatrix matrix)
    {
        for (int row = 0, rows = matrix.Rows; row < rows; row++)
        {
            Span<float> re = matrix.Re.Row(row), im = matrix.Im.Row(row);
            for (int column = 0, at = row; column < re.Length; column++, at += rows)
            {
                (re[column], im[column]) = (transposed[at].X, transposed[at].Y);
            }
        }
    }

    /// <summary>Writes a matrix's transpose.</summary>
    public static void Write(ComplexMatrix matrix, Span<Vector2> transposed)
    {
        for (int row = 0, rows = matrix.Rows; row < rows; row++)
        {
            ReadOnlySpan<float> re = matrix.Re.Row(row), im = matrix.Im.Row(row);
            for (int column = 0, at = row; column < re.Length; column++, at += rows)
            {
                transposed[at] = new(re[column], im[column]);
            }
        }
    }

    /// <summary>Writes one user's gains into [access point, user], which starts as zeros.</summary>
    public static void Write(UserLinks links, int user, int users, Span<float> gains)
    {
        for (int link = 0; link < links.Count; link++)
        {
            gains[(links.AccessPoint(link) * users) + user] = links.Gains[link];
        }
    }
}
