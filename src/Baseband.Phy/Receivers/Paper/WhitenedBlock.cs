using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>A block in units of each access point's noise, so that N0 = 1, with every link's gain.</summary>
/// <remarks>A dead access point has zero samples and zero gains, like the padding of a row, so no kernel treats it apart.</remarks>
internal sealed class WhitenedBlock(Cell cell, int accessPoints)
{
    // A sample's power may lie this far above the mean that fading and OFDM's peaks scatter it around.
    private const double Crest = 100;

    // A weaker link carries nothing, and its products would be denormal.
    private const double SmallestGain = 1e-10;

    private readonly double[] scales = new double[accessPoints];
    private readonly double[] loudest = new double[accessPoints];
    private readonly bool[] heard = new bool[cell.Users];

    /// <summary>Y, as [element, access point].</summary>
    public ComplexMatrix Samples { get; } = new(cell.Block.Elements, accessPoints);

    /// <summary>γ, as [user, access point].</summary>
    public RealMatrix Gains { get; } = new(cell.Users, accessPoints);

    /// <summary>What each access point's samples were multiplied by. Zero marks a dead one.</summary>
    public ReadOnlySpan<double> Scales => scales;

    /// <summary>Whether any live access point has a link to the user.</summary>
    public ReadOnlySpan<bool> Heard => heard;

    public void Load(BlockJob job)
    {
        for (int user = 0; user < Gains.Rows; user++)
        {
            job.LinksOf(user).Expand(Gains.Row(user));
        }

        FindScales(job);
        for (int element = 0; element < Samples.Rows; element++)
        {
            Whiten(job.Samples.Re.Row(element), Samples.Re.Row(element));
            Whiten(job.Samples.Im.Row(element), Samples.Im.Row(element));
        }

        for (int user = 0; user < Gains.Rows; user++)
        {
            Span<float> gains = Gains.Row(user);
            for (int n = 0; n < gains.Length; n++)
            {
                double gain = gains[n] * scales[n] * scales[n];
                gains[n] = gain >= SmallestGain ? (float)gain : 0;
            }

            heard[user] = gains.ContainsAnyExcept(0f);
        }
    }

    /// <summary>Takes a row of amplitudes, one for each access point, from the recording's units to these.</summary>
    public void Whiten(ReadOnlySpan<float> recorded, Span<float> whitened)
    {
        for (int n = 0; n < scales.Length; n++)
        {
            whitened[n] = (float)(recorded[n] * scales[n]);
        }
    }

    /// <summary>The inverse of <see cref="Whiten"/>. A dead access point gets zero.</summary>
    public void Restore(ReadOnlySpan<float> whitened, Span<float> recorded)
    {
        for (int n = 0; n < scales.Length; n++)
        {
            recorded[n] = scales[n] > 0 ? (float)Math.Clamp(whitened[n] / scales[n], float.MinValue, float.MaxValue) : 0;
        }
    }

    private void FindScales(BlockJob job)
    {
        Array.Clear(loudest);
        for (int user = 0; user < Gains.Rows; user++)
        {
            ReadOnlySpan<float> gains = Gains.Row(user);
            for (int n = 0; n < gains.Length; n++)
            {
                Hear(n, gains[n]);
            }
        }

        for (int element = 0; element < Samples.Rows; element++)
        {
            ReadOnlySpan<float> re = job.Samples.Re.Row(element), im = job.Samples.Im.Row(element);
            for (int n = 0; n < re.Length; n++)
            {
                Hear(n, (((double)re[n] * re[n]) + ((double)im[n] * im[n])) * (1 / Crest));
            }
        }

        for (int n = 0; n < accessPoints; n++)
        {
            scales[n] = Math.Sqrt(Whitening.InverseNoise(job.NoisePower[n], loudest[n]));
        }
    }

    private void Hear(int accessPoint, double power)
    {
        if (loudest[accessPoint] < power)
        {
            loudest[accessPoint] = power;
        }
    }
}
