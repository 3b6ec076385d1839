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
    private long position;

    private BlockWire(Span<byte> window, long offset, bool isReading)
    {
        this.window = window;
        (position, IsReading) = (-offset, isReading);
    }

    public bool IsReading { get; }

    /// <summary>The bytes passed since the start of the window.</summary>
    public readonly long Position => position;

    /// <summary>Writes the bytes from an offset on, as many as the window holds.</summary>
    public static BlockWire Writing(Span<byte> window, long offset = 0) => new(window, offset, isReading: false);

    public static BlockWire Reading(Span<byte> bytes) => new(bytes, 0, isReading: true);

    /// <summary>The most that a job takes: two floats and a mark for each sample, and the noise.</summary>
    public static long JobBytes(RunSetup setup) => 5 + (setup.AccessPoints * ((9L * setup.Cell.Block.Elements) + sizeof(float)));

    /// <summary>The most that a result takes.</summary>
    public static long ResultBytes(RunSetup setup)
    {
        long detail = setup.IsDetailed ? sizeof(float) * (1 + setup.Cell.PacketBits + (2L * setup.AccessPoints)) : 0;
        return 16 + (setup.Cell.Users * (9 + setup.Cell.PayloadBytes + detail));
    }

    /// <summary>A job's place in its frame, which is returned, its holes, its samples and its noise.</summary>
    public int Job(BlockJob job, int block = 0)
    {
        (block, bool hasHoles) = (Value(block), Value(job.HasHoles));
        if (IsReading)
        {
            job.ClearHoles();
        }

        if (hasHoles)
        {
            Holes(job);
        }

        Matrix(job.Samples);
        Values(job.NoisePower);
        return block;
    }

    /// <summary>A result, and its receiver's time, which is returned. Of a silent user, only what an export holds is carried.</summary>
    public long Result(BlockResult result, long nanoseconds = 0)
    {
        (nanoseconds, result.Rounds, result.UnexplainedShare) = (Value(nanoseconds), Value(result.Rounds), Value(result.UnexplainedShare));
        Span<PacketVerdict> verdicts = result.Verdicts;
        Values(verdicts);
        for (int user = 0; user < verdicts.Length; user++)
        {
            if (verdicts[user] != PacketVerdict.Silent)
            {
                (result.SinrDb[user], result.OffsetHz[user]) = Value((result.SinrDb[user], result.OffsetHz[user]));
                Values(result.Payload(user));
            }
        }

        Values(result.IsDetailed ? result.Activity : []);
        Values(result.AllLlr);
        Matrix(result.Channel);
        return nanoseconds;
    }

    /// <summary>Returns the value that was written or read.</summary>
    public T Value<T>(T value)
        where T : unmanaged
    {
        Values(new Span<T>(ref value));
        return value;
    }

    public void Values<T>(scoped Span<T> values)
        where T : unmanaged
    {
        Span<byte> bytes = MemoryMarshal.AsBytes(values);
        long from = Math.Max(position, 0), to = Math.Min(position + bytes.Length, window.Length);
        if (from < to)
        {
            Span<byte> outside = window[(int)from..(int)to], inside = bytes.Slice((int)(from - position), outside.Length);
            (IsReading ? outside : inside).CopyTo(IsReading ? inside : outside);
        }

        position += bytes.Length;
    }

    public void Matrix(ComplexMatrix matrix)
    {
        for (int row = 0; row < matrix.Rows; row++)
        {
            Values(matrix.Re.Row(row));
            Values(matrix.Im.Row(row));
        }
    }

    private void Holes(BlockJob job)
    {
        job.AllowHoles();
        for (int row = 0; row < job.Samples.Rows; row++)
        {
            Span<float> missing = job.Missing.Row(row);
            for (int channel = 0; channel < missing.Length; channel++)
            {
                if (Value(missing[channel] != 0) && IsReading)
                {
                    job.MarkMissing(row, 1, channel);
                }
            }
        }
    }
}
