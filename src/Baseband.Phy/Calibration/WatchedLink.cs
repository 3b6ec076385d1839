namespace Baseband.Phy;

/// <summary>A link of a large network that is being measured, in the list of its access point.</summary>
/// <param name="User">The user.</param>
/// <param name="Assumed">The gain that the receiver was told, which may be 0.</param>
/// <param name="Packets">The packets that it was measured in.</param>
/// <param name="Power">The sum of the powers that they showed.</param>
/// <param name="Error">The sum of the variances of their errors, which those powers include.</param>
internal readonly record struct WatchedLink(int User, float Assumed, int Packets = 0, float Power = 0, float Error = 0)
{
    // About one absent link in twelve passes, with a gain too small to do harm.
    private const float Deviations = 1.5f;

    /// <summary>The gain that the packets show, or 0 if it is lost in their errors.</summary>
    public float Gain => Packets > 0 && Power - Error > Deviations * Error / MathF.Sqrt(Packets) ? (Power - Error) / Packets : 0;
}
