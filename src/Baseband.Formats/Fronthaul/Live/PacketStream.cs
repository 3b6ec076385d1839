using System.Net;
using System.Net.Sockets;

namespace Baseband.Formats;

/// <summary>
/// A socket's packets as the bytes of a pcap file, so that live input takes the path of a capture. It never ends by itself.
/// </summary>
/// <remarks>Disposing of it ends a waiting read.</remarks>
internal sealed class PacketStream : OneWayStream
{
    public const string UdpScheme = "udp://", EthernetScheme = "eth://";

    private const int AddressBytes = 16;

    private readonly Socket socket;
    private readonly string name;
    private readonly Notices notices;
    private readonly PacketBatch batch;
    private readonly int addressBytes;
    private ReadOnlyMemory<byte> unread;
    private int taken, received;
    private volatile bool isDisposed;

    private PacketStream(Socket socket, LinkType link, string name, Notices notices)
        : base(FileAccess.Read)
    {
        (this.socket, this.name, this.notices, addressBytes) = (socket, name, notices, link == LinkType.Datagram ? AddressBytes : 0);
        batch = new PacketBatch(socket, headroom: CaptureParser.RecordHeaderBytes + addressBytes);
        unread = PcapWriter.FileHeader(link);
    }

    public static PacketStream OpenUdp(IPEndPoint address, string name, Notices notices)
    {
        Socket? socket = null;
        try
        {
            socket = new Socket(address.AddressFamily, SocketType.Dgram, ProtocolType.Udp);
            PacketStream stream = new(socket, LinkType.Datagram, name, notices);
            socket.Bind(address);
            notices.Note($"listening for samples on {UdpScheme}{socket.LocalEndPoint}");
            return stream;
        }
        catch (SocketException fault)
        {
            socket?.Dispose();
            throw Refusal.Of(
                name, $"cannot listen there: {fault.Message.ToLowerInvariant()}; give an address of this machine and a free port", fault);
        }
    }

    public static PacketStream OpenEthernet(string device, string name, Notices notices)
    {
        PacketStream stream = new(EthernetSocket.Open(device, name), LinkType.Ethernet, name, notices);
        notices.Note($"listening for samples on {name}");
        return stream;
    }

    public override int Read(Span<byte> buffer)
    {
        int done = 0;
        while (done < buffer.Length && (!unread.IsEmpty || TryTake(mayWait: done == 0)))
        {
            int count = Math.Min(unread.Length, buffer.Length - done);
            unread.Span[..count].CopyTo(buffer[done..]);
            unread = unread[count..];
            done += count;
        }

        return done;
    }

    protected override void Dispose(bool disposing)
    {
        isDisposed = true;
        socket.Dispose();
        base.Dispose(disposing);
    }

    private bool TryTake(bool mayWait)
    {
        if (taken == received && !TryReceive(mayWait))
        {
            return false;
        }

        Memory<byte> record = batch.Packet(taken);
        PcapWriter.WriteRecordHeader(record.Span, batch.Arrival(taken), record.Length - CaptureParser.RecordHeaderBytes);
        if (addressBytes > 0)
        {
            batch.Source(taken).WriteIp(record.Span[CaptureParser.RecordHeaderBytes..]);
        }

        (unread, taken) = (record, taken + 1);
        return true;
    }

    private bool TryReceive(bool mayWait)
    {
        try
        {
            uint dropped = batch.Dropped;
            do
            {
                (taken, received) = (0, 0);
                received = batch.Receive(mayWait);
            }
            while (received == 0 && mayWait && !isDisposed);

            if (batch.Dropped != dropped && notices.IsFirst("overflows of the socket's buffer"))
            {
                WarnOfOverflow(batch.Dropped - dropped);
            }

            return received > 0;
        }
        catch (Exception fault) when (isDisposed && fault is SocketException or ObjectDisposedException or IOException)
        {
            return false;
        }
        catch (Exception fault) when (fault is SocketException or IOException)
        {
            throw Refusal.Of(name, $"receiving failed: {fault.Message.ToLowerInvariant()}", fault);
        }
    }

    private void WarnOfOverflow(uint packets) => notices.Warn(
        $"{name}: the system dropped {packets} packets that were not read in time; give the receiver more threads or fewer blocks, or a "
        + $"longer buffer with `sysctl -w net.core.rmem_max={PacketBatch.WantedBufferBytes}`");
}
