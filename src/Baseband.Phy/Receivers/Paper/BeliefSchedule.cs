namespace Baseband.Phy;

/// <summary>The iterations of Algorithm 1: how many, their damping η, and their belief scaling γ(t) (29).</summary>
internal readonly struct BeliefSchedule(ReceiverOptions options)
{
    private readonly double power = options.BeliefScaling;

    public int Iterations { get; } = options.Iterations;

    public float Damping { get; } = (float)options.Damping;

    /// <summary>√2 γ(t), which takes r/ψ to the argument of a QPSK symbol's tanh. Iterations count from 1.</summary>
    public float Slope(int iteration) => (float)(Math.Sqrt(2) * Math.Pow((double)iteration / Iterations, power));
}
