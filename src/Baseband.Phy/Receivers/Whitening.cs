namespace Baseband.Phy;

/// <summary>How every receiver brings an access point to units of its noise, so that powers in watts do not underflow.</summary>
internal static class Whitening
{
    // Single precision cannot cancel a signal to more than about 100 dB below it, so a lower noise is raised to that.
    private const double DynamicRange = 1e10;

    // The reciprocal of less would be close to overflowing.
    private const double LeastNoise = 1e-36;

    /// <summary>What turns a power into an SNR, or 0 for an access point that is left out: one whose noise is infinite, zero or NaN.</summary>
    /// <param name="noise">Its stated noise.</param>
    /// <param name="signal">The power that is to be cancelled there.</param>
    public static double InverseNoise(double noise, double signal) =>
        Math.Max(noise, signal / DynamicRange) is > LeastNoise and double raised ? 1 / raised : 0;
}
