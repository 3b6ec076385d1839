using System.Text;
using Baseband.Formats;

namespace Baseband.Hosting;

/// <summary>Standard error: whole lines, under one line of progress that is redrawn in place. Threads may share it.</summary>
internal sealed class StandardError : IDisposable
{
    private const int Descriptor = 2;

    private readonly Lock gate = new();
    private Stream? stream;
    private bool showsStatus;

    private static ReadOnlySpan<byte> EraseLine => "\r\e[K"u8;

    public static bool IsTerminal => !Console.IsErrorRedirected && Environment.GetEnvironmentVariable("TERM") != "dumb";

    /// <summary>Writes one line. A file's name or content may be quoted in it, so control characters become spaces.</summary>
    public void WriteLine(string line)
    {
        lock (gate)
        {
            ShowStatus([]);
            Write(Encoding.UTF8.GetBytes([.. line.Select(letter => char.IsControl(letter) ? ' ' : letter), '\n']));
        }
    }

    /// <summary>Replaces the line of progress. An empty one erases it.</summary>
    public void ShowStatus(ReadOnlySpan<byte> status)
    {
        lock (gate)
        {
            if (showsStatus || status.Length > 0)
            {
                Write(EraseLine);
                Write(status);
                showsStatus = status.Length > 0;
            }
        }
    }

    public void Dispose()
    {
        ShowStatus([]);
        stream?.Dispose();
    }

    private void Write(ReadOnlySpan<byte> text)
    {
        if (OperatingSystem.IsWindows())
        {
            (stream ??= Console.OpenStandardError()).Write(text);
            return;
        }

        // The console's stream would switch a terminal's keypad mode, and leave it so. A failed write has nowhere to be reported.
        while (!text.IsEmpty && Posix.Write(Descriptor, text, text.Length) is > 0 and nint written)
        {
            text = text[(int)written..];
        }
    }
}
