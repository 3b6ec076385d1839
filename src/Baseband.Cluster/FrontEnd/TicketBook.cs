using System.Diagnostics;
using System.Threading.Channels;
using Baseband.Pipeline;

namespace Baseband.Cluster;

/// <summary>Some neighbouring blocks of a frame, which one worker receives.</summary>
internal sealed record Ticket(long Id, Frame Frame, int First, int Count)
{
    /// <summary>Results that come in several messages, by attempt, so that two workers' parts are never mixed.</summary>
    public Dictionary<long, MemoryStream>? Parts { get; set; }
}

/// <summary>The blocks that have no answer yet. This, not the server, is the record of what is left to do. Threads may share it.</summary>
/// <param name="mostBlocksPerTicket">What one message holds, or 1.</param>
internal sealed class TicketBook(int mostBlocksPerTicket)
{
    // A ticket costs several messages, so it should stand for about this much work.
    private const double TicketNanoseconds = 5e6;

    private readonly Lock gate = new();
    private readonly Dictionary<long, Ticket> open = [];
    private readonly Channel<Ticket> unpublished = Channel.CreateUnbounded<Ticket>(new() { SingleReader = true });
    private long nextId, lastProgress = Stopwatch.GetTimestamp();
    private int openBlocks;
    private double blockNanoseconds = TicketNanoseconds;

    /// <summary>Tickets that are not yet in the server's queue.</summary>
    public ChannelReader<Ticket> Unpublished => unpublished.Reader;

    public int OpenBlocks => Volatile.Read(ref openBlocks);

    /// <summary>How long blocks have been waiting with no sign that anyone works on them.</summary>
    public TimeSpan Silence => OpenBlocks == 0 ? TimeSpan.Zero : Stopwatch.GetElapsedTime(Volatile.Read(ref lastProgress));

    public void NoteProgress() => Volatile.Write(ref lastProgress, Stopwatch.GetTimestamp());

    public void Issue(Frame frame)
    {
        lock (gate)
        {
            if (openBlocks == 0)
            {
                NoteProgress();
            }

            int each = (int)Math.Clamp(TicketNanoseconds / blockNanoseconds, 1, mostBlocksPerTicket);
            for (int first = frame.Share.First; first < frame.Share.End; first += each)
            {
                Ticket ticket = new(nextId++, frame, first, Math.Min(each, frame.Share.End - first));
                open.Add(ticket.Id, ticket);
                unpublished.Writer.TryWrite(ticket);
            }

            openBlocks += frame.Share.Count;
        }
    }

    /// <summary>The ticket, unless it has been answered.</summary>
    public Ticket? Find(long id)
    {
        lock (gate)
        {
            return open.GetValueOrDefault(id);
        }
    }

    public void Close(Ticket ticket, long nanosecondsPerBlock)
    {
        lock (gate)
        {
            open.Remove(ticket.Id);
            openBlocks -= ticket.Count;
            blockNanoseconds += 0.2 * (Math.Max(nanosecondsPerBlock, 1) - blockNanoseconds);
        }
    }

    /// <summary>Marks every open ticket as unpublished, oldest first, since the server may have lost it.</summary>
    public void Reissue()
    {
        lock (gate)
        {
            while (unpublished.Reader.TryRead(out _))
            {
            }

            foreach (Ticket ticket in open.Values.OrderBy(ticket => ticket.Id))
            {
                unpublished.Writer.TryWrite(ticket);
            }
        }
    }
}
