using Baseband.Formats;

namespace Baseband.Cli;

/// <summary>Where a service's packet lines go. Nothing that happens there can end the service, and what is lost is counted.</summary>
internal abstract class PacketOutlet : IDisposable
{
    /// <summary>At the end, readers get this long to take what is left.</summary>
    protected static readonly TimeSpan Farewell = TimeSpan.FromSeconds(1);

    private long missed, cutOff;

    /// <summary>Takes whole lines.</summary>
    public abstract Stream Lines { get; }

    /// <summary>TCP readers that are connected.</summary>
    public virtual int Readers => 0;

    /// <summary>Packets that a reader or the file did not get, summed over the readers.</summary>
    public long MissedPackets => Interlocked.Read(ref missed);

    public long ReadersCutOff => Interlocked.Read(ref cutOff);

    /// <param name="target">A file, a FIFO, tcp://HOST:PORT, or null for standard output.</param>
    /// <param name="session">Has standard output, and takes the warnings.</param>
    public static PacketOutlet Open(string? target, Session session) =>
        target is not null && TcpPort.IsAddress(target) ? new TcpOutlet(target, session.Notices)
        : FileIdentity.Of(target ?? "/dev/stdout").IsStream ? new PipeOutlet(target, session)
        : new FileOutlet(target, session);

    /// <summary>Lets go of a file that has been rotated.</summary>
    public virtual void Reopen()
    {
    }

    public abstract void Dispose();

    protected void CountMissed(long packets) => Interlocked.Add(ref missed, packets);

    protected void CountCutOff() => Interlocked.Increment(ref cutOff);
}
