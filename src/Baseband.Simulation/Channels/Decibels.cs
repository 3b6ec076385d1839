namespace Baseband.Simulation;

internal static class Decibels
{
    /// <summary>The natural logarithm of the power ratio that one decibel is.</summary>
    public const double LogPerDb = 0.23025850929940457;

    public static double ToPower(double db) => Math.Exp(db * LogPerDb);
}
