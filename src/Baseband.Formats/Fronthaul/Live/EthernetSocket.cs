using System.Net.Sockets;
using System.Runtime.InteropServices;

namespace Baseband.Formats;

/// <summary>Opens a Linux packet socket that hears every frame which reaches one interface.</summary>
internal static partial class EthernetSocket
{
    private const int PacketFamily = 17, Raw = 3, CloseOnExec = 0x80000, PacketLevel = 263, AddMembership = 1, Promiscuous = 1;
    private const int NotPermitted = 1, Denied = 13;

    public static Socket Open(string device, string name)
    {
        if (!OperatingSystem.IsLinux())
        {
            throw Refusal.Of(name, "only Linux can listen on an interface; pipe in `tcpdump -i INTERFACE -U -w -` and name the input -");
        }

        int index = (int)IndexOf(device);
        if (index == 0)
        {
            throw Refusal.Of(name, $"there is no interface {Refusal.Quote(device)}; `ip link` lists them");
        }

        // With protocol 0 it hears nothing until it is bound, so no other interface's frames get in.
        int descriptor = Create(PacketFamily, Raw | CloseOnExec, 0);
        if (descriptor < 0)
        {
            throw Failure(name, Marshal.GetLastPInvokeError());
        }

        // struct sockaddr_ll for every protocol, and struct packet_mreq. The frames are addressed to the O-DU, which may be another host.
        Span<byte> address = stackalloc byte[20], membership = stackalloc byte[16];
        (address[0], address[3], membership[4]) = (PacketFamily, 3, Promiscuous);
        MemoryMarshal.Write(address[4..], index);
        MemoryMarshal.Write(membership, index);
        SafeSocketHandle handle = new(descriptor, ownsHandle: true);
        if (Bind(handle, address, address.Length) < 0 || SetOption(handle, PacketLevel, AddMembership, membership, membership.Length) < 0)
        {
            int error = Marshal.GetLastPInvokeError();
            handle.Dispose();
            throw Failure(name, error);
        }

        return new Socket(handle);
    }

    private static Phy.BasebandException Failure(string name, int error) => Refusal.Of(
        name,
        error is NotPermitted or Denied
            ? "capturing needs the right CAP_NET_RAW; grant it with `sudo setcap cap_net_raw,cap_net_admin+ep "
                + $"{Refusal.ForShell(Environment.ProcessPath ?? "baseband")}`, or pipe in `sudo tcpdump -U -w -` and name the input -"
            : $"cannot listen there: {Marshal.GetPInvokeErrorMessage(error).ToLowerInvariant()}");

    [LibraryImport("libc", EntryPoint = "if_nametoindex", StringMarshalling = StringMarshalling.Utf8)]
    private static partial uint IndexOf(string device);

    [LibraryImport("libc", EntryPoint = "socket", SetLastError = true)]
    private static partial int Create(int family, int type, int protocol);

    [LibraryImport("libc", EntryPoint = "bind", SetLastError = true)]
    private static partial int Bind(SafeSocketHandle socket, ReadOnlySpan<byte> address, int length);

    [LibraryImport("libc", EntryPoint = "setsockopt", SetLastError = true)]
    private static partial int SetOption(SafeSocketHandle socket, int level, int option, ReadOnlySpan<byte> value, int length);
}
