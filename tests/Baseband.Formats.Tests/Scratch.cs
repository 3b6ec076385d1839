using System.Diagnostics;
using System.Text;
using Baseband.Phy;
using CsCheck;

namespace Baseband.Formats.Tests;

/// <summary>A test's temporary folder, and the notices that it has heard.</summary>
public abstract class Scratch : IDisposable
{
    /// <summary>Fixes the cases of each property test.</summary>
    protected const int Seed = 1;

    private readonly string folder = Directory.CreateTempSubdirectory("baseband-test-").FullName;

    protected Scratch() => Notices = new Notices(Heard.Add);

    protected List<Notice> Heard { get; } = [];

    private protected Notices Notices { get; }

    public void Dispose()
    {
        Directory.Delete(folder, recursive: true);
        GC.SuppressFinalize(this);
    }

    /// <summary>Checks a property on cases that are the same in every run.</summary>
    protected static void ForAll<T>(Gen<T> cases, Action<T> property, int count = 60)
    {
        var source = new PCG(stream: 1, Seed);
        for (int at = 0; at < count; at++)
        {
            // Sample seeds only its first case, so each case gets a call of its own.
            Check.Sample(cases, property, seed: new PCG(stream: 1, source.Next64()).ToString(), iter: 1, threads: 1);
        }
    }

    protected static Gen<T> OneOf<T>(params T[] choices) => Gen.Int[0, choices.Length - 1].Select(at => choices[at]);

    protected static byte[] RandomBytes(int count, int seed = Seed)
    {
        byte[] bytes = new byte[count];
        new Random(seed).NextBytes(bytes);
        return bytes;
    }

    /// <summary>Asserts a refusal of one line that has all the words.</summary>
    protected static void Refuses(Func<object?> action, params string[] naming) => Refuses(() => { _ = action(); }, naming);

    protected static void Refuses(Action action, params string[] naming)
    {
        string message = Assert.Throws<BasebandException>(action).Message;
        Assert.DoesNotContain(message, char.IsControl);
        Assert.All(naming, word => Assert.Contains(word, message, StringComparison.Ordinal));
    }

    /// <summary>A .npy file with any header, built without the code under test.</summary>
    protected static byte[] NpyBytes(string type, string shape, ReadOnlySpan<byte> data, bool isFortran = false, byte version = 1)
    {
        byte[] text = Encoding.ASCII.GetBytes($"{{'descr': '{type}', 'fortran_order': {isFortran}, 'shape': {shape}, }}  \n");
        return [0x93, .. "NUMPY"u8, version, 0, (byte)text.Length, .. new byte[version == 1 ? 1 : 3], .. text, .. data];
    }

    protected static void RunTool(string tool, params string[] args)
    {
        using Process process = Process.Start(tool, args);
        process.WaitForExit();
        Assert.Equal(0, process.ExitCode);
    }

    private protected static byte[] ReadAll(Recording recording, int piece = 4099)
    {
        using Stream stream = recording.Open();
        using var all = new MemoryStream();
        byte[] buffer = new byte[piece];
        for (int read; (read = stream.Read(buffer)) > 0;)
        {
            all.Write(buffer, 0, read);
        }

        return all.ToArray();
    }

    /// <summary>One sample of each part in turn.</summary>
    protected static byte[] Interleave(int width, params byte[][] parts) =>
        [.. Enumerable.Range(0, parts.Min(part => part.Length) / width)
            .SelectMany(at => parts.SelectMany(part => part[(at * width)..((at + 1) * width)]))];

    protected string PathOf(string name) => Path.Join(folder, name);

    protected string Save(string name, byte[] content)
    {
        Directory.CreateDirectory(Path.GetDirectoryName(PathOf(name))!);
        File.Delete(PathOf(name));
        File.WriteAllBytes(PathOf(name), content);
        return PathOf(name);
    }

    protected string Save(string name, string text) => Save(name, Encoding.UTF8.GetBytes(text));

    protected void AssertWarned(params string[] naming) =>
        Assert.Contains(Heard, notice => notice.IsWarning && naming.All(word => notice.Message.Contains(word, StringComparison.Ordinal)));

    protected void AssertNoWarning() => Assert.DoesNotContain(Heard, notice => notice.IsWarning);

    /// <summary>Writes a SigMF recording of ci16_le, unless the keys say otherwise, and returns its metadata file.</summary>
    protected string SaveSigMf(string stem, byte[]? data, string keys = "", string captures = "")
    {
        if (data is not null)
        {
            Save(stem + ".sigmf-data", data);
        }

        string type = keys.Contains("core:datatype", StringComparison.Ordinal) ? "" : "'core:datatype': 'ci16_le', ";
        return Save(stem
            + ".sigmf-meta", $"{{'global': {{{type}{keys}}}, 'captures': [{captures}], 'annotations': []}}".Replace('\'', '"'));
    }

    private protected Recording Open(params string[] inputs) => RecordingFiles.Open(inputs, null, null, Notices);

    private protected Recording OpenRaw(params string[] inputs) =>
        RecordingFiles.Open(inputs, new SampleFormat(SampleType.I16), null, Notices);
}

/// <summary>A test that needs FIFOs, hard links or /dev/full.</summary>
public sealed class LinuxFactAttribute : FactAttribute
{
    public LinuxFactAttribute() => Skip = OperatingSystem.IsLinux() ? null : "It needs Linux.";
}
