using Baseband.Numerics;
using Baseband.Phy;

namespace Baseband.Simulation;

/// <summary>A frame of a scenario as a resource grid, without noise.</summary>
/// <param name="model">The scenario.</param>
/// <param name="listener">Hears of each block from frame 0 on.</param>
/// <param name="keepsChannel">Whether the listener needs the channel.</param>
internal sealed class CleanGrid(ScenarioModel model, BlockListener? listener, bool keepsChannel)
{
    private readonly BlockDraw draw = new(model, keepsChannel);
    private readonly ComplexMatrix[] grid =
        [.. Enumerable.Range(0, model.Cell.Block.Symbols).Select(_ => new ComplexMatrix(model.Cell.Ofdm.Subcarriers, model.AccessPoints))];

    /// <summary>A symbol of the frame, as [subcarrier, access point].</summary>
    public ComplexMatrix this[int symbol] => grid[symbol];

    public void Draw(long frame)
    {
        (Cell cell, int width) = (model.Cell, model.Cell.Block.Subcarriers);
        for (int block = 0; block < cell.BlocksPerFrame; block++)
        {
            draw.NextClean((frame * cell.BlocksPerFrame) + block, model.Scenario.DropPerBlock ? block : 0);
            for (int element = 0; element < cell.Block.Elements; element++)
            {
                ComplexMatrix to = grid[element / width];
                draw.Job.Samples.Re.Row(element).CopyTo(to.Re.Row((block * width) + (element % width)));
                draw.Job.Samples.Im.Row(element).CopyTo(to.Im.Row((block * width) + (element % width)));
            }

            if (frame >= 0)
            {
                listener?.Invoke(frame, block, draw.Truth);
            }
        }
    }
}
