using Baseband.Formats;
using Baseband.Numerics;
using Baseband.Phy;

namespace Baseband.Pipeline;

/// <summary>Takes DC offsets out of the grid if asked to, and otherwise warns once if there are any.</summary>
internal sealed class DcStage : IPieces
{
    /// <summary>Decoding refines the estimate in the first frames, and then in one of so many.</summary>
    private const int EarlyFrames = 4, Spacing = 16;

    private readonly ReaderSetup setup;
    private readonly DcPattern pattern;
    private readonly DcEstimator estimator;
    private Frame? correcting;
    private long frames;
    private bool hasWarned;

    public DcStage(ReaderSetup setup)
    {
        (this.setup, pattern) = (setup, new DcPattern(setup.Ofdm, setup.Recording.Channels, setup.DcSymbols));
        estimator = new(setup.Ofdm, setup.Recording.Channels, pattern);
    }

    /// <summary>The block that the DC lies in.</summary>
    private int Block => estimator.Subcarrier / setup.Shape.Subcarriers;

    /// <summary>The test remembers long enough to find what a few frames cannot, so after those, some frames are enough.</summary>
    public static bool IsTested(long frame) => frame < 4 * Spacing || frame % 4 == 0;

    /// <summary>Notes what DC would look like in a valid frame's symbols, which take the next slots.</summary>
    public void Record(Frame frame)
    {
        for (int symbol = 0; symbol < setup.Shape.Symbols; symbol++)
        {
            frame.Plan.RecordDc(pattern, (frame.Number * setup.Shape.Symbols) + symbol);
        }
    }

    /// <summary>Handles a valid frame, and says whether that changed it. DC outside the frame's share is left alone.</summary>
    public bool Process(Frame frame)
    {
        bool isDue = !hasWarned && (setup.Options.RemoveDc || IsTested(frame.Number));
        frames++;
        if (!isDue)
        {
            return false;
        }

        Record(frame);
        if (!frame.Share.Contains(Block))
        {
            return false;
        }

        Observe(frame.Filler is null ? frame.Jobs[Block].Samples : frame.Notes!.DcRows);
        if (!EndRun())
        {
            return false;
        }

        Subtract(frame);
        return true;
    }

    /// <summary>Copies what <see cref="Process"/> needs of a hollow frame to its notes.</summary>
    public void NoteRows(Frame frame)
    {
        if (!IsTested(frame.Number))
        {
            return;
        }

        Record(frame);
        for (int symbol = 0, width = setup.Shape.Subcarriers; symbol < setup.Shape.Symbols && frame.Share.Contains(Block); symbol++)
        {
            CopyRow(frame.Jobs[Block].Samples, (symbol * width) + (estimator.Subcarrier % width), frame.Notes!.DcRows, symbol);
        }
    }

    /// <summary>Makes the corrections that another machine has put in the frame's notes.</summary>
    public void Repeat(Frame frame)
    {
        for (int step = 0; step < frame.Notes!.DcStepCount; step++)
        {
            if (step == 0)
            {
                Record(frame);
            }

            CopyRow(frame.Notes.DcSteps, step, estimator.Step, 0);
            estimator.SpreadStep();
            Correct(frame);
        }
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
    public void Refine(TrialReceiver trial, Frame frame)
    {
        for (int passes = frames == 1 ? 3 : frames <= EarlyFrames || frames % Spacing == 0 ? 1 : 0;
            passes > 0 && frame.Share.Contains(Block);
            passes--)
        {
            trial.Run(frame.Jobs[Block]);
            if (trial.Fit.Count == 0 || !trial.Fit.IsComplete)
            {
                return;
            }

            Observe(trial.Fit.Residual);
            estimator.Refine((double)trial.Fit.Freedom / setup.Shape.Elements);
            Subtract(frame);
        }
    }

    void IPieces.Run(int piece) => estimator.Subtract(piece, setup.Rows(correcting!, piece));

    private static void CopyRow(ComplexMatrix from, int fromRow, ComplexMatrix to, int toRow)
    {
        from.Re.Row(fromRow).CopyTo(to.Re.Row(toRow));
        from.Im.Row(fromRow).CopyTo(to.Im.Row(toRow));
    }

    /// <summary>Takes the block with the DC in it, or its subcarrier alone.</summary>
    private void Observe(ComplexMatrix block)
    {
        int width = block.Rows / setup.Shape.Symbols;
        for (int symbol = 0, row = estimator.Subcarrier % width; symbol < setup.Shape.Symbols; symbol++, row += width)
        {
            estimator.Observe(symbol, block, row);
        }
    }

    private void Subtract(Frame frame)
    {
        if (frame.Notes is FrameNotes notes)
        {
            CopyRow(estimator.Step, 0, notes.DcSteps, notes.DcStepCount++);
        }

        Correct(frame);
    }

    private void Correct(Frame frame)
    {
        correcting = frame;
        setup.Crew.Run(this, setup.Shape.Symbols);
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
                + $"add {Knob.RemoveDc}, or tune the radios off centre");
        }

        return setup.Options.RemoveDc;
    }
}
