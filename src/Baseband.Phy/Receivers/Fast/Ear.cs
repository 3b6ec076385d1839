using System.Runtime.CompilerServices;
using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>What is known of the residual at one access point, as powers per element in units of its noise.</summary>
/// <remarks>Neighbouring fields are loaded together, so their order matters.</remarks>
internal struct Ear
{
    /// <summary>The residual's mean power, P in (3).</summary>
    public float Power;

    /// <summary>The degrees of freedom that the channel estimates have taken out of the residual.</summary>
    public float Taken;

    /// <summary>The share of the elements' freedom that is left, s in (3).</summary>
    public float Slack;

    /// <summary>What disturbs a channel estimate here, N in (3).</summary>
    public float Noise;

    /// <summary>A link here is estimated again if that would lower the noise by more than one part in this many: (8).</summary>
    public float Need;

    /// <summary>
    /// The error that the last sweep's changes and the background may hide in an older estimate, and the energy of this sweep's changes.
    /// </summary>
    public float Stir, NewStir;

    /// <summary>The thermal noise, and whatever no tracked sender accounts for: B in (4).</summary>
    public float Background;

    /// <summary>The power of the symbols that are still undecided, U in (3). Loud senders come and go, so it is a double.</summary>
    public double Undecided;

    /// <summary>The summed error variance of the tracked senders' links, V in (3).</summary>
    public double Error;

    /// <summary>
    /// While the pilots alone are looked at: what was <see cref="Taken"/> from the whole block, and the energy of the data.
    /// </summary>
    public float TakenBefore, DataEnergy;

    /// <summary>Whether the undecoded users around here are to start afresh.</summary>
    public bool IsTroubled;

    public readonly bool IsLoud => Background > Tuning.Loud;

    /// <summary>Whether the links' errors here could hide a user.</summary>
    public readonly bool IsMurky => Error > Tuning.Murky * Background;

    /// <summary>
    /// The SNR from which a link that was never estimated is due, given the need and the energy of its sender's row: (8).
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes128 LeastDue(Lanes128 need, Lanes128 energy) =>
        (Lanes128.Splat(0.5f) + Lanes128.Sqrt(Lanes128.Splat(0.25f) + (need / energy))) / need;
}

/// <summary>Four <see cref="Ear"/>s, one to a lane.</summary>
internal readonly unsafe struct FourEars
{
    public readonly Lanes128 Power, Slack, Noise;

    /// <summary>Loads those of the access points whose numbers lie so far apart.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public FourEars(Ear* all, int* accessPoints, int apart)
    {
        Quad fields = Quad.Load(
            all + accessPoints[0], all + accessPoints[apart], all + accessPoints[2 * apart], all + accessPoints[3 * apart]);
        (Power, Slack, Noise) = (fields.A, fields.C, fields.D);
    }
}
