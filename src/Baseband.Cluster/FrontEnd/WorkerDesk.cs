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
internal sealed class WorkerDesk(ServerLink link, RunSetup setup, TicketBook book, IBlockListener listener, Notices notices)
{
    private readonly byte[] setupJson = setup.ToJson();
    private readonly long jobBytes = BlockWire.JobBytes(setup), resultBytes = BlockWire.ResultBytes(setup);
    private readonly HashSet<Identity> met = [];
    private byte[]? sharedGains;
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

            ReadOnlyMemory<byte> answer = (verb, numbers) switch
            {
                (Verb.Hello, [long held, ..]) => Greet(Identity.Parse(Encoding.UTF8.GetString(body.Span)), held),
                (Verb.Get, [long item, >= 0 and long offset, > 0 and long most]) => Get(item, offset, (int)Math.Min(most, link.ChunkBytes)),
                (Verb.Put, [long id, long attempt, long offset, long total]) => Put(book.Find(id), attempt, offset, total, body.Span),
                (Verb.Decline, _) => Refuse(Encoding.UTF8.GetString(body.Span)),
                _ => default,
            };
            try
            {
                await link.Connection.PublishAsync(request.ReplyTo, answer, cancellationToken: stop);
            }
            catch (Exception fault) when (ServerLink.IsPassing(fault))
            {
                // The worker gives the ticket back when no reply comes.
            }
        }
    }

    private byte[] Greet(Identity worker, long held)
    {
        Identity ours = Identity.Ours;
        bool isNew = met.Add(worker), fits = worker.Version == ours.Version;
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

    private ReadOnlyMemory<byte> Get(long item, long offset, int most)
    {
        Ticket? ticket = book.Find(item);
        Span<byte> whole = item switch
        {
            RunNames.Setup => setupJson,
            RunNames.SharedGains => sharedGains ??= GainsWire.Write(setup.Cell.Gains!),
            _ => [],
        };
        long total = item < 0 ? whole.Length : ticket?.Count * jobBytes ?? -1;
        int length = sizeof(long) + (int)Math.Clamp(total - offset, 0, most);
        reply = reply.Length < length ? new byte[length] : reply;
        BinaryPrimitives.WriteInt64LittleEndian(reply, total);
        BlockWire wire = BlockWire.Writing(reply.AsSpan(sizeof(long)..length), offset);
        wire.Values(whole);
        foreach (BlockJob job in ticket is null ? [] : ticket.Frame.Jobs.AsSpan(ticket.First, ticket.Count))
        {
            wire.Job(job, setup.HasGainsPerBlock ? MemoryMarshal.AsMemory(job.Gains).Span : []);
        }

        book.NoteProgress();
        return reply.AsMemory(0, length);
    }

    private byte[] Put(Ticket? ticket, long attempt, long offset, long total, Span<byte> part)
    {
        book.NoteProgress();
        if (ticket is null)
        {
            return [];
        }

        Cell.Require(total == ticket.Count * resultBytes, "a worker's results have the wrong size; run the same build on every machine");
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
        long total = 0;
        foreach (BlockResult result in ticket.Frame.Results.AsSpan(ticket.First, ticket.Count))
        {
            long nanoseconds = 0;
            wire.Result(result, ref nanoseconds);
            total += nanoseconds;
        }

        // The book comes first, so that the pipeline, once woken, finds room for another frame.
        book.Close(ticket, total / ticket.Count);

        // A worker's clock is not ours, so its work is taken to have ended just now.
        long ticks = (long)(total * 1e-9 * Stopwatch.Frequency), startedAt = Stopwatch.GetTimestamp() - ticks;
        for (int block = 0; block < ticket.Count; block++)
        {
            listener.Completed(ticket.Frame, startedAt, ticks / ticket.Count);
        }
    }
}
