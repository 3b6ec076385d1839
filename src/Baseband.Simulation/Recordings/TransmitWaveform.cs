using System.Numerics;
using Baseband.Formats;
using Baseband.Numerics;
using Baseband.Phy;

namespace Baseband.Simulation;

/// <summary>What one user's radio sends: whole frames of one channel, ready for an SDR.</summary>
/// <remarks>
/// Every block starts with the same pilot, so the subcarriers would add up in phase. Each block is therefore turned by a pseudo-random
/// phase, which the receiver takes for a part of the channel.
/// </remarks>
internal sealed class TransmitWaveform
{
    // Leaves room for the overshoot of a radio's interpolation filter.
    private const double PeakAmplitude = 0.7;

    private readonly Cell cell;
    private readonly int user;
    private readonly PacketLine[] packets;
    private readonly long seed;
    private readonly double peakPower;

    /// <summary>Measures the waveform of a row of the pilots. Its packets are in the order of frame and block.</summary>
    public TransmitWaveform(Cell cell, int user, PacketLine[] packets, long seed, CancellationToken cancellation = default)
    {
        (this.cell, this.user, this.packets, this.seed, Frames) = (cell, user, packets, seed, packets[^1].Frame + 1);
        double energy = 0;
        foreach (Complex sample in Samples(cancellation))
        {
            double power = (sample.Real * sample.Real) + (sample.Imaginary * sample.Imaginary);
            (peakPower, energy) = (Math.Max(peakPower, power), energy + power);
        }

        double busyShare = (double)packets.DistinctBy(packet => packet.Frame).Count() / Frames;
        PeakToAverageDb = 10 * Math.Log10(peakPower * Length * busyShare / energy);
    }

    public long Frames { get; }

    /// <summary>Samples in all.</summary>
    public long Length => cell.Ofdm.SymbolStart(Frames * cell.Block.Symbols);

    /// <summary>The peak power over the mean of the frames in which the user sends.</summary>
    public double PeakToAverageDb { get; }

    /// <summary>
    /// Writes the samples, with their peak at 0.7 of full scale, which is that of a right-aligned converter if its bits are given.
    /// </summary>
    public void Write(Stream output, SampleFormat format, int? bits = null, CancellationToken cancellation = default)
    {
        var encoder = new SampleEncoder(output, format, 1);
        float scale = (float)Math.ScaleB(PeakAmplitude / Math.Sqrt(peakPower), bits - (8 * format.BytesPerPart) ?? 0);
        foreach (Complex sample in Samples(cancellation))
        {
            encoder.Add([(float)sample.Real], [(float)sample.Imaginary], scale);
        }

        encoder.Flush();
    }

    private IEnumerable<Complex> Samples(CancellationToken cancellation)
    {
        (int width, int symbols) = cell.Block;
        var codec = new PacketCodec(cell);
        var modulator = new OfdmModulator(cell.Ofdm, 1);
        ComplexMatrix grid = new(cell.Ofdm.Subcarriers, 1), samples = new(modulator.MaxSymbolLength, 1);
        Complex[][] blocks = [.. Enumerable.Range(0, cell.BlocksPerFrame).Select(_ => new Complex[cell.Block.Elements])];
        for (long frame = 0, next = 0; frame < Frames; frame++)
        {
            cancellation.ThrowIfCancellationRequested();
            Array.ForEach(blocks, Array.Clear);
            for (; next < packets.Length && packets[next].Frame == frame; next++)
            {
                Fill(codec, packets[next], blocks[packets[next].Block]);
            }

            for (int symbol = 0; symbol < symbols; symbol++)
            {
                for (int subcarrier = 0; subcarrier < grid.Rows; subcarrier++)
                {
                    grid[subcarrier, 0] = blocks[subcarrier / width][(symbol * width) + (subcarrier % width)];
                }

                for (int at = 0, length = modulator.Modulate((frame * symbols) + symbol, grid, samples); at < length; at++)
                {
                    yield return samples[at, 0];
                }
            }
        }
    }

    private void Fill(PacketCodec codec, PacketLine packet, Span<Complex> elements)
    {
        byte[] bits = new byte[codec.Bits];
        codec.Encode(packet.Payload, bits);
        codec.Modulate(user, bits, elements);
        var random = new SeededRandom(seed, (long)RandomStream.BlockPhases, packet.User, packet.Frame, packet.Block);
        var turn = Complex.FromPolarCoordinates(1, 2 * Math.PI * random.NextDouble());
        foreach (ref Complex element in elements)
        {
            element *= turn;
        }
    }
}
