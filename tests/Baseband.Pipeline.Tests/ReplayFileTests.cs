using Baseband.Formats;
using Baseband.Phy;
using Baseband.Simulation;

namespace Baseband.Pipeline.Tests;

public sealed class ReplayFileTests : IDisposable
{
    private static readonly SmallRun Run = SmallRun.Short;

    private readonly string folder = Directory.CreateTempSubdirectory("baseband-test-").FullName;
    private readonly List<Heard> heard = [];

    [Fact]
    public void A_recording_is_replayed_from_its_metadata()
    {
        string path = Path.Combine(folder, "rx.sigmf-meta");
        using (SigMfWriter writer = Synthesis.StartRecording(path, SmallRun.Format, 16, Run.Cell.Ofdm, Run.Cell.Ofdm.CarrierFrequencyHz, 1))
        {
            writer.Data.Write(Run.Bytes);
        }

        Assert.Equal(8, Replay.FromFile(path, Run.Cell, SmallRun.Into(heard)).Frames);
        Assert.Equal(Run.Sent, heard);
    }

    [Fact]
    public void A_missing_file_and_an_unknown_sample_type_are_refused()
    {
        string path = Path.Combine(folder, "rx.iq");
        Assert.Contains("rx.iq", Assert.Throws<BasebandException>(() => Replay.FromFile(path, Run.Cell, _ => { })).Message);
        File.WriteAllBytes(path, Run.Bytes);
        Assert.Throws<BasebandException>(() => Replay.FromRawFiles([path], new((SampleType)99), Run.Cell, _ => { }));
    }

    [Fact]
    public void One_raw_file_holds_every_access_point()
    {
        string path = Path.Combine(folder, "rx.iq");
        File.WriteAllBytes(path, Run.Bytes);
        Replay.FromRawFiles([path], SmallRun.Format, Run.Cell, SmallRun.Into(heard));
        Assert.Equal(Run.Sent, heard);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Numbered_names_are_sorted_unless_their_order_is_to_be_kept(bool keepsOrder)
    {
        // Only the first four access points have gains, and only their files have samples, so a wrong order hears nothing.
        double[] gains = [.. Enumerable.Range(0, 16 * 6).Select(link => link < 4 * 6 ? Run.Cell.Gains![0, link / 6, link % 6] : 0.0)];
        Cell cell = Run.Cell with { Gains = new(1, 16, 6, gains) };
        string[] paths = [.. Enumerable.Range(0, 16).Select(n => Path.Combine(folder, $"ch{15 - n}.iq"))];
        for (int n = 0; n < 16; n++)
        {
            byte[] samples = [.. Run.Bytes.Where((_, at) => at / 4 % 16 == n)];
            File.WriteAllBytes(paths[keepsOrder ? n : 15 - n], n < 4 ? samples : new byte[samples.Length]);
        }

        _ = keepsOrder
            ? Replay.FromRawFilesInOrder(paths, SmallRun.Format, cell, SmallRun.Into(heard))
            : Replay.FromRawFiles(paths, SmallRun.Format, cell, SmallRun.Into(heard));
        Assert.Equal(Run.Sent, heard);
    }

    public void Dispose() => Directory.Delete(folder, recursive: true);
}
