using System.CommandLine;
using Baseband.Formats;
using Baseband.Phy;
using Baseband.Pipeline;

namespace Baseband.Cli;

/// <summary>
/// <c>baseband inspect CAPTURE</c>: surveys the traffic, and in the same pass holds it against the cell, if there is one.
/// </summary>
internal sealed class CaptureInspection(CaptureInput capture, Session session)
{
    private const int SlotSymbols = 14;
    private static readonly TimeSpan SocketTime = TimeSpan.FromSeconds(3);

    private readonly CaptureSurvey survey = new();
    private FronthaulReader? reader;
    private PackedFrame? frame;
    private BasebandException? misfit;

    /// <summary>Inspects the input if it is fronthaul, which a pipe is taken to be when it has no --format.</summary>
    public static bool TryRun(ParseResult parsed, InputOptions inputs, long? mostPackets, bool asJson, string? page, Session session)
    {
        (OfdmSettings? ofdm, FronthaulSettings? settings, Cell? cell) = (null, null, null);
        bool takesPipes = parsed.GetValue<string?>("--format") is null;
        if (FronthaulFiles.Find(inputs.Inputs(parsed), takesPipes, session.Notices) is not CaptureInput capture)
        {
            return false;
        }

        if (inputs.CellPath(parsed) is string path)
        {
            (ofdm, settings) = CellFile.LoadCarrier(path);
            cell = settings is null || capture.IsLive ? null : CellFile.LoadWhatIsGiven(path, session.Tell).Cell;
            OutputFiles.RefuseOverwrite(CellFile.FilesOf(path), ["/dev/stdout", page]);
        }

        if (page is not null && cell is null)
        {
            throw new UsageException("--report draws fronthaul only from a file, with a --cell that has its pilots and its fronthaul key");
        }

        OutputFiles.RefuseOverwrite(capture.Files, ["/dev/stdout", page]);
        Recording? recording =
            cell is null ? null : FronthaulFiles.Open(inputs.Inputs(parsed), cell.Ofdm, settings, false, session.Notices);
        new CaptureInspection(capture, session).Run(
            ofdm, settings, mostPackets ?? long.MaxValue, asJson, trials => TryCell(trials, recording, cell, page, session));
        return true;
    }

    /// <summary>Inspects the first frames of a stored capture as the resource grid that they are.</summary>
    private static void TryCell(Report trials, Recording? capture, Cell? cell, string? page, Session session)
    {
        if (capture is null || cell is null)
        {
            return;
        }

        Inspection inspection = new(trials, session);
        Recording grid = inspection.Measure(Excerpt.Find(capture, cell, new()).Recording, null, cell.Ofdm);
        inspection.TryFit(grid, cell.Ofdm, cell, new());
        if (page is not null)
        {
            OutputFiles.WriteAllText(page, ReportPage.Of(capture.Name, trials, grid, cell.Ofdm));
        }
    }

    /// <summary>Prints what it finds, also when it then throws.</summary>
    private void Run(OfdmSettings? ofdm, FronthaulSettings? settings, long mostPackets, bool asJson, Action<Report> tryCell)
    {
        if (ofdm is not null && settings is not null)
        {
            reader = FronthaulReader.Create(capture.Name, new(settings, capture.IsSocket), ofdm, SlotSymbols, session.Notices);
            frame = new PackedFrame(settings, ofdm.Subcarriers, SlotSymbols);
        }

        FronthaulSettings? found;
        Report trials = new();
        try
        {
            Scan(mostPackets);
            if (misfit is null)
            {
                tryCell(trials);
            }
        }
        finally
        {
            found = survey.Settings(ofdm?.SubcarrierSpacingHz ?? survey.LeastSpacingHz);
            CaptureReport report = new(capture.Name, survey, found, misfit is null ? reader?.Counts : null) { Trials = trials };
            session.Out.Write(survey.Packets == 0 ? "" : asJson ? report.ToJson() : report.ToText());
        }

        if (misfit is not null || found is null)
        {
            throw misfit ?? Refusal.Of(capture.Name, survey.WhyNoUplink());
        }

        foreach (SenderSurvey sender in survey.Senders.Where(sender => sender.Streams.Any())
            .ExceptBy(found.Radios.SelectMany(PacketSender.Of), sender => sender.Sender).Take(8))
        {
            session.Notices.Warn($"{capture.Name}: {sender.Sender} is left out of the key, since its messages fit "
                + $"{sender.Format?.ToString() ?? "no format that is supported"}; set the radios alike, or have them all send udCompHdr");
        }
    }

    private void Scan(long mostPackets)
    {
        CaptureParser parser = new(capture.Name);
        byte[] buffer = new byte[1 << 18];
        using Stream stream = capture.Open();
        using CancellationTokenSource stop = CancellationTokenSource.CreateLinkedTokenSource(session.Cancellation);
        using CancellationTokenRegistration closing = stop.Token.Register(capture.IsSocket ? stream.Dispose : () => { });
        for (int read; survey.Packets < mostPackets && !stop.IsCancellationRequested && (read = stream.Read(buffer)) > 0;)
        {
            ReadOnlySpan<byte> rest = buffer.AsSpan(0, read);
            while (survey.Packets < mostPackets && parser.TryRead(ref rest, out CapturedPacket packet))
            {
                survey.Add(packet);
                if (survey.Packets == 1 && capture.IsSocket)
                {
                    stop.CancelAfter(SocketTime);
                }
            }

            Receive(buffer.AsSpan(0, read - rest.Length), isFinal: false);
        }

        session.Cancellation.ThrowIfCancellationRequested();
        Receive([], isFinal: true);
        if (reader is null && parser.IsInsideRecord && !capture.IsSocket)
        {
            session.Notices.Warn($"{capture.Name}: it ends inside a packet; it was cut short");
        }
    }

    private void Receive(ReadOnlySpan<byte> bytes, bool isFinal)
    {
        try
        {
            while (misfit is null && reader is not null && frame is not null && reader.TryRead(ref bytes, isFinal, ref frame))
            {
            }
        }
        catch (BasebandException refusal)
        {
            misfit = refusal;
        }
    }
}
