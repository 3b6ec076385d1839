namespace Baseband.Formats.Tests;

public sealed class OutputSetTests : Scratch
{
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_failure_leaves_the_earlier_files_and_no_draft(bool keepsNewFiles)
    {
        (string kept, string stale) = (Save("kept", "old"), Save("stale", "old"));
        Assert.Throws<IOException>(() => OutputSet.Write(
            () =>
            {
                OutputSet.Remove(stale);
                OutputFiles.WriteAllText(kept, "new");
                OutputFiles.WriteAllText(PathOf("new"), "new");
                throw new IOException();
            },
            keepsNewFiles));
        Assert.Equal(("old", "old"), (File.ReadAllText(kept), File.ReadAllText(stale)));
        Assert.Equal(keepsNewFiles ? 3 : 2, Directory.GetFiles(PathOf("")).Length);
    }

    [LinuxFact]
    [System.Runtime.Versioning.SupportedOSPlatform("linux")]
    public void A_replaced_file_keeps_its_link_and_its_mode()
    {
        string target = Save("data/out", "old"), stale = Save("stale", "old");
        File.SetUnixFileMode(target, UnixFileMode.UserRead | UnixFileMode.UserWrite);
        File.CreateSymbolicLink(PathOf("link"), "data/out");
        OutputSet.Write(() =>
        {
            OutputSet.Remove(stale);
            OutputSet.Remove(PathOf("link"));
            OutputFiles.WriteAllText(PathOf("link"), "new");
        });
        Assert.Equal(("new", UnixFileMode.UserRead | UnixFileMode.UserWrite), (File.ReadAllText(target), File.GetUnixFileMode(target)));
        Assert.Equal("data/out", new FileInfo(PathOf("link")).LinkTarget);
        Assert.False(File.Exists(stale));
    }

    [Fact]
    public void An_address_is_no_file_name()
    {
        Refuses(() => OutputFiles.Create("udp://127.0.0.1:0"), "address");
        Refuses(() => OutputFiles.CreateFolder("s3://bucket/run"), "address");
    }
}
