using System.Globalization;
using Baseband.Phy;

namespace Baseband.Pipeline;

/// <summary>Finds user_offset_hz and max_delay_s for a cell that lacks them.</summary>
/// <remarks>
/// Only decoded users can be measured, and those with the largest offsets and delays are the ones lost. So each key is set from what is
/// measured, and the blocks are received again, until it stops growing. Then larger values are tried, and kept if they win packets.
/// </remarks>
internal static class AirKeys
{
    private const int MostBlocks = 36, MostRounds = 5, LeastFindings = 3;

    /// <param name="cell">The cell so far.</param>
    /// <param name="given">The cell as the user gave it, whose own keys are kept.</param>
    /// <param name="all">Blocks that have the cell's gains and noise.</param>
    public static Cell Fill(Cell cell, Cell given, BlockBatch all)
    {
        int spacing = cell.Ofdm.SubcarrierSpacingHz;
        Key offset =
            new(c => c.UserOffsetHz, (c, value) => c with { UserOffsetHz = value }, 0.1 / cell.FrameSeconds, 0.1 * spacing, Margin: 1.1);

        // The latest links are the weakest, which cannot be measured.
        Key delay = new(c => c.MaxDelaySeconds, (c, value) => c with { MaxDelaySeconds = value }, 0.2 / spacing / cell.Block.Subcarriers,
            0.25 / spacing, Margin: 2);
        bool findsOffsets = given.UserOffsetHz == 0 && cell.Block.Symbols > 1;
        bool findsDelays = given.MaxDelaySeconds == 0 && cell.Block.Subcarriers > 1;
        Key[] keys = [.. findsOffsets ? [offset] : (Key[])[], .. findsDelays ? [delay] : (Key[])[]];
        BlockBatch batch = all.Sample(MostBlocks);
        for (int round = 0; round < MostRounds && keys.Length > 0; round++)
        {
            (int Passed, int Failed) count = batch.Receive(cell);
            (List<float> offsets, List<float> delays) = Measure(cell, batch);
            Cell next = findsOffsets ? offset.Cover(cell, offsets) : cell;
            next = findsDelays ? delay.Cover(next, delays) : next;
            foreach (Key key in ReferenceEquals(next, cell) ? keys : [])
            {
                next = TryLarger(next, key, batch, ref count);
            }

            if (ReferenceEquals(next, cell))
            {
                break;
            }

            cell = next;
        }

        return cell;
    }

    private static (List<float> Offsets, List<float> Delays) Measure(Cell cell, BlockBatch batch)
    {
        ImpairmentProbe probe = new(cell, cell.Gains!.Links is null ? batch.Jobs[0].AccessPoints : Patch.AccessPoints);
        (List<float> offsets, List<float> delays) = ([], []);
        for (int block = 0; block < batch.Jobs.Length; block++)
        {
            (BlockJob job, BlockResult result) = (batch.Jobs[block], batch.Results[block]);
            probe.Measure(job.Links is null ? job : Patch.Around(block * cell.Users / batch.Jobs.Length, job, result), result);
            offsets.AddRange(probe.OffsetsHz.ToArray().Select(Math.Abs));
            delays.AddRange(probe.DelaysSeconds.ToArray().Where(seconds => seconds > 0));
        }

        return (offsets, delays);
    }

    /// <summary>A key that nothing measured calls for is tried only if most packets are lost, and must then win many.</summary>
    private static Cell TryLarger(Cell cell, Key key, BlockBatch batch, ref (int Passed, int Failed) best)
    {
        bool isBlind = key.Get(cell) == 0;
        for (double value = isBlind ? key.Start : 2 * key.Get(cell); value <= key.Limit; value *= isBlind ? 3 : 2)
        {
            double needed = (isBlind ? 0.1 : 0.004) * (best.Passed + best.Failed);
            if (best.Failed <= (isBlind ? best.Passed : needed))
            {
                break;
            }

            Cell larger = key.With(cell, value);
            (int Passed, int Failed) count = batch.Receive(larger);
            if (count.Passed > best.Passed + needed + 2)
            {
                (cell, best) = (larger, count);
            }
            else if (!isBlind)
            {
                break;
            }
        }

        return cell;
    }

    /// <param name="Get">Reads the key.</param>
    /// <param name="Set">Writes it.</param>
    /// <param name="Start">The first value to try when nothing could be measured.</param>
    /// <param name="Limit">The most that a cell may have.</param>
    /// <param name="Margin">By how much the key exceeds what was measured.</param>
    private sealed record Key(Func<Cell, double> Get, Func<Cell, double, Cell> Set, double Start, double Limit, double Margin)
    {
        /// <summary>The cell with the key rounded to two digits, as people would write it.</summary>
        public Cell With(Cell cell, double value) =>
            Set(cell, Math.Min(double.Parse(value.ToString("G2", CultureInfo.InvariantCulture), CultureInfo.InvariantCulture), Limit));

        /// <summary>The cell with a key that covers all but the odd one of the findings, or the same cell if its key does.</summary>
        public Cell Cover(Cell cell, List<float> findings)
        {
            findings.Sort();
            double wanted = findings.Count < LeastFindings
                ? 0
                : Math.Min(Margin * findings[(int)(0.99 * (findings.Count - 1) + 0.5)], Limit);
            return wanted > 1.08 * Get(cell) ? With(cell, wanted) : cell;
        }
    }
}
