namespace Baseband.Cluster;

/// <summary>What a worker asks of a front end. It is a token of the subject, and the numbers that it needs follow.</summary>
internal enum Verb
{
    /// <summary>Who the worker is, every second, with its counts of held tickets and threads. The reply is the front end's.</summary>
    Hello,

    /// <summary>
    /// Item, offset and most bytes. The reply is the item's whole length, or -1 if it is answered or not ready, and the bytes.
    /// </summary>
    Get,

    /// <summary>Ticket, attempt, offset and whole length, with a part of the results. The reply says that the part has arrived.</summary>
    Put,

    /// <summary>Why the worker cannot serve this run.</summary>
    Decline,
}

/// <summary>
/// A run's names on the server. Each run has a work-queue stream of tickets, and workers find runs by listing those streams. A ticket
/// names some blocks or frames, which stay with the front end until a worker asks for them, so no size is too large for the queue.
/// </summary>
/// <remarks>These names and <see cref="Verb.Hello"/> must stay as they are, so that other versions can be refused by name.</remarks>
internal sealed record RunNames(string Id)
{
    public const string Consumer = "workers";

    /// <summary>A front end says here that its queue is ready, which saves workers the wait for their next look.</summary>
    public const string Announcements = "baseband.runs";

    public const string AllTickets = "baseband.*.tickets";

    /// <summary>The items of <see cref="Verb.Get"/> that are not tickets.</summary>
    public const long Setup = -1, Gains = -2, Checksums = -3;

    private const string StreamPrefix = "BASEBAND_";

    public string Stream => StreamPrefix + Id;

    public string Tickets => $"baseband.{Id}.tickets";

    public string AllRequests => $"baseband.{Id}.ask.>";

    public static RunNames CreateUnique() => new(Guid.NewGuid().ToString("N")[..12]);

    public static RunNames? FromStream(string stream) =>
        stream.StartsWith(StreamPrefix, StringComparison.Ordinal) ? new(stream[StreamPrefix.Length..]) : null;

    public static bool TryParseRequest(string subject, out Verb verb, out long[] numbers)
    {
        string[] tokens = subject.Split('.');
        numbers = new long[Math.Max(0, tokens.Length - 4)];
        bool isWhole = Enum.TryParse(tokens.ElementAtOrDefault(3), out verb);
        for (int i = 0; i < numbers.Length; i++)
        {
            isWhole &= long.TryParse(tokens[i + 4], out numbers[i]);
        }

        return isWhole;
    }

    public string Request(Verb verb, params long[] numbers) => $"baseband.{Id}.ask.{verb}.{string.Join('.', numbers)}";
}
