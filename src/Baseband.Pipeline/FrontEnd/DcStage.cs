using Baseband.Numerics;
using Baseband.Phy;

namespace Baseband.Pipeline;

/// <summary>Takes DC offsets out of the grid if asked to, and otherwise warns once if there are any.</summary>
internal sealed class DcStage(ReaderSetup setup, DcPattern pattern)
{
    /// <summary>Decoding refines the estimate in the first frames, and then in one of so many.</summary>
    private const int EarlyFrames = 4, Spacing = 16;

    private readonly DcEstimator estimator = new(setup.Ofdm, setup.Recording.Channels, pattern);
    private long frames;
    private bool hasWarned;

    /// <summary>Handles a frame whose symbols are in slots 0 and on.</summary>
    public void Process(ReadOnlySpan<ComplexMatrix> blocks)
    {
        // The test remembers long enough to find what a few frames cannot, so after those, some frames are enough.
        if (!hasWarned && (setup.Options.RemoveDc || frames < 4 * Spacing || frames % 4 == 0))
        {
            Observe(blocks[estimator.Subcarrier / setup.Shape.Subcarriers]);
            if (EndRun())
            {
                Subtract(blocks);
            }
        }

        frames++;
    }

    /// <summary>
    /// Handles symbols that each lie in a matrix of their own, in the order of their slots. Those that were lost are null.
    /// </summary>
    public void ProcessSymbols(ReadOnlySpan<ComplexMatrix?> symbols)
    {
        for (int slot = 0; slot < symbols.Length; slot++)
        {
            if (symbols[slot] is ComplexMatrix symbol)
            {
                estimator.Observe(slot, symbol, estimator.Subcarrier);
            }
        }

        for (int slot = EndRun() ? 0 : symbols.Length; slot < symbols.Length; slot++)
        {
            if (symbols[slot] is ComplexMatrix symbol)
            {
                estimator.Subtract(slot, new GridRows([symbol], symbol.Rows, 0));
            }
        }
    }

    /// <summary>Decodes the block with the DC in it, whose signal otherwise hides all but a large offset, and corrects the frame.</summary>
    public void Refine(TrialReceiver trial, BlockJob[] jobs, ReadOnlySpan<ComplexMatrix> blocks)
    {
        for (int passes = frames == 1 ? 3 : frames <= EarlyFrames || frames % Spacing == 0 ? 1 : 0; passes > 0; passes--)
        {
            trial.Run(jobs[estimator.Subcarrier / setup.Shape.Subcarriers]);
            if (trial.Fit.Count == 0 || !trial.Fit.IsComplete)
            {
                return;
            }

            Observe(trial.Fit.Residual);
            estimator.Refine((double)trial.Fit.Freedom / setup.Shape.Elements);
            Subtract(blocks);
        }
    }

    private void Observe(ComplexMatrix block)
    {
        int width = setup.Shape.Subcarriers;
        for (int symbol = 0, row = estimator.Subcarrier % width; symbol < setup.Shape.Symbols; symbol++, row += width)
        {
            estimator.Observe(symbol, block, row);
        }
    }

    private void Subtract(ReadOnlySpan<ComplexMatrix> blocks)
    {
        for (int symbol = 0; symbol < setup.Shape.Symbols; symbol++)
        {
            estimator.Subtract(symbol, new GridRows(blocks, setup.Shape.Subcarriers, symbol));
        }
    }

    /// <returns>Whether there is something to subtract.</returns>
    private bool EndRun()
    {
        if (setup.Options.RemoveDc)
        {
            estimator.Estimate();
        }
        else if (estimator.Test() is int channel && !hasWarned)
        {
            hasWarned = true;
            setup.Notices.Warn($"{setup.Recording.Name}: there is a DC spike on subcarrier {estimator.Subcarrier}, "
                + $"plainest at access point {channel}; "
                + "add --remove-dc, or tune the radios off centre");
        }

        return setup.Options.RemoveDc;
    }
}
