using System.Buffers;
using System.Collections.Concurrent;
using System.Diagnostics;
using System.Runtime.InteropServices;
using Baseband.Phy;

namespace Baseband.Cluster;

/// <summary>A run's receivers on this machine: jobs' bytes in, results' bytes out. It builds as many as are ever used at once.</summary>
internal sealed class ReceiverPool(RunSetup setup, (float[] Dense, SparseLinks? Links) shared)
{
    private readonly ConcurrentStack<(IBlockReceiver Receiver, BlockJob Job, BlockResult Result, float[] OwnGains)> idle = new();
    private readonly int jobBytes = (int)BlockWire.JobBytes(setup), resultBytes = (int)BlockWire.ResultBytes(setup);

    /// <summary>Receives each job, replaces the content of <paramref name="results"/>, and returns how many there were.</summary>
    public int Receive(ReadOnlyMemory<byte> jobs, ArrayBufferWriter<byte> results)
    {
        if (!idle.TryPop(out (IBlockReceiver Receiver, BlockJob Job, BlockResult Result, float[] OwnGains) bench))
        {
            float[] gains = setup.HasGainsPerBlock ? new float[setup.Cell.Users * setup.AccessPoints] : [];
            bench = (
                BlockReceivers.Create(setup.Cell, setup.AccessPoints, setup.Receiver),
                new(setup.Cell, setup.AccessPoints) { Gains = setup.HasGainsPerBlock ? gains : shared.Dense, Links = shared.Links },
                new(setup.Cell, setup.AccessPoints, setup.IsDetailed),
                gains);
        }

        results.ResetWrittenCount();
        BlockWire input = BlockWire.Reading(MemoryMarshal.AsMemory(jobs).Span);
        int count = jobs.Length / jobBytes;
        for (int block = 0; block < count; block++)
        {
            input.Job(bench.Job, bench.OwnGains);
            long started = Stopwatch.GetTimestamp();
            bench.Receiver.Receive(bench.Job, bench.Result);
            long nanoseconds = (long)Stopwatch.GetElapsedTime(started).TotalNanoseconds;
            BlockWire.Writing(results.GetSpan(resultBytes)).Result(bench.Result, ref nanoseconds);
            results.Advance(resultBytes);
        }

        idle.Push(bench);
        return count;
    }
}
