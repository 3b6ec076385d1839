using System.Numerics;
using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>Gaussian belief propagation on the data: Algorithm 1 with the channel fixed, and its error counted as noise.</summary>
/// <remarks>Elements do not interact, so each runs all its iterations in the cache before the next starts.</remarks>
internal sealed unsafe class GaBPDetector<T> : IDataDetector
    where T : unmanaged, ILanes<T>
{
    private const int MessageFloats = 3;

    private readonly int pilotLength, registers;
    private readonly float damping, level = QpskDenoiser.Level<T>();
    private readonly float[] slopes;
    private readonly int[] active;
    private readonly RealMatrix messages, nodes, votes, noise;

    public GaBPDetector(Cell cell, int accessPoints, ReceiverOptions options)
    {
        var schedule = new BeliefSchedule(options);
        (pilotLength, registers, damping) = (cell.Pilots.Length, (accessPoints + T.Count - 1) / T.Count, schedule.Damping);
        int lanes = registers * T.Count;
        (slopes, active) = ([.. Enumerable.Range(1, schedule.Iterations).Select(schedule.Slope)], new int[cell.Users]);
        (messages, nodes) = (new(cell.Users, MessageFloats * lanes), new(2, FactorNode<T>.Floats * lanes));
        (votes, noise) = (new(1, 2 * lanes), new(1, lanes));
    }

    public int Rounds => slopes.Length;

    public void Detect(WhitenedBlock block, ChannelEstimate channel, SymbolEvidence symbols)
    {
        ReadOnlySpan<int> users = active.AsSpan(0, channel.ListActive(active));
        channel.NoiseWithErrors(noise.Row(0));
        symbols.Clear();
        for (int element = pilotLength; element < block.Samples.Rows; element++)
        {
            FactorNode<T>* before = (FactorNode<T>*)nodes.At(0), after = (FactorNode<T>*)nodes.At(1);
            Reset(before, block, element);
            for (int slot = 0; slot < users.Length; slot++)
            {
                Start(channel.Mean, users[slot], slot, before);
            }

            for (int iteration = 0; iteration < slopes.Length - 1; iteration++)
            {
                Reset(after, block, element);
                for (int slot = 0; slot < users.Length; slot++)
                {
                    Complex tally = Listen(channel.Mean, users[slot], slot, before, out _);
                    Update(channel.Mean, users[slot], slot, after, tally, slopes[iteration]);
                }

                FactorNode<T>* spare = before;
                before = after;
                after = spare;
            }

            for (int slot = 0; slot < users.Length; slot++)
            {
                Complex tally = Listen(channel.Mean, users[slot], slot, before, out T precision);
                symbols.Set(users[slot], element - pilotLength, tally, T.Sum(precision));
            }
        }
    }

    private void Reset(FactorNode<T>* node, WhitenedBlock block, int element)
    {
        T* re = (T*)block.Samples.Re.At(element), im = (T*)block.Samples.Im.At(element);
        for (int i = 0; i < registers; i++)
        {
            node[i].Residual = new(re[i], im[i]);
            node[i].Variance = T.Zero;
        }
    }

    private void Start(ComplexMatrix channel, int user, int slot, FactorNode<T>* node)
    {
        T* re = (T*)channel.Re.At(user), im = (T*)channel.Im.At(user);
        var message = (Message*)messages.At(slot);
        for (int i = 0; i < registers; i++)
        {
            message[i] = new Message { Variance = T.Splat(1) };
            node[i].Variance += new ComplexLanes<T>(re[i], im[i]).Norm();
        }
    }

    /// <summary>Each access point's term of r/ψ^r. Returns their sum, and gives the lanes whose sum is 1/ψ^r.</summary>
    private Complex Listen(ComplexMatrix channel, int user, int slot, FactorNode<T>* node, out T precision)
    {
        T* re = (T*)channel.Re.At(user), im = (T*)channel.Im.At(user), floor = (T*)noise.At(0);
        var message = (Message*)messages.At(slot);
        var vote = (ComplexLanes<T>*)votes.At(0);
        ComplexLanes<T> tally = default;
        T sinr = T.Zero;
        for (nint i = 0, count = registers; i < count; i++, message++, node++, vote++)
        {
            var link = new ComplexLanes<T>(re[i], im[i]);
            T power = link.Norm();
            T weight = T.Reciprocal(T.Max(T.MultiplySubtract(power, message->Variance, node->Variance), T.Zero) + floor[i]);
            ComplexLanes<T> term = ComplexLanes<T>.ConjugateProduct(link, node->Residual).AddScaled(message->Symbol, power) * weight;
            *vote = term;
            tally += term;
            sinr = T.MultiplyAdd(power, weight, sinr);
        }

        precision = sinr;
        return new(T.Sum(tally.Re), T.Sum(tally.Im));
    }

    /// <summary>The damped update from the other access points' votes, and its cancellation from the next factor nodes.</summary>
    private void Update(ComplexMatrix channel, int user, int slot, FactorNode<T>* node, Complex tally, float slope)
    {
        T* re = (T*)channel.Re.At(user), im = (T*)channel.Im.At(user);
        var message = (Message*)messages.At(slot);
        var vote = (ComplexLanes<T>*)votes.At(0);
        var all = ComplexLanes<T>.Splat(slope * (float)tally.Real, slope * (float)tally.Imaginary);
        T own = T.Splat(-slope), keep = T.Splat(1 - damping), take = T.Splat(damping), scale = T.Splat(level);
        for (nint i = 0, count = registers; i < count; i++, message++, node++, vote++)
        {
            ComplexLanes<T> soft = QpskDenoiser.Tanh(all.AddScaled(*vote, own)) * scale;
            ComplexLanes<T> symbol = (message->Symbol * keep).AddScaled(soft, take), link = new(re[i], im[i]);
            T variance = T.MultiplyAdd(QpskDenoiser.Variance(soft), take, message->Variance * keep);
            message->Symbol = symbol;
            message->Variance = variance;
            node->Residual = node->Residual.SubtractProduct(link, symbol);
            node->Variance = T.MultiplyAdd(link.Norm(), variance, node->Variance);
        }
    }

    /// <summary>x̂ and ψ^x on a register of edges.</summary>
    private struct Message
    {
        public ComplexLanes<T> Symbol;
        public T Variance;
    }
}
