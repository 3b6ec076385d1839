using System.Numerics;
using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>The paper's quadratic CSIDCO (Theorem 1): each vector in turn moves, within a ball, away from all the others.</summary>
/// <remarks>
/// The unknowns are x = [Re f; Im f; tR; tI]. Of the theorem's 4(M − 1) linear constraints only about 2·Kp hold with equality, so the
/// program starts with the nearest ones and takes in any that its solution breaks. That gives the full program's solution, sooner.
/// </remarks>
internal sealed class Csidco
{
    private const double Tolerance = 1e-7;

    private readonly Packing packing;
    private readonly int length;
    private readonly QuadraticProgram program;
    private readonly double[] x, row, margins;
    private readonly int[] order;
    private readonly bool[] included;

    /// <summary>Works on the packing in place.</summary>
    public Csidco(Packing packing)
    {
        (this.packing, length) = (packing, packing.Length);
        int variables = (2 * length) + 2, constraints = 4 * packing.Users;
        program = new(variables, constraints);
        (x, row) = (new double[variables], new double[variables]);
        (margins, order, included) = (new double[constraints], new int[constraints], new bool[constraints]);

        // The theorem's Φ and Ξ.
        program.Objective.Curvature.AsSpan(2 * length).Fill(2);
        program.Ball.Curvature.AsSpan(0, 2 * length).Fill(2);
    }

    /// <summary>Solves the theorem's program for one vector, and normalises the solution.</summary>
    public void Update(int user)
    {
        Span<Complex> vector = packing[user];
        double nearest = 0;
        for (int other = 0; other < packing.Users; other++)
        {
            nearest = other == user ? nearest : Math.Max(nearest, Packing.Inner(packing[other], vector).Magnitude);
        }

        // ‖f − f̃‖² ≤ T, with T = 1 − nearest². The theorem prints T², but the problem that it restates has T.
        program.Ball.Constant = nearest * nearest;
        for (int element = 0; element < length; element++)
        {
            (x[element], x[length + element]) = (vector[element].Real, vector[element].Imaginary);
            (program.Ball.Slope[element], program.Ball.Slope[length + element]) = (-2 * x[element], -2 * x[length + element]);
        }

        x[^2] = x[^1] = nearest;
        program.ClearInequalities();
        Array.Clear(included);
        Include(user, 3 * x.Length, double.MaxValue);
        do
        {
            // A vector that is orthogonal to the rest, or equal to another, leaves the ball no inside. It stays where it is.
            if (nearest is < 1e-3 or > 1 - 1e-9 || !program.Solve(x, Tolerance))
            {
                return;
            }
        }
        while (Include(user, 2 * x.Length, 0.15 * Math.Max(x[^2], x[^1])));

        double norm = Math.Sqrt(SpanMath.Dot<double>(x.AsSpan(0, 2 * length), x.AsSpan(0, 2 * length)));
        for (int element = 0; element < length; element++)
        {
            vector[element] = new Complex(x[element], x[length + element]) / norm;
        }
    }

    /// <summary>Takes in the constraints with the least margin at x, if any is broken or none is in yet.</summary>
    private bool Include(int user, int most, double widestMargin)
    {
        for (int other = 0; other < packing.Users; other++)
        {
            Complex inner = 0;
            ReadOnlySpan<Complex> vector = packing[other];
            for (int element = 0; element < length; element++)
            {
                inner += Complex.Conjugate(vector[element]) * new Complex(x[element], x[length + element]);
            }

            // The appendix's A(R,1), A(R,2), A(I,1) and A(I,2).
            ReadOnlySpan<double> four = [x[^2] - inner.Real, x[^2] + inner.Real, x[^1] - inner.Imaginary, x[^1] + inner.Imaginary];
            for (int side = 0, at = 4 * other; side < 4; side++, at++)
            {
                (margins[at], order[at]) = (other == user || included[at] ? double.PositiveInfinity : four[side], at);
            }
        }

        Array.Sort(margins, order);
        if (widestMargin < double.MaxValue && margins[0] > -Tolerance)
        {
            return false;
        }

        for (int i = 0; i < Math.Min(most, margins.Length) && margins[i] <= widestMargin; i++)
        {
            AddConstraint(order[i]);
        }

        return true;
    }

    private void AddConstraint(int index)
    {
        ReadOnlySpan<Complex> other = packing[index / 4];
        bool imaginary = index % 4 >= 2;
        Complex turn = (imaginary ? Complex.ImaginaryOne : 1) * (index % 2 == 0 ? 1 : -1);
        for (int element = 0; element < length; element++)
        {
            Complex entry = other[element] * turn;
            (row[element], row[length + element]) = (entry.Real, entry.Imaginary);
        }

        (row[^2], row[^1]) = imaginary ? (0, -1) : (-1, 0);
        program.AddInequality(row, 0);
        included[index] = true;
    }
}
