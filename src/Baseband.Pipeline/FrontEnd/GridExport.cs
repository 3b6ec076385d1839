using Baseband.Formats;
using Baseband.Numerics;
using Baseband.Phy;

namespace Baseband.Pipeline;

/// <summary>Demodulates every whole symbol of a recording, for a file of complex [symbol, subcarrier, access point].</summary>
internal sealed class GridExport
{
    private const int RunBytes = 32 << 20;

    private readonly IFrameSource source;
    private readonly SampleScreen screen;
    private readonly DcStage dc;
    private readonly Frame[] run;
    private readonly ComplexMatrix?[] filled;
    private readonly float[] interleaved;
    private readonly int[] none;

    /// <exception cref="BasebandException">The recording or the options do not fit the numerology.</exception>
    public GridExport(OfdmSettings ofdm, Cell? cell, Recording recording, FrontEndOptions options, Notices notices)
    {
        // DC can be told from the signal only over many symbols, so they are written a run at a time.
        int symbols = (int)Math.Clamp(RunBytes / (8L * ofdm.Subcarriers * Simd.Pad(recording.Channels)), 1, options.RemoveDc ? 1024 : 28);
        ReaderSetup setup =
            new(ofdm, new BlockShape(ofdm.Subcarriers, 1), recording, options, notices) { Cell = cell, DcSymbols = symbols };
        source = FrameSources.Create(setup);
        (screen, dc) = (new SampleScreen(recording, "symbol", notices), new DcStage(setup));
        run = [.. Enumerable.Range(0, symbols).Select(_ => new Frame(setup.Shape, blocks: 1, recording.Channels))];
        (filled, interleaved, none) = (new ComplexMatrix?[symbols], new float[2 * recording.Channels], new int[recording.Channels]);
    }

    /// <summary>Appends the symbols to a file. Those that were lost, and channels that are not finite, are written as zeros.</summary>
    /// <param name="output">The file.</param>
    /// <param name="onProgress">Takes the number of symbols written so far.</param>
    /// <param name="cancellation">Ends the reading. What was read is still written.</param>
    public void Write(NpyWriter output, Action<long> onProgress, CancellationToken cancellation)
    {
        int count = 0;
        try
        {
            using FrameReader reader = new(source, conditioner: null, cancellation);
            while (reader.TryRead(run[count]))
            {
                filled[count] = Screen(run[count]);
                if (++count == run.Length)
                {
                    Flush();
                }
            }
        }
        catch (Exception fault) when (fault is BasebandException or OperationCanceledException && count > 0)
        {
            Flush();
            throw;
        }

        Flush();

        void Flush()
        {
            (int symbols, count) = (count, 0);
            dc.ProcessSymbols(filled.AsSpan(0, symbols));
            foreach (ComplexMatrix? symbol in filled.AsSpan(0, symbols))
            {
                Append(output, symbol);
            }

            onProgress(output.Rows);
        }
    }

    private ComplexMatrix? Screen(Frame symbol)
    {
        BlockJob job = symbol.Jobs[0];
        if (!symbol.IsValid || !screen.Screen(symbol.Number, symbol.Plan.SumLevels(), symbol.Blocks, job.HasHoles ? job.MissingCounts : none))
        {
            return null;
        }

        dc.Record(symbol);
        return job.Samples;
    }

    private void Append(NpyWriter output, ComplexMatrix? symbol)
    {
        if (symbol is null)
        {
            output.AppendZeroRow();
            return;
        }

        for (int k = 0; k < symbol.Rows; k++)
        {
            ReadOnlySpan<float> re = symbol.Re.Row(k), im = symbol.Im.Row(k);
            for (int channel = 0; channel < re.Length; channel++)
            {
                (interleaved[2 * channel], interleaved[(2 * channel) + 1]) = (re[channel], im[channel]);
            }

            output.Append<float>(interleaved);
        }
    }
}
