using System.Buffers;
using System.Buffers.Binary;
using System.Text;
using NATS.Client.Core;

namespace Baseband.Cluster;

/// <summary>A worker's requests to one front end. Whatever is larger than the server's messages goes in parts.</summary>
internal sealed class FrontEndCalls(ServerLink link, RunNames names)
{
    // Long enough for a slow network. An outage or a front end that has gone ends a request at once.
    private static readonly NatsSubOpts Reply = new() { Timeout = TimeSpan.FromSeconds(20), ThrowIfNoResponders = true };

    public async Task<Identity> GreetAsync(Identity identity, int ticketsHeld, int threads, CancellationToken cancellation)
    {
        using NatsMemoryOwner<byte> reply =
            await AskAsync(names.Request(Verb.Hello, ticketsHeld, threads), Encoding.UTF8.GetBytes(identity.ToString()), cancellation);
        return Identity.Parse(Encoding.UTF8.GetString(reply.Span));
    }

    public async Task DeclineAsync(string reason, CancellationToken cancellation) =>
        (await AskAsync(names.Request(Verb.Decline, 0), Encoding.UTF8.GetBytes(reason), cancellation)).Dispose();

    /// <summary>Replaces the buffer's content with an item, and returns false if it is answered or not ready.</summary>
    public async Task<bool> GetAsync(long item, ArrayBufferWriter<byte> buffer, CancellationToken cancellation)
    {
        buffer.ResetWrittenCount();
        long total;
        do
        {
            using NatsMemoryOwner<byte> reply =
                await AskAsync(names.Request(Verb.Get, item, buffer.WrittenCount, link.ChunkBytes), default, cancellation);
            total = BinaryPrimitives.ReadInt64LittleEndian(reply.Span);
            buffer.Write(reply.Span[sizeof(long)..]);
        }
        while (buffer.WrittenCount < total);
        return total >= 0;
    }

    /// <summary>Returns once the front end has all of a ticket's results.</summary>
    public async Task PutAsync(long ticket, ReadOnlyMemory<byte> results, CancellationToken cancellation)
    {
        long attempt = Random.Shared.NextInt64();
        for (int offset = 0, length; offset < results.Length; offset += length)
        {
            length = Math.Min(link.ChunkBytes, results.Length - offset);
            string subject = names.Request(Verb.Put, ticket, attempt, offset, results.Length);
            (await AskAsync(subject, results.Slice(offset, length), cancellation)).Dispose();
        }
    }

    private async Task<NatsMemoryOwner<byte>> AskAsync(string subject, ReadOnlyMemory<byte> body, CancellationToken cancellation)
    {
        using CancellationTokenSource connected = CancellationTokenSource.CreateLinkedTokenSource(cancellation, link.UntilOutage);
        NatsMsg<NatsMemoryOwner<byte>> reply = await link.Connection.RequestAsync<ReadOnlyMemory<byte>, NatsMemoryOwner<byte>>(
            subject, body, replyOpts: Reply, cancellationToken: connected.Token);
        return reply.HasNoResponders ? throw new NatsNoRespondersException() : reply.Data;
    }
}
