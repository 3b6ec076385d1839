using System.Diagnostics;
using System.Threading.Channels;
using Baseband.Pipeline;

namespace Baseband.Cluster;

/// <summary>What one worker receives at a time: some neighbouring blocks of a frame, or the same blocks of several frames.</summary>
internal sealed record Ticket(long Id, Frame[] Frames, BlockRange Blocks)
{
    public int Count => Frames.Length * Blocks.Count;

    /// <summary>Results that come in several messages, by attempt, so that two workers' parts are never mixed.</summary>
    public Dictionary<long, MemoryStream>? Parts { get; set; }
}

/// <summary>The blocks that have no answer yet. This, not the server, is the record of what is left to do. Threads may share it.</summary>
/// <param name="mostBlocksPerTicket">A bound on a ticket's bytes. It may have one block or one frame all the same.</param>
/// <param name="wholeFrames">The frames in flight if tickets are of whole frames, and otherwise null.</param>
internal sealed class TicketBook(int mostBlocksPerTicket, int? wholeFrames)
{
    // A ticket costs several messages, so it should stand for about this much work. Blocks cost more than that by their bytes.
    private const double BlocksNanoseconds = 5e6, FramesNanoseconds = 2.5e8;

    private readonly Lock gate = new();
    private readonly Dictionary<long, Ticket> open = [];
    private readonly Queue<Frame> waiting = new();
    private readonly Channel<Ticket> unpublished = Channel.CreateUnbounded<Ticket>(new() { SingleReader = true });
    private long nextId, lastProgress = Stopwatch.GetTimestamp();
    private int openBlocks, threads = 1;
    private double? blockNanoseconds;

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

            waiting.Enqueue(frame);
            openBlocks += frame.Share.Count;
            Cut();
        }
    }

    /// <summary>Says how many threads the workers have between them.</summary>
    public void SetThreads(int count)
    {
        lock (gate)
        {
            threads = Math.Max(count, 1);
            Cut();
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
            blockNanoseconds = (0.8 * (blockNanoseconds ?? nanosecondsPerBlock)) + (0.2 * Math.Max(nanosecondsPerBlock, 1));
            Cut();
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

    /// <summary>Makes tickets of the frames that wait. Whole frames gather into a long ticket while every thread has one already.</summary>
    private void Cut()
    {
        double worth = (wholeFrames is null ? BlocksNanoseconds : FramesNanoseconds) / blockNanoseconds ?? 1;
        int blocks = (int)Math.Clamp(worth, 1, mostBlocksPerTicket);
        while (waiting.TryPeek(out Frame? next))
        {
            BlockRange share = next.Share;
            if (wholeFrames is not int inFlight)
            {
                Frame[] frame = [waiting.Dequeue()];
                for (int first = share.First; first < share.End; first += blocks)
                {
                    Open(frame, new(first, Math.Min(blocks, share.End - first)));
                }

                continue;
            }

            int frames = Math.Max(1, Math.Min(blocks / share.Count, inFlight / (4 * threads)));
            if (open.Count >= (waiting.Count < frames ? threads : (2 * threads) + 2))
            {
                return;
            }

            Open([.. Enumerable.Range(0, Math.Min(frames, waiting.Count)).Select(_ => waiting.Dequeue())], share);
        }
    }

    private void Open(Frame[] frames, BlockRange blocks)
    {
        Ticket ticket = new(nextId++, frames, blocks);
        open.Add(ticket.Id, ticket);
        unpublished.Writer.TryWrite(ticket);
    }
}
