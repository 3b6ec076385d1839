using System.Runtime.InteropServices;
using Baseband.Numerics;
using Baseband.Phy;

namespace Baseband.Cluster;

/// <summary>
/// Copies jobs and results to or from a window on their bytes, so that one description of the layout serves both directions and
/// messages of any size. Numbers are little-endian, as on every machine that we run on.
/// </summary>
internal ref struct BlockWire
{
    private readonly Span<byte> window;
    private readonly bool isReading;
    private long position;

    private BlockWire(Span<byte> window, long offset, bool isReading)
    {
        this.window = window;
        (position, this.isReading) = (-offset, isReading);
    }

    /// <summary>Writes the bytes from an offset on, as many as the window holds.</summary>
    public static BlockWire Writing(Span<byte> window, long offset = 0) => new(window, offset, isReading: false);

    public static BlockWire Reading(Span<byte> bytes) => new(bytes, 0, isReading: true);

    public static long JobBytes(RunSetup setup) =>
        (long)sizeof(float) * setup.AccessPoints * ((2 * setup.Cell.Block.Elements) + 1 + (setup.HasGainsPerBlock ? setup.Cell.Users : 0));

    public static long ResultBytes(RunSetup setup)
    {
        long detail = setup.IsDetailed ? sizeof(float) * (setup.Cell.PacketBits + (2L * setup.AccessPoints)) : 0;
        return 16 + (setup.Cell.Users * (13 + setup.Cell.PayloadBytes + detail));
    }

    /// <summary>A job's samples and noise, and then whatever gains go with it.</summary>
    public void Job(BlockJob job, Span<float> gains)
    {
        Matrix(job.Samples);
        Values(job.NoisePower);
        Values(gains);
    }

    public void Result(BlockResult result, ref long nanoseconds)
    {
        (long time, int rounds, float unexplained) = (nanoseconds, result.Rounds, result.UnexplainedShare);
        Values(new Span<long>(ref time));
        Values(new Span<int>(ref rounds));
        Values(new Span<float>(ref unexplained));
        (nanoseconds, result.Rounds, result.UnexplainedShare) = (time, rounds, unexplained);
        Values(result.Activity);
        Values(result.SinrDb);
        Values(result.OffsetHz);
        Values(result.Verdicts);
        Values(result.AllPayloads);
        Values(result.AllLlr);
        Matrix(result.Channel);
    }

    public void Values<T>(scoped Span<T> values)
        where T : unmanaged
    {
        Span<byte> bytes = MemoryMarshal.AsBytes(values);
        long from = Math.Max(position, 0), to = Math.Min(position + bytes.Length, window.Length);
        if (from < to)
        {
            Span<byte> outside = window[(int)from..(int)to], inside = bytes.Slice((int)(from - position), outside.Length);
            (isReading ? outside : inside).CopyTo(isReading ? inside : outside);
        }

        position += bytes.Length;
    }

    private void Matrix(ComplexMatrix matrix)
    {
        for (int row = 0; row < matrix.Rows; row++)
        {
            Values(matrix.Re.Row(row));
            Values(matrix.Im.Row(row));
        }
    }
}
