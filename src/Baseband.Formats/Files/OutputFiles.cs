using System.Text;
using Baseband.Phy;

namespace Baseband.Formats;

/// <summary>Creates outputs, and keeps them from landing on inputs.</summary>
internal static class OutputFiles
{
    /// <summary>Refuses an output that is one of the inputs, or another output, under any name. Nulls, pipes and devices pass.</summary>
    public static void RefuseOverwrite(IEnumerable<string> inputs, IEnumerable<string?> outputs)
    {
        var written = new Dictionary<string, string>(StringComparer.Ordinal);
        foreach (string output in outputs.OfType<string>())
        {
            RefuseDash(output);
            if (FileIdentity.Of(output) is { IsStream: false } identity && !written.TryAdd(identity.Key, output))
            {
                throw Refusal.Of(output, $"another output, {written[identity.Key]}, is the same file; give each its own name");
            }
        }

        foreach (string input in written.Count == 0 ? [] : inputs)
        {
            if (written.TryGetValue(FileIdentity.Of(input).Key, out string? output))
            {
                throw Refusal.Of(output, $"writing it would overwrite the input {input}; choose another output");
            }
        }
    }

    /// <summary>Creates or empties a file, and its folder if need be. Each write is all or nothing.</summary>
    /// <remarks>While an <see cref="OutputSet"/> collects, an earlier file stays as it is until that set is committed.</remarks>
    public static Stream Create(string path) => new NamedOutputStream(CreateFile(path), path);

    /// <summary>Standard output, unbuffered. Unlike the console's stream, it throws when its reader has gone.</summary>
    public static Stream StandardOutput() => new NamedOutputStream(StandardStream.Open(FileAccess.Write), "standard output");

    /// <summary>Writes a file that appears whole or not at all.</summary>
    public static void Write(string path, Action<Stream> write) => OutputSet.Write(() =>
    {
        using Stream file = Create(path);
        write(file);
    });

    public static void WriteAllText(string path, string text) => Write(path, file => file.Write(Encoding.UTF8.GetBytes(text)));

    public static void CreateFolder(string path)
    {
        RequireFileName(path);
        try
        {
            Directory.CreateDirectory(path);
        }
        catch (Exception fault) when (Refusal.IsFileFault(fault))
        {
            throw Refusal.Of(
                path, $"cannot create this folder: {(File.Exists(path) ? "a file has its name" : Refusal.Reason(fault))}", fault);
        }
    }

    public static FileStream CreateFile(string path)
    {
        RequireFileName(path);
        if (Path.GetDirectoryName(path) is { Length: > 0 } folder)
        {
            CreateFolder(folder);
        }

        try
        {
            return OutputSet.TryDraft(path) ?? new FileStream(path, FileMode.Create, FileAccess.Write, FileShare.ReadWrite, bufferSize: 0);
        }
        catch (Exception fault) when (Refusal.IsFileFault(fault))
        {
            throw Directory.Exists(path) ? Refusal.Of(path, "it is a folder; name a file to write", fault) : CannotWrite(path, fault);
        }
    }

    public static BasebandException CannotWrite(string name, Exception fault) =>
        Refusal.Of(name, $"cannot write it: {Refusal.Reason(fault)}", fault);

    // Taken as a path, udp://host:5000 is a file in a folder called udp:.
    public static void RequireFileName(string path)
    {
        RefuseDash(path);
        if (path.IndexOf("://", StringComparison.Ordinal) is > 1 and int end && path[..end].All(char.IsAsciiLetterOrDigit))
        {
            throw Refusal.Of(path, "it is an address, but this output is a file or a folder; name one");
        }
    }

    /// <summary>Whoever writes - means standard output, and would not look for a file of that name.</summary>
    private static void RefuseDash(string path) =>
        Cell.Require(path != "-", "this output cannot be -, which stands for standard output; name a file or a folder");
}
