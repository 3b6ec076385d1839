using Baseband.Numerics;
using Baseband.Phy;

namespace Baseband.Simulation;

/// <summary>Hears of each block of a recording as it is drawn. The truth is valid during the call.</summary>
internal delegate void BlockListener(long frame, int block, BlockTruth truth);

/// <summary>What the access points' antennas pick up, without noise: some frames of a scenario, with silence before and after.</summary>
internal sealed class CleanSignal : ISampleSource
{
    private readonly Cell cell;
    private readonly long frames;
    private readonly OfdmModulator modulator;
    private readonly CleanGrid grid;
    private readonly ComplexMatrix samples;
    private long silence;
    private long symbol;
    private int length;
    private int at;

    /// <param name="model">The scenario.</param>
    /// <param name="frames">Frames from frame 0 on.</param>
    /// <param name="lead">Samples before frame 0.</param>
    /// <param name="busyLead">Whether those are the end of an earlier frame, which the listener is not told of, or silent.</param>
    /// <param name="listener">Hears of each block.</param>
    /// <param name="keepsChannel">Whether the listener needs the channel.</param>
    public CleanSignal(ScenarioModel model, long frames, long lead, bool busyLead, BlockListener? listener, bool keepsChannel)
    {
        (cell, this.frames, grid) = (model.Cell, frames, new CleanGrid(model, listener, keepsChannel));
        modulator = new OfdmModulator(cell.Ofdm, model.AccessPoints);
        samples = new ComplexMatrix(modulator.MaxSymbolLength, model.AccessPoints);
        while (busyLead && lead > 0)
        {
            lead -= cell.Ofdm.FftSize + cell.Ofdm.PrefixLength(InSubframe(--symbol));
        }

        if (symbol < 0)
        {
            grid.Draw(-1);
            NextSymbol();
            (at, lead) = ((int)-lead, 0);
        }

        silence = lead;
    }

    public void Next(Span<float> re, Span<float> im)
    {
        if (silence-- > 0 || (at == length && !NextSymbol()))
        {
            re.Clear();
            im.Clear();
            return;
        }

        samples.Re.Padded(at).CopyTo(re);
        samples.Im.Padded(at++).CopyTo(im);
    }

    private static int Wrap(long value, int period) => (int)(((value % period) + period) % period);

    private int InSubframe(long index) => Wrap(index, cell.Ofdm.SymbolsPerSubframe);

    private bool NextSymbol()
    {
        (long frame, long inFrame) = Math.DivRem(symbol, cell.Block.Symbols);
        if (symbol >= 0 && frame >= frames)
        {
            return false;
        }

        if (symbol >= 0 && inFrame == 0)
        {
            grid.Draw(frame);
        }

        (length, at) = (modulator.Modulate(InSubframe(symbol), grid[Wrap(symbol, cell.Block.Symbols)], samples), 0);
        symbol++;
        return true;
    }
}
