using System.Runtime.InteropServices;

namespace Baseband.Hosting;

/// <summary>A signal, and the exit status that shells expect after it: 128 plus its number.</summary>
internal sealed record StopSignal(string Name, int ExitStatus);

/// <summary>Turns Ctrl-C, SIGTERM and SIGHUP into cancellation. A command that has not stopped soon after is ended.</summary>
internal sealed partial class StopSignals : IDisposable
{
    private const PosixSignal FileTooLarge = (PosixSignal)25; // SIGXFSZ

    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(10), Echo = TimeSpan.FromSeconds(1);

    private readonly CancellationTokenSource source = new();
    private readonly PosixSignalRegistration[] registrations;
    private PosixSignalRegistration hangUp;
    private StopSignal? received;
    private long receivedAt;

    public StopSignals()
    {
        hangUp = PosixSignalRegistration.Create(PosixSignal.SIGHUP, context => Stop(context, new StopSignal("SIGHUP", 129)));
        registrations =
        [
            PosixSignalRegistration.Create(PosixSignal.SIGINT, context => Stop(context, new StopSignal("Ctrl-C", 130))),
            PosixSignalRegistration.Create(PosixSignal.SIGTERM, context => Stop(context, new StopSignal("SIGTERM", 143))),

            // A write past the limit on a file's size then fails like one on a full disk, where it would have killed us in mid-line.
            .. OperatingSystem.IsWindows() ? [] : new[] { PosixSignalRegistration.Create(FileTooLarge, context => context.Cancel = true) },
        ];
    }

    public CancellationToken Token => source.Token;

    public StopSignal? Received => Volatile.Read(ref received);

    /// <summary>Has SIGHUP do something in place of stopping the command, even under <c>nohup</c>.</summary>
    public void OnHangUp(Action handle)
    {
        hangUp.Dispose();
        if (!OperatingSystem.IsWindows())
        {
            // The runtime leaves alone a signal that the parent had ignored.
            _ = SetHandler(signal: 1, handler: 0);
        }

        hangUp = PosixSignalRegistration.Create(PosixSignal.SIGHUP, context =>
        {
            context.Cancel = true;
            handle();
        });
    }

    /// <summary>Leaves the token's source alone, since a signal may be cancelling it just now.</summary>
    public void Dispose()
    {
        hangUp.Dispose();
        Array.ForEach(registrations, registration => registration.Dispose());
    }

    [LibraryImport("libc", EntryPoint = "signal")]
    private static partial nint SetHandler(int signal, nint handler);

    private void Stop(PosixSignalContext context, StopSignal signal)
    {
        long now = Environment.TickCount64;
        Interlocked.CompareExchange(ref receivedAt, now, 0);
        if (Interlocked.CompareExchange(ref received, signal, null) is not null)
        {
            // A launcher such as `timeout` sends its signal twice at once. A later one is the user insisting.
            context.Cancel = now - Volatile.Read(ref receivedAt) < Echo.TotalMilliseconds;
            return;
        }

        context.Cancel = true;
        new Thread(() =>
        {
            Thread.Sleep(Patience);
            Environment.Exit(signal.ExitStatus);
        })
        { IsBackground = true }.Start();
        source.Cancel();
    }
}
