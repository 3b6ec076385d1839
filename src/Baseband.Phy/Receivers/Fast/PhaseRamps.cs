using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>The carriers that users' offsets cause, c in (1), and a grid of them to search.</summary>
internal sealed unsafe class PhaseRamps
{
    // Neighbouring ramps differ by this angle at the end of the block.
    private const double Resolution = 0.12;
    private const int MostSteps = 128;

    private readonly BlockLayout layout;
    private readonly ComplexMatrix grid;

    public PhaseRamps(BlockLayout layout, double mostHertz)
    {
        this.layout = layout;
        PilotMiddle = (float)Enumerable.Range(0, layout.PilotLength).Average(element => element / layout.Block.Subcarriers);
        MostTurn = layout.HasOffsets ? (float)(2 * Math.PI * mostHertz * layout.SymbolSeconds) : 0;
        Steps = (int)Math.Min(Math.Ceiling(2 * MostTurn * layout.Block.Symbols / Resolution), MostSteps);
        Step = Steps == 0 ? 0 : 2 * MostTurn / Steps;
        grid = new ComplexMatrix((2 * Steps) + 1, layout.Columns);
        for (int i = -Steps; i <= Steps; i++)
        {
            Write(0, -i * Step, Undoing(i));
        }
    }

    /// <summary>The middle of the pilots, in symbols from the start of the block. Ramps turn about it.</summary>
    public float PilotMiddle { get; }

    /// <summary>The largest offset that the cell allows, and the grid's spacing, in radians a symbol.</summary>
    public float MostTurn { get; }

    /// <inheritdoc cref="MostTurn"/>
    public float Step { get; }

    /// <summary>The grid reaches this many steps to either side.</summary>
    public int Steps { get; }

    /// <summary>The ramp that takes out an offset of so many steps.</summary>
    public ComplexView Undoing(int steps) => grid.From(Steps + steps);

    public float Hertz(float turn) => (float)(turn / (2 * Math.PI * layout.SymbolSeconds));

    /// <summary>Writes exp(j (phase + turn × symbols since the middle of the pilots)) for each element.</summary>
    public void Write(double phase, double turn, ComplexView row)
    {
        (double im, double re) = Math.SinCos(phase - (turn * PilotMiddle));
        (double stepIm, double stepRe) = Math.SinCos(turn);
        for (int symbol = layout.Block.Symbols, width = layout.Block.Subcarriers, at = layout.Lead; symbol > 0; symbol--)
        {
            (float realPart, float imaginaryPart) = ((float)re, (float)im);
            for (int end = at + width; at < end; at++)
            {
                (row.Re[at], row.Im[at]) = (realPart, imaginaryPart);
            }

            (re, im) = ((re * stepRe) - (im * stepIm), (re * stepIm) + (im * stepRe));
        }
    }
}
