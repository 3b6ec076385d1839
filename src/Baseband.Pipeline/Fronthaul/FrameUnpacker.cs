using System.Numerics;
using System.Runtime.InteropServices;
using Baseband.Formats;
using Baseband.Numerics;
using Baseband.Phy;

namespace Baseband.Pipeline;

/// <summary>Turns a piece of a packed frame into blocks that are ready for a receiver. Each thread has its own.</summary>
internal sealed class FrameUnpacker
{
    private readonly PrbExpander expander;
    private readonly HoleFiller? filler;
    private readonly ComplexMatrix? turns;
    private readonly float scale;
    private readonly int width;
    private readonly bool isReceived;

    public FrameUnpacker(ReaderSetup setup, FronthaulSettings settings)
    {
        (expander, scale, width) = (new(settings.AccessPoints), (float)settings.Scale, setup.Shape.Subcarriers);
        isReceived = setup.Cell is not null;
        filler = !isReceived || setup.HeedsHoles ? null : HoleFiller.Create(setup.Shape.Elements, settings.AccessPoints);
        turns = Turns(setup.Ofdm, settings);
    }

    public void Fill(Frame frame, int piece)
    {
        FronthaulPlan plan = (FronthaulPlan)frame.Plan;
        (PackedFrame packed, BlockRange range) = (plan.Packed, plan.BlocksOf(piece));
        ReadOnlySpan<ComplexMatrix> blocks = frame.Blocks.AsSpan(range.First - frame.Share.First, range.Count);
        Span<float> energy = plan.Levels[piece].Energy.Row(0);
        expander.Expand(packed.Grid, scale, blocks, range.First * width, energy);
        for (int symbol = 0; symbol < packed.Symbols; symbol++)
        {
            if (turns is not null)
            {
                Turn(blocks, symbol, (int)(((packed.Index * packed.Symbols) + symbol) % turns.Rows), turns);
            }

            if (packed.Missing > 0)
            {
                MarkHoles(frame, packed, range, symbol);
            }
        }

        foreach (BlockJob job in frame.Jobs.AsSpan(range.First, range.Count))
        {
            if (job.HasHoles && isReceived)
            {
                LeaveOutTheWorst(job, energy);
                filler?.Fill(job);
            }
        }
    }

    /// <summary>
    /// What undoes a mismatch of phase compensation, as [symbol in the subframe, access point], or null if there is none.
    /// </summary>
    private static ComplexMatrix? Turns(OfdmSettings ofdm, FronthaulSettings settings)
    {
        bool[] differs = [.. settings.Radios.SelectMany(radio => radio.Eaxc.Select(
            _ => (radio.PhaseCompensation ?? settings.PhaseCompensation ?? ofdm.PhaseCompensation) != ofdm.PhaseCompensation))];
        ComplexMatrix? turns = differs.Contains(true) ? new(ofdm.SymbolsPerSubframe, differs.Length) : null;
        for (int symbol = 0; symbol < turns?.Rows; symbol++)
        {
            Complex phase = (ofdm with { PhaseCompensation = true }).TransmitPhase(symbol);
            for (int channel = 0; channel < differs.Length; channel++)
            {
                turns[symbol, channel] = !differs[channel] ? 1 : ofdm.PhaseCompensation ? Complex.Conjugate(phase) : phase;
            }
        }

        return turns;
    }

    /// <summary>
    /// An access point that lacks much of a block, and far more than the others, would be mostly guesswork, so all of it is marked.
    /// </summary>
    private static void LeaveOutTheWorst(BlockJob job, Span<float> energy)
    {
        (int elements, long lacking, int heard) = (job.Samples.Rows, 0, 0);
        foreach (int count in job.MissingCounts)
        {
            (lacking, heard) = count < elements ? (lacking + count, heard + 1) : (lacking, heard);
        }

        long most = Math.Max(elements / 4, 2 * lacking / Math.Max(heard, 1));
        for (int channel = 0; channel < job.AccessPoints; channel++)
        {
            if (job.MissingCounts[channel] > most && job.MissingCounts[channel] < elements)
            {
                for (int element = 0; element < elements; element++)
                {
                    (float re, float im) = (job.Samples.Re[element, channel], job.Samples.Im[element, channel]);
                    energy[channel] = Math.Max(energy[channel] - (re * re) - (im * im), 0);
                }

                job.MarkMissing(0, elements, channel);
            }
        }
    }

    private static Span<Vector<float>> Vectors(Span<float> values) => MemoryMarshal.Cast<float, Vector<float>>(values);

    private void Turn(ReadOnlySpan<ComplexMatrix> blocks, int symbol, int inSubframe, ComplexMatrix by)
    {
        int stride = by.Stride;
        ReadOnlySpan<Vector<float>> cos = Vectors(by.Re.Flat.Slice(inSubframe * stride, stride));
        ReadOnlySpan<Vector<float>> sin = Vectors(by.Im.Flat.Slice(inSubframe * stride, stride));
        foreach (ComplexMatrix block in blocks)
        {
            for (int row = symbol * width; row < (symbol + 1) * width; row++)
            {
                Span<Vector<float>> re = Vectors(block.Re.Flat.Slice(row * stride, stride));
                Span<Vector<float>> im = Vectors(block.Im.Flat.Slice(row * stride, stride));
                for (int at = 0; at < re.Length; at++)
                {
                    (re[at], im[at]) = ((re[at] * cos[at]) - (im[at] * sin[at]), (re[at] * sin[at]) + (im[at] * cos[at]));
                }
            }
        }
    }

    private void MarkHoles(Frame frame, PackedFrame packed, BlockRange range, int symbol)
    {
        (int first, int end) = (range.First * width, range.End * width);
        ReadOnlySpan<byte> presence = packed.Presence(symbol);
        for (int channel = 0; channel < packed.AccessPoints; channel++)
        {
            for (int from = first, to; from < end && packed.Received[channel] < packed.Symbols * packed.Prbs; from = to)
            {
                (int prb, int block) = (from / PrbCoding.Subcarriers, from / width);
                to = Math.Min((prb + 1) * PrbCoding.Subcarriers, (block + 1) * width);
                if (presence[(channel * packed.Prbs) + prb] == 0)
                {
                    frame.Jobs[block].MarkMissing((symbol * width) + from - (block * width), to - from, channel);
                }
            }
        }
    }
}
