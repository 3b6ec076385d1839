using System.Buffers.Binary;
using System.Net;
using System.Net.Sockets;
using System.Runtime.InteropServices;

namespace Baseband.Formats;

/// <summary>Receives many packets in one system call, with the kernel's times of arrival. Away from 64-bit Linux, one at a time.</summary>
internal sealed unsafe partial class PacketBatch
{
    public const int WantedBufferBytes = 64 << 20;

    private const int Capacity = 64, PacketBytes = 65536, AddressBytes = 32, ControlBytes = 64, WaitMilliseconds = 100;
    private const int SocketLevel = 1, ForcedBuffer = 33, TimeOption = 35, DropsOption = 40, DoNotWait = 0x40, NetworkDown = 100;

    private static readonly bool IsBatched = OperatingSystem.IsLinux() && Environment.Is64BitProcess;

    private readonly Socket socket;
    private readonly int headroom, stride;
    private readonly byte[] packets;
    private readonly Slot[] slots = GC.AllocateArray<Slot>(Capacity, pinned: true);
    private readonly Header[] headers = GC.AllocateArray<Header>(Capacity, pinned: true);
    private readonly SocketAddress from = new(AddressFamily.InterNetworkV6);
    private int filled = Capacity;

    /// <summary>Sets the socket up. Each packet is to have <paramref name="headroom"/> bytes before it, for the caller to fill.</summary>
    public PacketBatch(Socket socket, int headroom)
    {
        // The odd stride keeps the packets from sharing cache sets.
        (this.socket, this.headroom, stride) = (socket, headroom, PacketBytes + 1600);
        packets = GC.AllocateUninitializedArray<byte>(Capacity * stride, pinned: true);
        for (int at = 0; at < Capacity; at++)
        {
            Slot* slot = (Slot*)Marshal.UnsafeAddrOfPinnedArrayElement(slots, at);
            (slot->Data, slot->DataBytes) = (Marshal.UnsafeAddrOfPinnedArrayElement(packets, (at * stride) + headroom), PacketBytes);
            headers[at] = new Header { Address = slot->Address, Parts = &slot->Data, PartCount = 1, Control = slot->Control };
        }

        if (!IsBatched)
        {
            socket.ReceiveBufferSize = 4 << 20;
            return;
        }

        socket.SetRawSocketOption(SocketLevel, TimeOption, BitConverter.GetBytes(1));
        socket.SetRawSocketOption(SocketLevel, DropsOption, BitConverter.GetBytes(1));
        try
        {
            socket.SetRawSocketOption(SocketLevel, ForcedBuffer, BitConverter.GetBytes(WantedBufferBytes));
        }
        catch (SocketException)
        {
            // Without the right to administer the network, net.core.rmem_max limits it.
            socket.ReceiveBufferSize = WantedBufferBytes;
        }
    }

    /// <summary>Packets that the kernel has dropped for want of room, modulo 2^32.</summary>
    public uint Dropped { get; private set; }

    /// <summary>Takes the packets that are there, after a short wait for one if that is allowed, and returns how many.</summary>
    public int Receive(bool mayWait)
    {
        int count = ReceiveReady();
        return count == 0 && mayWait && socket.Poll(WaitMilliseconds * 1000, SelectMode.SelectRead) ? ReceiveReady() : count;
    }

    /// <summary>A packet, after its headroom.</summary>
    public Memory<byte> Packet(int at) => packets.AsMemory(at * stride, headroom + (int)headers[at].Bytes);

    /// <summary>Nanoseconds since 1970.</summary>
    public long Arrival(int at) => slots[at].Arrival;

    /// <summary>The sender of a datagram.</summary>
    public PacketSender Source(int at)
    {
        ReadOnlySpan<byte> address = new(headers[at].Address, AddressBytes);
        return PacketSender.OfIp(socket.AddressFamily == AddressFamily.InterNetwork ? address[4..8] : address[8..24]);
    }

    [LibraryImport("libc", EntryPoint = "recvmmsg", SetLastError = true)]
    private static partial int ReceiveMany(SafeSocketHandle socket, Span<Header> headers, uint count, int flags, nint timeout);

    private static long Now() => (DateTime.UtcNow - DateTime.UnixEpoch).Ticks * 100;

    private int ReceiveReady()
    {
        if (!IsBatched)
        {
            return socket.Poll(0, SelectMode.SelectRead) ? ReceiveOne() : 0;
        }

        foreach (ref Header header in headers.AsSpan(0, filled))
        {
            (header.AddressBytes, header.ControlBytes) = (AddressBytes, ControlBytes);
        }

        filled = ReceiveMany(socket.SafeHandle, headers, Capacity, DoNotWait, 0);
        if (filled < 0)
        {
            // A link that is down may come up again.
            int error = Marshal.GetLastPInvokeError();
            filled = 0;
            return error == Posix.WouldBlock || error is Posix.Interrupted or NetworkDown
                ? 0
                : throw new IOException(Marshal.GetPInvokeErrorMessage(error), error);
        }

        for (int at = 0; at < filled; at++)
        {
            slots[at].Arrival = ReadControl(new(headers[at].Control, (int)headers[at].ControlBytes)) ?? Now();
        }

        return filled;
    }

    private int ReceiveOne()
    {
        from.Size = from.Buffer.Length;
        headers[0].Bytes = (uint)socket.ReceiveFrom(packets.AsSpan(headroom, PacketBytes), SocketFlags.None, from);
        from.Buffer.Span[..Math.Min(from.Size, AddressBytes)].CopyTo(new(headers[0].Address, AddressBytes));
        slots[0].Arrival = Now();
        return 1;
    }

    /// <summary>Each entry is its length in 8 bytes, its level and type in 4 each, and its value, padded to 8.</summary>
    private long? ReadControl(ReadOnlySpan<byte> control)
    {
        long? arrival = null;
        while (control.Length >= 20 && BinaryPrimitives.ReadInt32LittleEndian(control) is >= 20 and int length && length <= control.Length)
        {
            int type = BinaryPrimitives.ReadInt32LittleEndian(control[12..]);
            if (type == TimeOption && length >= 32)
            {
                arrival = (MemoryMarshal.Read<long>(control[16..]) * 1_000_000_000) + MemoryMarshal.Read<long>(control[24..]);
            }

            Dropped = type == DropsOption ? MemoryMarshal.Read<uint>(control[16..]) : Dropped;
            control = control[Math.Min((length + 7) & -8, control.Length)..];
        }

        return arrival;
    }

    /// <summary>What a header points to. It starts with a struct iovec.</summary>
    [StructLayout(LayoutKind.Sequential)]
    private struct Slot
    {
        public nint Data, DataBytes;
        public long Arrival;
        public fixed byte Address[AddressBytes];
        public fixed byte Control[ControlBytes];
    }

    /// <summary>struct mmsghdr.</summary>
    [StructLayout(LayoutKind.Sequential)]
    private struct Header
    {
        public byte* Address;
        public nint AddressBytes;
        public nint* Parts;
        public nint PartCount;
        public byte* Control;
        public nint ControlBytes;
        public nint Flags;
        public uint Bytes;
    }
}
