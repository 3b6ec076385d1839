namespace Baseband.Formats.Tests;

public sealed class OutputFilesTests : Scratch
{
    [LinuxFact]
    public void An_input_is_protected_under_every_name()
    {
        string input = Save("data/rx.iq", "samples");
        File.CreateSymbolicLink(PathOf("soft"), input);
        Directory.CreateSymbolicLink(PathOf("alias"), PathOf("data"));
        RunTool("ln", input, PathOf("hard"));
        Assert.All(["data/rx.iq", "absent/../data/./rx.iq", "soft", "hard", "alias/rx.iq"], name =>
            Refuses(() => OutputFiles.RefuseOverwrite([input], [null, PathOf(name)]), "overwrite", "rx.iq"));
        Refuses(() => OutputFiles.RefuseOverwrite([], [PathOf("data/new"), PathOf("alias/new")]), "same file");
        OutputFiles.RefuseOverwrite([input], [Save("other", "x"), PathOf("data/new"), "/dev/null", "/dev/null"]);
    }

    [Fact]
    public void A_write_that_does_not_fit_is_taken_back()
    {
        var disk = new SmallDisk();
        using var output = new NamedOutputStream(disk, "out.jsonl");
        output.Write("one\n"u8);
        Refuses(() => output.Write("two\nthree\n"u8), "out.jsonl", "cannot write");
        Assert.Equal("one\n"u8.ToArray(), disk.ToArray());
    }

    [LinuxFact]
    public void A_failure_names_the_file_and_the_cause()
    {
        Refuses(() => OutputFiles.WriteAllText("/dev/full", "x"), "/dev/full", "no space left");
        Refuses(() => OutputFiles.Create(PathOf("")), "folder");
        Refuses(() => OutputFiles.Create(Save("file", "x") + "/out"), "a file has its name");
        Refuses(() => new NpyWriter("/dev/full", NpyType.Bool), "name a file");
    }

    private sealed class SmallDisk : MemoryStream
    {
        private const int Room = 10;

        public override void Write(ReadOnlySpan<byte> buffer)
        {
            int fitting = Math.Min(buffer.Length, Room - (int)Length);
            Write(buffer.ToArray(), 0, fitting);
            if (fitting < buffer.Length)
            {
                throw new IOException("The disk is full.");
            }
        }
    }
}
