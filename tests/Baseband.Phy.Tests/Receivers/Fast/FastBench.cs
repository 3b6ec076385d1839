using Baseband.Simulation;

namespace Baseband.Phy.Tests;

/// <summary>A scenario's blocks with a fast receiver for them.</summary>
internal sealed class FastBench
{
    public FastBench(Scenario scenario, ReceiverOptions? options = null)
    {
        Model = new ScenarioModel(scenario, 7);
        Draw = new BlockDraw(Model);
        Receiver = BlockReceivers.Create(Model.Cell, Model.AccessPoints, options ?? new ReceiverOptions());
    }

    /// <summary>The paper's cell at half its size, and at sizes that fill no register.</summary>
    public static Scenario Small { get; } = new() { AccessPoints = 49, Users = 45, ActiveUsers = 22, PilotLength = 10, SideMetres = 700 };

    /// <summary>One resource block for one slot at 30 kHz.</summary>
    public static Scenario Slots { get; } = Small with { PowerDbm = -12, SpacingHz = 30000, BlockSubcarriers = 12, Symbols = 14 };

    public ScenarioModel Model { get; }

    public BlockDraw Draw { get; }

    public IBlockReceiver Receiver { get; }

    public IEnumerable<int> ActiveUsers => Enumerable.Range(0, Model.Cell.Users).Where(user => Draw.Truth.Active[user]);

    public BlockResult Receive(int block, bool detailed = true)
    {
        Draw.Next(block);
        return ReceiveAgain(detailed);
    }

    /// <summary>Receives the job as it now stands.</summary>
    public BlockResult ReceiveAgain(bool detailed = true)
    {
        BlockResult result = new(Model.Cell, Model.AccessPoints, detailed);
        Receiver.Receive(Draw.Job, result);
        return result;
    }

    public ScoreTotals Run(int blocks, bool detailed = false) => Trials.Run(Model, Receiver, blocks, detailed);
}
