using System.Numerics;
using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>(HᴴH + εI)⁻¹Hᴴ for a tiny ε, one user at a time by Greville's recursion, in double precision.</summary>
/// <remarks>The ridge ε stands in for a decision about rank, so users may outnumber the access points or share a channel.</remarks>
internal sealed class PseudoInverse(int mostUsers, int accessPoints)
{
    private const double SmallestRidge = 1e-8, RelativeRidge = 1e-12;

    private readonly Complex[] columns = new Complex[mostUsers * accessPoints];
    private readonly Complex[] rows = new Complex[mostUsers * accessPoints];
    private readonly Complex[] overlaps = new Complex[mostUsers];

    /// <summary>The filter of the user in this place of the list.</summary>
    public Span<Complex> Row(int slot) => rows.AsSpan(slot * accessPoints, accessPoints);

    /// <param name="channel">The channels as [user, access point], in units of the noise.</param>
    /// <param name="users">The users that make up H.</param>
    public void Invert(ComplexMatrix channel, ReadOnlySpan<int> users)
    {
        double ridge = SmallestRidge;
        for (int slot = 0; slot < users.Length; slot++)
        {
            Span<Complex> column = Column(slot);
            for (int n = 0; n < column.Length; n++)
            {
                column[n] = channel[users[slot], n];
            }

            ridge = Math.Max(ridge, RelativeRidge * Energy(column));
        }

        for (int slot = 0; slot < users.Length; slot++)
        {
            Append(slot, ridge);
        }
    }

    private static double Energy(ReadOnlySpan<Complex> values)
    {
        double sum = 0;
        foreach (Complex value in values)
        {
            sum += (value.Real * value.Real) + (value.Imaginary * value.Imaginary);
        }

        return sum;
    }

    private static void SubtractScaled(Span<Complex> target, ReadOnlySpan<Complex> source, Complex scale)
    {
        for (int n = 0; n < target.Length; n++)
        {
            target[n] -= source[n] * scale;
        }
    }

    private Span<Complex> Column(int slot) => columns.AsSpan(slot * accessPoints, accessPoints);

    /// <summary>The new user's filter is the part of its channel that the earlier ones do not span. Theirs then null it too.</summary>
    private void Append(int slot, double ridge)
    {
        Span<Complex> column = Column(slot), fresh = Row(slot);
        column.CopyTo(fresh);
        for (int earlier = 0; earlier < slot; earlier++)
        {
            Complex overlap = 0;
            ReadOnlySpan<Complex> row = Row(earlier);
            for (int n = 0; n < row.Length; n++)
            {
                overlap += row[n] * column[n];
            }

            overlaps[earlier] = overlap;
            SubtractScaled(fresh, Column(earlier), overlap);
        }

        double scale = 1 / (Energy(fresh) + (ridge * (1 + Energy(overlaps.AsSpan(0, slot)))));
        foreach (ref Complex value in fresh)
        {
            value = Complex.Conjugate(value) * scale;
        }

        for (int earlier = 0; earlier < slot; earlier++)
        {
            SubtractScaled(Row(earlier), fresh, overlaps[earlier]);
        }
    }
}
