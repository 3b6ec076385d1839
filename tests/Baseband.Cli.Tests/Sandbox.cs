using System.Diagnostics;

namespace Baseband.Cli.Tests;

/// <summary>How a run of the program ended.</summary>
internal sealed record Outcome(int Status, string Output, string Errors)
{
    public string[] OutputLines => Output.Split('\n', StringSplitOptions.RemoveEmptyEntries);

    public string[] ErrorLines => Errors.Split('\n', StringSplitOptions.RemoveEmptyEntries);

    public Outcome Succeeds()
    {
        Assert.True(Status == 0, $"exit {Status}: {Errors}");
        return this;
    }

    /// <summary>Asserts the status, and one <c>error:</c> line that has all the words.</summary>
    public void Fails(int status, params string[] naming)
    {
        Assert.True(Status == status, $"exit {Status}, not {status}: {Errors}");
        string error = Assert.Single(ErrorLines, line => line.StartsWith("error: ", StringComparison.Ordinal));
        Assert.All(naming, word => Assert.Contains(word, error, StringComparison.Ordinal));
        Assert.DoesNotContain("unexpected", error, StringComparison.Ordinal);
    }
}

/// <summary>A temporary folder in which to run the built program, as a user would.</summary>
internal sealed class Sandbox(string program = "baseband") : IDisposable
{
    public static TimeSpan Patience { get; } = TimeSpan.FromMinutes(5);

    public string Folder { get; } = Directory.CreateTempSubdirectory("baseband-test-").FullName;

    /// <summary>The full path of a file in the folder.</summary>
    public string this[string name] => Path.Combine(Folder, name);

    public static Outcome Finish(Process process)
    {
        Task<string> output = process.StandardOutput.ReadToEndAsync(), errors = process.StandardError.ReadToEndAsync();
        if (!process.WaitForExit(Patience))
        {
            process.Kill(entireProcessTree: true);
            Assert.Fail("the program did not end");
        }

        return new Outcome(process.ExitCode, output.Result, errors.Result);
    }

    public Outcome Run(params string[] args) => RunWithInput([], args);

    public Outcome RunWithInput(byte[] input, params string[] args)
    {
        using Process process = Start(args);
        _ = Task.Run(() =>
        {
            using Stream stream = process.StandardInput.BaseStream;
            stream.Write(input);
        });
        return Finish(process);
    }

    /// <summary>Runs a shell command in which <c>"$0"</c> is the program.</summary>
    public Outcome RunInShell(string script)
    {
        using Process process = Launch("bash", ["-c", script, Path.Combine(AppContext.BaseDirectory, program)]);
        return Finish(process);
    }

    /// <summary>Starts the program with all three standard streams redirected.</summary>
    public Process Start(params string[] args) => Launch(Path.Combine(AppContext.BaseDirectory, program), args);

    public void Dispose() => Directory.Delete(Folder, recursive: true);

    private Process Launch(string file, string[] args) => Process.Start(new ProcessStartInfo(file, args)
    {
        WorkingDirectory = Folder,
        RedirectStandardInput = true,
        RedirectStandardOutput = true,
        RedirectStandardError = true,
    })!;
}
