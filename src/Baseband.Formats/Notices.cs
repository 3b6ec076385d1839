namespace Baseband.Formats;

/// <summary>Something that the user should know, though the run goes on.</summary>
/// <param name="IsWarning">Whether results may suffer. Otherwise it is a note on what was found or done.</param>
/// <param name="Message">One line.</param>
public readonly record struct Notice(bool IsWarning, string Message)
{
    /// <summary>The line as the command prints it.</summary>
    public override string ToString() => $"{(IsWarning ? "warning" : "note")}: {Message}";
}

/// <summary>Passes notices on, and counts those that repeat. Threads may share one.</summary>
internal sealed class Notices(Action<Notice>? listener)
{
    private readonly Lock gate = new();
    private readonly SortedDictionary<string, long> counts = new(StringComparer.Ordinal);

    public void Warn(string message) => Send(new Notice(true, Refusal.Printable(message)));

    public void Note(string message) => Send(new Notice(false, Refusal.Printable(message)));

    /// <summary>
    /// Counts a fault that can repeat, and says whether this is the first of its kind, which the caller then describes with
    /// <see cref="Warn"/>. Repeats allocate nothing.
    /// </summary>
    /// <param name="kind">What is counted, in the plural: "frames with clipped samples".</param>
    public bool IsFirst(string kind)
    {
        lock (gate)
        {
            counts.TryGetValue(kind, out long before);
            counts[kind] = before + 1;
            return before == 0;
        }
    }

    /// <summary>How often each kind of fault has happened.</summary>
    public KeyValuePair<string, long>[] Counts()
    {
        lock (gate)
        {
            return [.. counts];
        }
    }

    /// <summary>Gives the total of each fault that happened more than once. A run ends with this.</summary>
    public void WarnOfRepeats()
    {
        foreach ((string kind, long count) in Counts().Where(entry => entry.Value > 1))
        {
            Warn($"{count} {kind} in all");
        }
    }

    /// <summary>Passes on what another has found.</summary>
    public void Send(Notice notice)
    {
        lock (gate)
        {
            listener?.Invoke(notice);
        }
    }
}
