using System.Text;
using Baseband.Formats;
using Baseband.Phy;

namespace Baseband.Hosting;

/// <summary>A running command's link to its user: output, warnings, progress and the signal to stop.</summary>
internal sealed class Session : IDisposable
{
    private Stream? output;
    private StreamWriter? text;

    public Session()
    {
        Notices = new Notices(Tell);
        Signals = new StopSignals();
    }

    /// <summary>Prints <c>warning:</c> and <c>note:</c> lines on standard error.</summary>
    public Notices Notices { get; }

    /// <summary>
    /// Cancelled by Ctrl-C or SIGTERM. A command finishes its files, then throws <see cref="OperationCanceledException"/>.
    /// </summary>
    public CancellationToken Cancellation => Signals.Token;

    /// <summary>Standard output, unbuffered. Unlike the console's stream, it throws when its reader has gone.</summary>
    public Stream Output => output ??= LinePipe.OpenStandardOutput(Cancellation);

    /// <summary>Standard output as UTF-8 text. It is flushed when the command ends.</summary>
    public TextWriter Out => text ??= new StreamWriter(Output, new UTF8Encoding(false)) { NewLine = "\n" };

    public StandardError Errors { get; } = new();

    public StopSignals Signals { get; }

    /// <summary>Prints a notice, for the library calls that take an <see cref="Action{Notice}"/>.</summary>
    public void Tell(Notice notice) => Errors.WriteLine(notice.ToString());

    /// <summary>
    /// Shows progress and the time left on a terminal, once a job has taken half a second. Dispose of it when the job ends.
    /// </summary>
    /// <param name="unit">What is counted, in the plural: "frames".</param>
    /// <param name="total">How many there will be, where that is known.</param>
    /// <param name="sharesOutput">
    /// Whether the job writes to standard output meanwhile. If that is the terminal too, it is progress enough.
    /// </param>
    public Progress StartProgress(string unit, long? total, bool sharesOutput = false) =>
        new(Errors, unit, total, isShown: StandardError.IsTerminal && (!sharesOutput || Console.IsOutputRedirected));

    public void Flush() => text?.Flush();

    /// <summary>Flushes after a failure, whose message matters more than a second one.</summary>
    public void FlushQuietly()
    {
        try
        {
            Flush();
        }
        catch (Exception exception) when (exception is IOException or BasebandException)
        {
            text = null;
        }
    }

    public void Dispose()
    {
        output?.Dispose();
        Errors.Dispose();
        Signals.Dispose();
    }
}
