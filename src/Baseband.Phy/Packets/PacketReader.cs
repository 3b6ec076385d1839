using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>A decoder with planes of its own, for those who decode each user once, at their end. It serves one thread.</summary>
internal sealed unsafe class PacketReader(PacketDecoder decoder)
{
    private readonly RealMatrix planes = new(decoder.Format.Planes, decoder.Format.Elements);

    /// <summary>Builds one on the widest vectors.</summary>
    public static PacketReader Create(PacketFormat format) => new(Simd.Create<Factory, PacketDecoder>(new(format)));

    /// <summary>Reads a packet from one row of the detector's r/ψ and 1/ψ, which are laid out as [row, data element].</summary>
    public bool Read(int user, ComplexMatrix weighted, RealMatrix precision, int row, BlockResult result)
    {
        decoder.Demap(weighted.From(row), precision.At(row), planes);
        return decoder.Conclude(user, planes, result);
    }

    /// <summary>Reads a packet from LLRs of any scale, in the order of its bits.</summary>
    public bool Read(int user, ReadOnlySpan<float> llr, BlockResult result)
    {
        for (int bit = 0; bit < decoder.Format.Bits; bit++)
        {
            decoder.Format.At(planes, bit) = llr[bit];
        }

        return decoder.Conclude(user, planes, result, unscaled: true);
    }

    private readonly struct Factory(PacketFormat format) : ILanesFactory<PacketDecoder>
    {
        public PacketDecoder Create<T>()
            where T : unmanaged, ILanes<T> => format.CreateDecoder<T>();
    }
}
