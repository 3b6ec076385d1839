using Baseband.Numerics;
using Baseband.Phy;
using Baseband.Simulation;
using BenchmarkDotNet.Attributes;

namespace Baseband.Benchmarks;

/// <summary>One coded packet at the SINR where half of them pass. Each call takes the next of 256, so that no branch is learnt.</summary>
public unsafe class PolarBenchmarks : WidthBenchmarks
{
    private const int Packets = 256;

    private readonly RealMatrix[] received = new RealMatrix[Packets];
    private Action<RealMatrix> single = null!;
    private ListDecoder list = null!;
    private uint[] words = [];
    private int next;

    /// <summary>Codewords of 256 and 1,024 bits, at a rate of about a half.</summary>
    public static IEnumerable<(int Symbols, int Bytes)> Shapes => [(140, 14), (526, 61)];

    [ParamsSource(nameof(Shapes))]
    public (int Symbols, int Bytes) Shape { get; set; }

    [GlobalSetup]
    public void Setup()
    {
        Cell cell = new ScenarioModel(new Scenario { Symbols = Shape.Symbols }, seed: 1).Cell;
        PolarFormat format = new(cell with { Code = ChannelCode.Polar, CodedPayloadBytes = Shape.Bytes });
        (single, list, words) = (Create(new Factory(format.Code)), new(format), new uint[format.Code.Size / 32]);

        // The code is linear, so the word of zeros is as good as any.
        SeededRandom random = new(1);
        double sinr = 1.05 * format.PassSinr;
        for (int packet = 0; packet < Packets; packet++)
        {
            RealMatrix llr = received[packet] = new(1, format.Code.Size);
            format.Prior.Flat.CopyTo(llr.Flat);
            foreach (int place in format.Places)
            {
                llr[0, place] += (float)((2 * sinr) + (Math.Sqrt(8 * sinr) * random.NextComplexGaussian().Real));
            }
        }
    }

    [Benchmark]
    public void OnePath() => single(received[next = (next + 1) % Packets]);

    [Benchmark]
    public bool ListOfEight() => list.Decode(received[next = (next + 1) % Packets], words);

    private sealed class Factory(PolarCode code) : ILanesFactory<Action<RealMatrix>>
    {
        public Action<RealMatrix> Create<T>()
            where T : unmanaged, ILanes<T>
        {
            (SuccessiveCancellation<T> decoder, RealMatrix word) = (new(code), new(1, code.Size));
            return llr => decoder.Decode(llr.At(0), word.At(0));
        }
    }
}
