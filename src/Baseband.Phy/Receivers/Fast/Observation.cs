using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>A block in units of each access point's noise, and what is left of it once the tracked senders are cancelled.</summary>
internal sealed unsafe class Observation<T>(BlockLayout layout, SenderTable senders)
    where T : unmanaged, ILanes<T>
{
    // Gains are kept in this range, so that their fourth powers neither overflow nor turn denormal.
    public const float LeastGain = 1e-6f, MostGain = 1e12f;

    // Single precision resolves no more than this ratio of signal to noise, so less noise is taken to be that much.
    private const float DynamicRange = 1e10f;

    private readonly RealMatrix perAccessPoint = new(3, layout.AccessPoints);
    private readonly ComplexMatrix residual = new(layout.AccessPoints, layout.Columns);

    /// <summary>The samples as the job holds them, [element, access point], in the recording's units.</summary>
    public ComplexView Raw { get; private set; }

    /// <summary>As [access point, column].</summary>
    public ComplexMatrix Received { get; } = new(layout.AccessPoints, layout.Columns);

    /// <summary>The residual on the pilots, as [element, access point].</summary>
    public ComplexMatrix PilotResidual { get; } = new(layout.PilotLength, layout.AccessPoints);

    /// <summary>As [user, access point].</summary>
    public RealMatrix Gains { get; } = new(layout.Users, layout.AccessPoints);

    /// <summary>The reciprocal of each access point's noise amplitude, or 0 where it is left out.</summary>
    public float* Scale => perAccessPoint.At(0);

    /// <summary>Each access point's mean power.</summary>
    public float* Power => perAccessPoint.At(1);

    /// <summary>The mean power of an element, summed over the access points.</summary>
    public float TotalPower { get; private set; }

    public void Load(BlockJob job)
    {
        Raw = job.Samples;
        ComplexView received = Received;
        Transposition.Copy(Raw, received.From(0, layout.Lead), layout.Elements, layout.AccessPoints);
        float* scale = Scale, inverseNoise = perAccessPoint.At(2);
        TotalPower = 0;
        for (int accessPoint = 0; accessPoint < layout.AccessPoints; accessPoint++)
        {
            ComplexView row = received.From(accessPoint);
            float power = RowMath<T>.Energy(row, layout.Columns) / layout.Elements;
            float noise = MathF.Max(job.NoisePower[accessPoint], power / DynamicRange);
            inverseNoise[accessPoint] = noise is > 1e-36f and < float.PositiveInfinity ? 1 / noise : 0;
            scale[accessPoint] = MathF.Sqrt(inverseNoise[accessPoint]);
            TotalPower += Power[accessPoint] = power * inverseNoise[accessPoint];
            RowMath<T>.Scale(row, scale[accessPoint], row, layout.Columns);
        }

        ReadOnlySpan<float> gains = job.Gains.Span;
        for (int user = 0; user < layout.Users; user++)
        {
            gains.Slice(user * layout.AccessPoints, layout.AccessPoints).CopyTo(Gains.Row(user));
        }

        for (int at = 0; at < layout.AccessPoints; at += T.Count)
        {
            T inverse = T.Load(inverseNoise + at);
            float* gain = Gains.At(0) + at;
            for (int user = layout.Users, stride = Gains.Stride; user > 0; user--, gain += stride)
            {
                T.Min(T.Max(T.Load(gain) * inverse, T.Splat(LeastGain)), T.Splat(MostGain)).Store(gain);
            }
        }
    }

    /// <summary>Cancels every tracked sender, and returns what is left as [access point, column].</summary>
    public ComplexView Cancel()
    {
        ComplexProduct<T>.Subtract(
            Received, senders.Channel.From(0).Transposed, senders.Rows, residual, layout.AccessPoints, senders.Count * layout.Terms,
            layout.Columns);
        return residual;
    }

    /// <summary>Cancels every tracked sender on the pilots alone, which gives <see cref="PilotResidual"/>.</summary>
    public void CancelPilots()
    {
        for (int element = 0; element < layout.PilotLength; element++)
        {
            RowMath<T>.Weigh(Raw.From(element), Scale, PilotResidual.From(element), layout.AccessPoints);
        }

        ComplexProduct<T>.Subtract(
            PilotResidual, senders.Rows.From(0, layout.Lead).Transposed, senders.Channel, PilotResidual, layout.PilotLength,
            senders.Count * layout.Terms, layout.AccessPoints);
    }
}
