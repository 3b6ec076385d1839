using Baseband.Phy;

namespace Baseband.Pipeline;

/// <summary>
/// Gives each long frame the offset that its own symbols show. The prefixes leave an error of about a hertz, which would turn a frame of
/// 200 ms by more than a radian.
/// </summary>
internal sealed class OffsetRefiner(DemodulatorSetup setup, BlockShape block)
{
    private const int LeastSymbols = 281;

    private readonly FineOffset fine = new(setup, block);
    private double last;

    /// <summary>Whether a cell needs it. With user_offset_hz, the receiver follows each user's offset itself.</summary>
    public static bool Suits(Cell cell) => cell.Block.Symbols >= LeastSymbols && cell.UserOffsetHz == 0;

    /// <summary>Steers the mixer for a frame, from the offset that it has, whose standard error is given.</summary>
    public void Steer(ISampleWindow window, SymbolClock clock, long firstSymbol, int symbols, double error)
    {
        // With nothing to measure, the last offset, or none, is better than the prefixes' unless they plainly contradict it.
        double rough = setup.Mixer.Common;
        last = (rough + fine.Measure(window, clock, firstSymbol, symbols)) ?? (Math.Abs(rough - last) < 6 * error ? last : rough);
        setup.Mixer.Steer(clock.Start(firstSymbol).Sample, last);
    }
}
