using Baseband.Numerics;
using Baseband.Phy;
using BenchmarkDotNet.Attributes;

namespace Baseband.Benchmarks;

/// <summary>BiGaBP's kernels, for one user on one element at 100 access points, with an element's edges in the cache.</summary>
public class EdgeBenchmarks : WidthBenchmarks
{
    private const int Senders = 55, AccessPoints = 100;

    private IKernels kernels = null!;

    private interface IKernels
    {
        void Listen();

        void Update();

        void Accumulate();
    }

    [GlobalSetup]
    public void Setup() => kernels = Create(new Factory());

    [Benchmark(OperationsPerInvoke = Senders)]
    public void Listen() => kernels.Listen();

    [Benchmark(OperationsPerInvoke = Senders)]
    public void Update() => kernels.Update();

    [Benchmark(OperationsPerInvoke = Senders)]
    public void Accumulate() => kernels.Accumulate();

    private sealed class Factory : ILanesFactory<IKernels>
    {
        public IKernels Create<T>()
            where T : unmanaged, ILanes<T> => new Kernels<T>();
    }

    private sealed unsafe class Kernels<T> : IKernels
        where T : unmanaged, ILanes<T>
    {
        private readonly RealMatrix edges = new(Senders, Edge<T>.Floats * Registers * T.Count), gains = new(Senders, AccessPoints);
        private readonly RealMatrix nodes = new(1, FactorNode<T>.Floats * Registers * T.Count);
        private readonly RealMatrix beliefs = new(1, Belief<T>.Floats * Registers * T.Count);
        private readonly ChannelEvidence evidence = new(Senders, AccessPoints);

        public Kernels() => Array.ForEach([edges, gains, nodes, beliefs], Noise.FillPositive);

        private static int Registers => (AccessPoints + T.Count - 1) / T.Count;

        private FactorNode<T>* Nodes => (FactorNode<T>*)nodes.At(0);

        public void Listen()
        {
            for (int user = 0; user < Senders; user++)
            {
                EdgeKernels<T>.Listen(Row(user), Nodes, new(evidence, gains, user), out _);
            }
        }

        public void Update()
        {
            EdgeKernels<T>.Tally tally = new() { VotesRe = 2, VotesIm = -2 };
            for (int user = 0; user < Senders; user++)
            {
                EdgeKernels<T>.Update(Row(user), Nodes, tally, 1, Constellation.QpskLevel, new(0.5f, 0.5f, 1));
            }
        }

        public void Accumulate()
        {
            for (int user = 0; user < Senders; user++)
            {
                EdgeKernels<T>.Accumulate(Row(user), Nodes, new(evidence, gains, user));
            }
        }

        private EdgeKernels<T>.Row Row(int user) =>
            new((Edge<T>*)edges.At(user), (Belief<T>*)beliefs.At(0), (Edge<T>*)edges.At(user), Registers);
    }
}
