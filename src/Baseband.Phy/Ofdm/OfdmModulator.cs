using System.Numerics;
using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>
/// Turns a symbol's subcarriers into samples (TS 38.211 5.3.1 and 5.4), for many channels at once. Each thread has its own.
/// </summary>
internal sealed class OfdmModulator(OfdmSettings ofdm, int channels)
{
    private readonly Kernel kernel = Simd.Create<Factory, Kernel>(new(ofdm));

    /// <summary>Samples in the longest symbol, with its prefix.</summary>
    public int MaxSymbolLength => ofdm.FftSize + ofdm.PrefixLength(0);

    /// <param name="symbol">The symbol, counted from the start of a subframe.</param>
    /// <param name="grid">Its values, as [subcarrier, channel].</param>
    /// <param name="samples">Takes the prefix and the body, as [sample, channel].</param>
    /// <returns>The number of samples written.</returns>
    public int Modulate(long symbol, ComplexMatrix grid, ComplexMatrix samples)
    {
        int prefix = ofdm.PrefixLength(symbol);
        new GridRows([grid], ofdm.Subcarriers, 0).Require(ofdm.Subcarriers, channels);
        new GridRows([samples], prefix + ofdm.FftSize, 0).Require(prefix + ofdm.FftSize, channels);
        kernel.Modulate(grid, ofdm.TransmitPhase(symbol) / Math.Sqrt(ofdm.FftSize), prefix, samples);
        return prefix + ofdm.FftSize;
    }

    private abstract class Kernel
    {
        public abstract void Modulate(ComplexMatrix grid, Complex factor, int prefix, ComplexMatrix samples);
    }

    private readonly struct Factory(OfdmSettings ofdm) : ILanesFactory<Kernel>
    {
        public Kernel Create<T>()
            where T : unmanaged, ILanes<T> => new Kernel<T>(ofdm);
    }

    private sealed unsafe class Kernel<T>(OfdmSettings ofdm) : Kernel
        where T : unmanaged, ILanes<T>
    {
        // The inverse transform's sample n is the forward transform's bin -n.
        private readonly Fft<T> fft = new(ofdm.FftSize, [.. Enumerable.Range(0, ofdm.FftSize).Select(n => -n)]);
        private readonly RealMatrix spectrum = new(1, ofdm.FftSize * 2 * T.Count);

        public override void Modulate(ComplexMatrix grid, Complex factor, int prefix, ComplexMatrix samples)
        {
            int size = ofdm.FftSize;
            ComplexLanes<T> scale = ComplexLanes<T>.Splat((float)factor.Real, (float)factor.Imaginary);
            ComplexLanes<T>* bins = (ComplexLanes<T>*)spectrum.At(0);
            PackedSource<T> source = new(bins);
            for (int lane = 0; lane < grid.Columns; lane += T.Count)
            {
                for (int k = 0; k < ofdm.Subcarriers; k++)
                {
                    int bin = ofdm.SignedBin(k);
                    bins[bin < 0 ? bin + size : bin] = ComplexLanes<T>.Load(grid.Re.At(k) + lane, grid.Im.At(k) + lane) * scale;
                }

                PlaneSink<T> head = new(samples.Re.At(0) + lane, samples.Im.At(0) + lane, samples.Stride);
                PlaneSink<T> body = new(samples.Re.At(prefix) + lane, samples.Im.At(prefix) + lane, samples.Stride);
                fft.Transform(ref source);
                fft.Emit(ref head, size - prefix, prefix);
                fft.Emit(ref body, 0, size);
            }
        }
    }
}
