using System.Numerics;
using Baseband.Numerics;

namespace Baseband.Phy.Tests;

public class CoherenceEnergyTests
{
    [Theory]
    [InlineData(19, 5, 0, 0, 0)]
    [InlineData(37, 3, 6, 3, 0)]
    [InlineData(21, 18, 0, 2, 3)]
    public void Each_width_has_the_value_and_slope_of_the_plain_formula(int users, int length, int held, int sharpness, float tightness)
    {
        SeededRandom random = new(users);
        Packing packing = Packing.Gaussian(users, length, random), direction = Packing.Gaussian(users, length, random);
        direction.Values.AsSpan(0, held * length).Clear();
        double At(double step) =>
            Plain(Packing.From(users, length, (u, e) => packing[u][e] + (step * direction[u][e])), held, sharpness, tightness);
        CoherenceEnergy[] widths =
            [new CoherenceEnergy<Lanes128>(packing, held), new CoherenceEnergy<Lanes256>(packing, held),
                new CoherenceEnergy<Lanes512>(packing, held)];
        foreach (CoherenceEnergy energy in widths)
        {
            (energy.Sharpness, energy.TightnessWeight) = (sharpness, tightness);
            float[] point = Flatten(packing, held), gradient = new float[point.Length];

            Assert.Equal(At(0), energy.Evaluate(point, gradient), 1e-5);
            Assert.Equal((At(1e-6) - At(-1e-6)) / 2e-6, SpanMath.Dot<float>(gradient, Flatten(direction, held)), 1e-5);
            Assert.Equal(Overlaps.ClosestPair(packing, held).Overlap, energy.Coherence, 1e-6);
        }
    }

    private static float[] Flatten(Packing packing, int held)
    {
        RealMatrix planes = new(2 * packing.Length, packing.Users - held);
        for (int user = held; user < packing.Users; user++)
        {
            for (int e = 0; e < packing.Length; e++)
            {
                (planes[e, user - held], planes[packing.Length + e, user - held]) =
                    ((float)packing[user][e].Real, (float)packing[user][e].Imaginary);
            }
        }

        return planes.Flat.ToArray();
    }

    private static double Plain(Packing packing, int held, int sharpness, double tightness)
    {
        double power = (1 << sharpness) + 1, sum = 0, potential = packing.Users;
        for (int a = 0; a < packing.Users; a++)
        {
            for (int b = 0; b < a; b++)
            {
                double overlap = Math.Pow(Complex.Abs(Packing.Inner(packing[a], packing[b])), 2);
                (sum, potential) = (sum + (a >= held ? Math.Pow(overlap, power) : 0), potential + (2 * overlap));
            }
        }

        return (Math.Log(sum) / power) + (tightness * ((potential * packing.Length / packing.Users / packing.Users) - 1));
    }
}
