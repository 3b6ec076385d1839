using Baseband.Formats;
using Baseband.Phy;

namespace Baseband.Pipeline;

/// <summary>A sign of trouble in a run.</summary>
/// <param name="Seconds">When it began: 0 if it was always there, and infinity for now.</param>
/// <param name="Told">What to say of it at once. Without that, only a confirmed fault is told of.</param>
/// <param name="IsQuiet">Whether the band has had just the power of the cell's noise all along.</param>
internal readonly record struct Symptom(double Seconds, Notice? Told = null, bool IsQuiet = false);

/// <summary>Diagnoses a run's symptoms on a thread of its own, one after another, and warns once of each fault.</summary>
internal sealed class BackgroundDiagnosis
{
    /// <summary>The start of a live input is copied on its way in, so little of it is kept.</summary>
    private const int MostHeadBytes = 16 << 20;

    // A service does not wait for one stream's trials before it takes the next, so it has only one under way.
    private static readonly SemaphoreSlim ServiceTurn = new(1);

    private readonly Recording recording;
    private readonly ReplayOptions options;
    private readonly Notices notices;
    private readonly SampleTap? tap;
    private readonly Lock gate = new();
    private readonly HashSet<(Cell Cell, string Cause)> told = [];
    private volatile bool isAbandoned;
    private Thread? last;
    private bool hasMissed;

    public BackgroundDiagnosis(Recording recording, Cell cell, ReplayOptions options, Notices notices)
    {
        (this.recording, Cell, this.options, this.notices) = (recording, cell, options, notices);
        int most = (int)Math.Min(MostHeadBytes, MemoryPlan.MachineBytes / 64);
        int head = recording.Fronthaul is null ? Math.Min(Excerpt.BytesFor(cell, recording), most) : 0;
        tap = (recording.IsLive || recording.OpensOnce) && !options.SkipsDiagnosis ? new(recording, head) : null;
    }

    /// <summary>The cell that symptoms from now on are held against.</summary>
    public Cell Cell { get; set; }

    /// <summary>The input to read in place of the one that was given.</summary>
    public Recording Input => tap is null || recording.Fronthaul is not null ? recording : tap.Tapped;

    private bool IsService => options.Totals is not null;

    /// <summary>Takes each valid frame. Those of live fronthaul are the only place where its samples can be had.</summary>
    public void Offer(Frame frame)
    {
        if (recording.Fronthaul is not null && tap is { IsWanted: true })
        {
            tap.Write(FronthaulGrid.Bytes(frame));
        }
    }

    /// <summary>Looks into why a search of a live input finds nothing.</summary>
    public void Examine() => Examine(new Symptom(Seconds: hasMissed ? double.PositiveInfinity : 0));

    /// <summary>Starts on a symptom, and does not wait.</summary>
    public void Examine(Symptom symptom)
    {
        if (symptom.Told is Notice notice)
        {
            Tell(notice);
        }

        lock (gate)
        {
            (Thread? before, Cell cell, hasMissed) = (last, Cell, true);
            last = options.SkipsDiagnosis
                ? null : new(() => Work(before, symptom, cell)) { IsBackground = true, Name = "baseband diagnosis" };
            last?.Start();
        }
    }

    /// <summary>Waits for the trials, unless the run is stopped first or is one of a service's.</summary>
    public void Finish(bool isComplete, CancellationToken cancellation)
    {
        isAbandoned = !isComplete;
        tap?.End();
        while (!IsService && !isAbandoned && last?.Join(20) == false)
        {
            isAbandoned = cancellation.IsCancellationRequested;
        }
    }

    private void Tell(Notice notice) => (notice.IsWarning ? (Action<string>)notices.Warn : notices.Note)(notice.Message);

    private void Work(Thread? before, Symptom symptom, Cell cell)
    {
        before?.Join();
        if (isAbandoned || (IsService && !ServiceTurn.Wait(0)))
        {
            return;
        }

        (IReadOnlyList<Finding> findings, string limit) = ([], "");
        try
        {
            cell = options.LearnsGains ? cell with { Gains = null, NoisePower = [] } : cell;
            (findings, limit) = Diagnose(symptom, cell);
        }
        catch (Exception fault)
        {
            // Whatever goes wrong here, the run itself is sound.
            limit = $"the search for the cause failed: {fault.Message}";
        }

        if (IsService)
        {
            ServiceTurn.Release();
        }

        Notice[] answer = isAbandoned ? []
            : findings.Count > 0
                ? [.. findings.Where(finding => told.Add((cell, finding.Cause))).Select(finding => new Notice(true, finding.Remedy))]
            : symptom.Told is Notice said ? [said with { Message = limit }]
            : [];
        Array.ForEach(answer, notice => Tell(notice with { Message = $"{recording.Name}: {notice.Message}" }));
    }

    private (IReadOnlyList<Finding> Findings, string Limit) Diagnose(Symptom symptom, Cell cell)
    {
        Lazy<Excerpt> excerpt = new(() => Take(symptom, cell));
        bool isStoredGrid = tap is null && recording is { GridSubcarriers: not null, Fronthaul: null };
        if (symptom.IsQuiet && PlainNoise.Fills(
            isStoredGrid ? Excerpt.Read(recording, 0, PlainNoise.GridBytes(cell, recording)) : excerpt.Value, cell, options.FrontEnd))
        {
            bool isGrid = isStoredGrid || excerpt.Value.Recording.GridSubcarriers is not null;
            return ([], isGrid ? Diagnosis.NoPilots : "no OFDM symbols stand out, and the samples are plain noise, so nobody sends");
        }

        Diagnosis diagnosis = Diagnoser.Run(excerpt.Value, cell, options.FrontEnd, () => isAbandoned);
        return (diagnosis.Findings, diagnosis.Limit);
    }

    private Excerpt Take(Symptom symptom, Cell cell)
    {
        if (tap is null)
        {
            return Excerpt.Find(recording, cell, options.FrontEnd, symptom.Seconds);
        }

        // The head serves if the trouble lies in it, and it holds two frames or nothing longer follows.
        Excerpt head = tap.Head();
        long frame = Excerpt.FrameSamples(cell, recording), place = Excerpt.SampleAt(cell, recording, Math.Min(symptom.Seconds, 1e8));
        if (head.Length >= place + (2 * frame))
        {
            return head.From(place);
        }

        Excerpt next = tap.Next(Excerpt.BytesFor(cell, recording), recording.GridSubcarriers is null ? 1 : frame);
        head = double.IsFinite(symptom.Seconds) ? head.From(place) : head;
        return next.Length >= Math.Min(head.Length, 2 * frame) ? next : head;
    }
}
