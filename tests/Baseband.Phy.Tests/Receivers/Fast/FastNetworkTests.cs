using System.Runtime.InteropServices;
using Baseband.Simulation;

namespace Baseband.Phy.Tests;

/// <summary>The fast receiver on a network of six times the paper's area.</summary>
public sealed class FastNetworkTests
{
    private static readonly Scenario Town = new() { AccessPoints = 625, Users = 625, ActiveUsers = 312, SideMetres = 2500, PowerDbm = -20 };

    [Fact]
    public void Threads_that_share_a_block_give_the_same_bytes()
    {
        FastBench bench = new(Town with { WeakestLinkDb = -30, PilotMethod = PilotMethod.Gaussian });
        for (int block = 0; block < 3; block++)
        {
            bench.Draw.Job.Crew = null;
            BlockResult alone = bench.Receive(block, detailed: false);
            ThreadCrew crew = new();
            bench.Draw.Job.Crew = crew;
            BlockResult shared = bench.ReceiveAgain(detailed: false);
            Assert.InRange(bench.ActiveUsers.Count(user => alone.Verdicts[user] == PacketVerdict.Passed), 305, 312);
            Assert.Equal(Environment.ProcessorCount > 1, crew.HasRun);
            Assert.Equal(Bytes(alone), Bytes(shared));
        }
    }

    private static byte[] Bytes(BlockResult result) =>
        [.. MemoryMarshal.AsBytes(result.Activity), .. MemoryMarshal.AsBytes(result.SinrDb), .. result.AllPayloads];

    private sealed class ThreadCrew : ICrew
    {
        public bool HasRun { get; private set; }

        public void Run(IPieces work, int count)
        {
            HasRun = true;
            Thread[] threads = [.. Enumerable.Range(0, count).Select(piece => new Thread(() => work.Run(piece)))];
            Array.ForEach(threads, thread => thread.Start());
            Array.ForEach(threads, thread => thread.Join());
        }
    }
}
