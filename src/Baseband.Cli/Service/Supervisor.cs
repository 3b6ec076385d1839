using System.Net.Sockets;
using System.Text;

namespace Baseband.Cli;

/// <summary>Tells systemd how the service stands, as sd_notify(3) does. Without NOTIFY_SOCKET it does nothing.</summary>
internal static class Supervisor
{
    public static void TellReady() => Tell("READY=1");

    public static void TellStopping() => Tell("STOPPING=1");

    private static void Tell(string state)
    {
        if (Environment.GetEnvironmentVariable("NOTIFY_SOCKET") is not (['/' or '@', ..] and string name))
        {
            return;
        }

        try
        {
            using Socket socket = new(AddressFamily.Unix, SocketType.Dgram, ProtocolType.Unspecified) { Blocking = false };
            socket.SendTo(Encoding.UTF8.GetBytes(state), new UnixDomainSocketEndPoint(name[0] == '@' ? '\0' + name[1..] : name));
        }
        catch (Exception fault) when (fault is SocketException or ArgumentException)
        {
            // A supervisor that misses READY says so itself.
        }
    }
}
