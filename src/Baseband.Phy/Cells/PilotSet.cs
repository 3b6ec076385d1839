using System.Numerics;

namespace Baseband.Phy;

/// <summary>Each user's pilot at the level that it is sent with. Pilots as strong as the data have a mean power of 1.</summary>
public sealed class PilotSet
{
    private readonly Complex[] values;

    /// <summary>Copies pilots that are laid out as [user, element].</summary>
    public PilotSet(int users, int length, ReadOnlySpan<Complex> values)
    {
        Cell.Require(users is >= 1 and <= CellLimits.Users, $"there are pilots for {users} users; the limits are 1 and {CellLimits.Users}");
        Cell.Require(
            length is >= 1 and <= CellLimits.PilotLength,
            $"the pilots have length {length}; the limits are 1 and {CellLimits.PilotLength}");
        Cell.Require(
            values.Length == users * length, $"{users} pilots of length {length} need {users * length} values, not {values.Length}");
        (Users, Length, this.values) = (users, length, values.ToArray());
        for (int user = 0; user < users; user++)
        {
            if (Energy(user) is not (> 1e-12 and < 1e12))
            {
                throw new BasebandException($"pilot {user} has the squared norm {Energy(user):G3}; give it finite values, scaled to {length}");
            }
        }
    }

    /// <summary>Rows, the paper's M.</summary>
    public int Users { get; }

    /// <summary>Elements in a pilot, the paper's Kp.</summary>
    public int Length { get; }

    /// <summary>Every pilot, as [user, element].</summary>
    public ReadOnlySpan<Complex> Values => values;

    /// <summary>One user's pilot.</summary>
    public ReadOnlySpan<Complex> Row(int user) => values.AsSpan(user * Length, Length);

    /// <summary>The squared norm of one user's pilot.</summary>
    internal double Energy(int user)
    {
        double sum = 0;
        foreach (Complex value in Row(user))
        {
            sum += (value.Real * value.Real) + (value.Imaginary * value.Imaginary);
        }

        return sum;
    }
}
