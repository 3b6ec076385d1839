using System.Runtime.CompilerServices;
using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>Splits the stored rows of a resource grid into planes, and measures them on the way.</summary>
internal abstract class GridDecoder(int channels)
{
    public ChannelLevels Levels { get; set; } = new(channels);

    public static GridDecoder Create(SampleLayout layout) => Simd.Create<Factory, GridDecoder>(new(layout));

    /// <summary>Decodes one symbol: a row for each subcarrier, and then the layout's slack.</summary>
    public abstract void Decode(ReadOnlySpan<byte> rows, GridRows target);

    private readonly struct Factory(SampleLayout layout) : ILanesFactory<GridDecoder>
    {
        public GridDecoder Create<T>()
            where T : unmanaged, ILanes<T> =>
            layout.IsInt16 ? new GridDecoder<T, Int16Reader<T>>(layout) : new GridDecoder<T, FloatReader<T>>(layout);
    }
}

/// <inheritdoc/>
internal sealed unsafe class GridDecoder<T, TReader>(SampleLayout layout) : GridDecoder(layout.Channels)
    where T : unmanaged, ILanes<T>
    where TReader : ISampleReader<T>
{
    private readonly RealMatrix mask = layout.CreateMask();

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Decode(ReadOnlySpan<byte> rows, GridRows target)
    {
        int subcarriers = target.Blocks.Length * target.Width, channels = layout.Channels;
        target.Require(subcarriers, channels);
        ArgumentOutOfRangeException.ThrowIfLessThan(rows.Length, layout.BytesFor(subcarriers));
        ArgumentOutOfRangeException.ThrowIfNotEqual(Levels.Energy.Columns, channels);
        float* keep = mask.At(0), energy = Levels.Energy.At(0);
        T scale = T.Splat(TReader.Scale), peak = T.Zero;
        fixed (byte* first = rows)
        {
            byte* from = first;
            foreach (ComplexMatrix block in target.Blocks)
            {
                for (int row = target.FirstRow; row < target.FirstRow + target.Width; row++, from += channels * TReader.Bytes)
                {
                    float* re = block.Re.At(row), im = block.Im.At(row);
                    for (nint lane = 0; lane < channels; lane += T.Count)
                    {
                        ComplexLanes<T> value = TReader.Read(from + (lane * TReader.Bytes), ref peak) * scale;
                        value = new(value.Re & T.Load(keep + lane), value.Im & T.Load(keep + lane));
                        value.Store(re + lane, im + lane);
                        (T.Load(energy + lane) + value.Norm()).Store(energy + lane);
                    }
                }
            }
        }
    }
}
