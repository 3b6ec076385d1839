using System.CommandLine;
using Baseband.Phy;
using Baseband.Pipeline;

namespace Baseband.Cli;

/// <summary><c>baseband serve</c>: <c>replay</c> on a live input, which ends only on a signal.</summary>
internal sealed class ServeCommand
{
    private readonly ReplayArguments arguments = new(
        new InputOptions(),
        "A file to append packets to, or tcp://HOST:PORT for any number of readers. [default: standard output]",
        "Serve /metrics, /healthz and a status page at http://HOST:PORT, listening on that address alone.");

    private readonly Option<string?> learnGains = Options.Path(
        "--learn-gains", "Make gains and noise follow the decoded packets, and keep the learnt cell in this folder.", "DIR");

    public static Command Create()
    {
        Command command = new("serve", "Receive a live input until stopped, while radios and readers come and go. SIGHUP reloads the cell.");
        ServeCommand serve = new();
        serve.arguments.AddTo(command);
        command.Arguments[0].Description = "A live input: tcp://HOST:PORT, udp://HOST:PORT, eth://INTERFACE, a FIFO or -.";
        command.Options.Add(serve.learnGains);
        return command.WithExamples(
            "baseband serve tcp://127.0.0.1:5000 --format ci16_le --cell cell.json --out packets.jsonl",
            "baseband serve udp://10.0.0.100:5000 --cell cell.json --learn-gains learnt --out tcp://127.0.0.1:5001 --metrics 127.0.0.1:9464")
            .OnRun(serve.Run);
    }

    private static Page? PageAt(string path, Service? service) => path switch
    {
        "/healthz" => service is { IsFlowing: true }
            ? new Page("frames are flowing\n")
            : new Page("no frames\n", "503 Service Unavailable"),
        "/" or "/metrics" when service is null => new Page("# starting\n", "503 Service Unavailable"),
        "/" => new Page(StatusPage.Render(service.Status(), DateTime.UtcNow), Type: "text/html"),
        "/metrics" => new Page(StatusMetrics.Render(service.Status())),
        _ => null,
    };

    private void Run(ParseResult parsed, Session session)
    {
        using Caretaker caretaker = new(session.Notices);
        session.Signals.OnHangUp(caretaker.AskForReload);
        (ReplayOptions options, ReplayFiles files) = (arguments.ReadOptions(parsed), arguments.ReadFiles(parsed));
        LearntFolder? learnt = parsed.GetValue(learnGains) is string folder ? new(folder, session.Notices) : null;
        using MetricsServer? server = arguments.StartMetrics(parsed, session.Notices);
        server?.Pages = path => PageAt(path, null);

        Cell cell = Load();
        using ServiceInput input = new(arguments.Input.Open(parsed, cell, session.Notices), session.Notices);
        ServiceSetup setup = new(arguments.Input.CellPath(parsed)!, () => Protect(Load()), options with { Meter = server?.Meter }, files, learnt);
        Protect(cell);
        FronthaulMetrics.Publish(server?.Meter, input.Recording);
        using SummaryFile? summary = files.Summary is null ? null : new SummaryFile(files.Summary);
        using Service service = new(setup, cell, input, session);
        server?.Pages = path => PageAt(path, service);
        caretaker.Start(service, input);
        try
        {
            service.Run();
        }
        catch (Exception ending)
        {
            Supervisor.TellStopping();
            caretaker.Dispose();
            service.KeepLearnt(isUrgent: true);
            session.Notices.WarnOfRepeats();
            summary?.Write(service.Outcome, options, ending, session.Notices, replaces: input.HasOpened || ending is OperationCanceledException);
            session.Notices.Note(service.Outcome.ToString());
            throw;
        }

        Cell Load() => arguments.Input.LoadCell(parsed, session.Notices, learnsGains: learnt is not null);

        Cell Protect(Cell loaded)
        {
            arguments.Protect(parsed, input.Recording, files, learnt?.FilesOf(loaded) ?? []);
            return loaded;
        }
    }
}
