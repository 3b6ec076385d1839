namespace Baseband.Simulation;

/// <summary>A measured figure with its 95% confidence interval. All three are NaN when it was not measured.</summary>
/// <param name="Value">The figure.</param>
/// <param name="Low">The interval's lower end.</param>
/// <param name="High">The interval's upper end, which is above zero even when no error was seen.</param>
public readonly record struct Estimate(double Value, double Low, double High)
{
    internal static Estimate None => new(double.NaN, double.NaN, double.NaN);

    internal Estimate Times(double factor) => new(Value * factor, Low * factor, High * factor);
}
