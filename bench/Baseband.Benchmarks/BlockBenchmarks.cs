using Baseband.Phy;
using Baseband.Simulation;
using BenchmarkDotNet.Attributes;

namespace Baseband.Benchmarks;

/// <summary>A whole block of the paper's cell at -15 dBm, from samples to packets. Each call takes the next of 64 drawn blocks.</summary>
public class BlockBenchmarks : WidthBenchmarks
{
    private const int Blocks = 64;

    private IBlockReceiver receiver = null!;
    private BlockResult result = null!;
    private BlockJob[] jobs = [];
    private int next;

    [ParamsAllValues]
    public ReceiverKind Receiver { get; set; }

    [GlobalSetup]
    public void Setup()
    {
        ScenarioModel model = new(new Scenario(), seed: 1);
        ReceiverOptions options = new() { Kind = Receiver };
        receiver = Receiver == ReceiverKind.Fast
            ? Create(new FastReceiver(model.Cell, model.AccessPoints, options))
            : Create(new PaperReceivers(model.Cell, model.AccessPoints, options));
        result = new(model.Cell, model.AccessPoints, detailed: false);
        jobs = new BlockJob[Blocks];
        for (int index = 0; index < Blocks; index++)
        {
            BlockDraw draw = new(model);
            draw.Next(index);
            jobs[index] = draw.Job;
        }
    }

    [Benchmark]
    public void Receive() => receiver.Receive(jobs[next = (next + 1) % Blocks], result);
}
