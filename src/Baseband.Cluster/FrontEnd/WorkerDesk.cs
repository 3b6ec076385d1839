using System.Buffers.Binary;
using System.Diagnostics;
using System.Runtime.InteropServices;
using System.Text;
using Baseband.Formats;
using Baseband.Phy;
using Baseband.Pipeline;
using NATS.Client.Core;

namespace Baseband.Cluster;

/// <summary>Answers the workers: admits them, hands out the cell and the blocks, and takes each block's first result.</summary>
/// <remarks>Requests are served one at a time, so a frame cannot be finished and reused while its blocks are being copied.</remarks>
internal sealed class WorkerDesk(
    ServerLink link, RunSetup setup, SharedInput? input, TicketBook book, IBlockListener listener, Notices notices) : IDisposable
{
    private readonly byte[] setupJson = setup.ToJson();
    private readonly FrameWire? frames = setup.Input is null ? null : new(setup);
    private readonly SemaphoreSlim turn = new(1);
    private readonly Dictionary<Identity, (int Threads, long SeenAt)> met = [];
    private Task<byte[]>? checksums;
    private byte[]? gains;
    private byte[] reply = [];
    private volatile bool hasWorker;

    /// <summary>Whether any worker of our version has called.</summary>
    public bool HasWorker => hasWorker;

    /// <summary>Why the last worker that could not serve this run could not.</summary>
    public string? LastRefusal { get; private set; }

    public async Task ServeAsync(INatsSub<NatsMemoryOwner<byte>> requests, CancellationToken stop)
    {
        await foreach (NatsMsg<NatsMemoryOwner<byte>> request in requests.Msgs.ReadAllAsync(stop))
        {
            using NatsMemoryOwner<byte> body = request.Data;
            if (request.ReplyTo is null || !RunNames.TryParseRequest(request.Subject, out Verb verb, out long[] numbers))
            {
                continue;
            }

            await turn.WaitAsync(stop);
            try
            {
                await link.Connection.PublishAsync(request.ReplyTo, Answer(verb, numbers, body.Span, stop), cancellationToken: stop);
            }
            catch (Exception fault) when (ServerLink.IsPassing(fault))
            {
                // The worker gives the ticket back when no reply comes.
            }
            finally
            {
                turn.Release();
            }
        }
    }

    public void Dispose() => turn.Dispose();

    private static long Ticks(long nanoseconds) => (long)(nanoseconds * 1e-9 * Stopwatch.Frequency);

    private ReadOnlyMemory<byte> Answer(Verb verb, long[] numbers, Span<byte> body, CancellationToken stop) => (verb, numbers) switch
    {
        (Verb.Hello, [long held, ..]) => Greet(Identity.Parse(Encoding.UTF8.GetString(body)), held, (int)numbers.ElementAtOrDefault(1)),
        (Verb.Get, [long item, >= 0 and long offset, > 0 and long most]) => Get(item, offset, (int)Math.Min(most, link.ChunkBytes), stop),
        (Verb.Put, [long id, long attempt, long offset, long total]) => Put(book.Find(id), attempt, offset, total, body),
        (Verb.Decline, _) => Refuse(Encoding.UTF8.GetString(body)),
        _ => default,
    };

    private byte[] Greet(Identity worker, long held, int threads)
    {
        Identity ours = Identity.Ours;
        bool isNew = !met.ContainsKey(worker), fits = worker.Version == ours.Version;
        met[worker] = (fits ? Math.Clamp(threads, 1, 1 << 12) : 0, Stopwatch.GetTimestamp());
        book.SetThreads(met.Values.Where(seen => Stopwatch.GetElapsedTime(seen.SeenAt) < TicketQueue.AckWait).Sum(seen => seen.Threads));
        if (isNew && !fits)
        {
            Refuse($"the worker {worker.Name} is refused, since it has version {worker.Version} and this is {ours.Version}");
        }
        else if (isNew && worker.InstructionSet != ours.InstructionSet)
        {
            notices.Warn($"the worker {worker.Name} computes with the instruction set {worker.InstructionSet} and this machine with "
                + $"{ours.InstructionSet}, so marginal packets and last digits may differ from a replay here");
        }

        if (fits && held > 0)
        {
            book.NoteProgress();
        }

        hasWorker |= fits;
        return Encoding.UTF8.GetBytes(ours.ToString());
    }

    private byte[] Refuse(string reason)
    {
        notices.Warn(LastRefusal = reason);
        return [];
    }

    private ReadOnlyMemory<byte> Get(long item, long offset, int most, CancellationToken stop)
    {
        byte[]? whole = item switch
        {
            RunNames.Setup => setupJson,
            RunNames.Gains => gains ??= GainsWire.Write(setup.Cell.Gains!),
            RunNames.Checksums when input is not null => Checksums(input.Stored, stop),
            _ => null,
        };
        Ticket? ticket = book.Find(item);
        reply = reply.Length < sizeof(long) + most ? new byte[sizeof(long) + most] : reply;
        BlockWire wire = BlockWire.Writing(reply.AsSpan(sizeof(long), most), offset);
        wire.Values(whole.AsSpan());
        foreach (Frame frame in ticket?.Frames ?? [])
        {
            frames?.Plan(ref wire, frame);
            for (int block = ticket!.Blocks.First; frames is null && block < ticket.Blocks.End; block++)
            {
                wire.Job(frame.Jobs[block], block);
            }
        }

        BinaryPrimitives.WriteInt64LittleEndian(reply, whole is null && ticket is null ? -1 : offset + wire.Position);
        book.NoteProgress();
        return reply.AsMemory(0, sizeof(long) + (int)Math.Clamp(wire.Position, 0, most));
    }

    /// <summary>Each file's checksum, or null while they are being read for it.</summary>
    private byte[]? Checksums(StoredBytes stored, CancellationToken stop)
    {
        checksums ??= Task.Run(() => stored.Files.SelectMany(file => BitConverter.GetBytes(SharedFile.Checksum(file, stop))).ToArray());
        return checksums.IsCompleted ? checksums.GetAwaiter().GetResult() : null;
    }

    private byte[] Put(Ticket? ticket, long attempt, long offset, long total, Span<byte> part)
    {
        book.NoteProgress();
        if (ticket is null)
        {
            return [];
        }

        if (part.Length < total)
        {
            ref MemoryStream? parts = ref CollectionsMarshal.GetValueRefOrAddDefault(ticket.Parts ??= [], attempt, out _);
            parts ??= new();
            parts.Write(parts.Length == offset ? part : []);
            part = parts.GetBuffer().AsSpan(0, (int)parts.Length);
        }

        if (part.Length == total)
        {
            Finish(ticket, part);
        }

        return [];
    }

    private void Finish(Ticket ticket, Span<byte> results)
    {
        BlockWire wire = BlockWire.Reading(results);
        long[] receiving = new long[ticket.Frames.Length];
        long filling = 0;
        foreach ((int index, Frame frame) in ticket.Frames.Index())
        {
            long nanoseconds = frames?.Levels(ref wire, frame) ?? 0;
            frame.Clock.AddFrontEnd(Ticks(nanoseconds));
            filling += nanoseconds;
            foreach (BlockResult result in frame.Results.AsSpan(ticket.Blocks.First, ticket.Blocks.Count))
            {
                receiving[index] += wire.Result(result);
            }
        }

        Cell.Require(wire.Position == results.Length, "a worker's results have the wrong size; run the same build on every machine");

        // The book comes first, so that the pipeline, once woken, finds room for another frame.
        book.Close(ticket, (filling + receiving.Sum()) / ticket.Count);

        // A worker's clock is not ours, so its work is taken to have ended just now.
        long startedAt = Stopwatch.GetTimestamp() - Ticks(receiving.Sum());
        foreach ((int index, Frame frame) in ticket.Frames.Index())
        {
            for (int block = 0; block < ticket.Blocks.Count; block++)
            {
                listener.Completed(frame, startedAt, Ticks(receiving[index]) / ticket.Blocks.Count);
            }
        }
    }
}
