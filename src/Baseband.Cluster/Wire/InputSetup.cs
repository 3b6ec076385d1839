using System.Numerics;
using System.Runtime.InteropServices;
using Baseband.Formats;
using Baseband.Phy;
using Baseband.Pipeline;

namespace Baseband.Cluster;

/// <summary>A recording as the front end has understood it, so that a worker needs its samples alone and no metadata.</summary>
/// <param name="Files">The files, in the order of their channels.</param>
/// <param name="Widths">The bytes that each has for one instant, or none if one file has every channel.</param>
/// <param name="Format">The samples' type.</param>
/// <param name="Gaps">The samples that the radio lost.</param>
/// <param name="Options">The start, the offset and DC.</param>
/// <param name="Share">The blocks that are received.</param>
internal sealed record InputSetup(
    SharedFile[] Files, int[] Widths, SampleFormat Format, SampleGap[] Gaps, FrontEndOptions Options, BlockRange Share)
{
    public int? GridSubcarriers { get; set; }

    public double? SampleRate { get; set; }

    public double? CentreFrequencyHz { get; set; }

    public static InputSetup Of(SharedInput input)
    {
        Recording recording = input.Setup.Recording;
        int[] widths = input.Stored is InterleavedBytes interleaved ? [.. interleaved.Widths] : [];
        return new(
            [.. input.Stored.Files.Select(SharedFile.Of)], widths, recording.Format, [.. recording.Gaps], input.Setup.Options,
            input.Setup.Share)
        {
            GridSubcarriers = recording.GridSubcarriers,
            SampleRate = recording.SampleRate,
            CentreFrequencyHz = recording.CentreFrequencyHz,
        };
    }

    /// <summary>Makes what fills frames from a worker's view of the files.</summary>
    public PlanFollower Follow(Cell cell, int channels, FileBytes[] files)
    {
        Recording recording = new()
        {
            Name = files[0].Path,
            Format = Format,
            Channels = channels,
            Open = () => throw new InvalidOperationException("The files are open already."),
            GridSubcarriers = GridSubcarriers,
            SampleRate = SampleRate,
            CentreFrequencyHz = CentreFrequencyHz,
            Gaps = Gaps,
        };
        return new(cell, recording, Options, Share, Widths is [] ? files[0] : new InterleavedBytes(files, Widths));
    }
}

/// <summary>One of the front end's files, with the means to know it again.</summary>
/// <param name="Path">Its full path on the front end.</param>
/// <param name="Ranges">Where its samples lie.</param>
/// <param name="WrittenAt">When it was last written to, in ticks.</param>
/// <param name="SpotChecksum">The checksum of some stretches throughout its samples.</param>
internal sealed record SharedFile(string Path, Extent[] Ranges, long WrittenAt, uint SpotChecksum)
{
    private const int Spots = 64, SpotBytes = 4096, StepBytes = 1 << 20;

    public static SharedFile Of(FileBytes file) => new(
        FileIdentity.PathOf(file.File) ?? FileIdentity.Resolve(file.Path),
        [.. file.Ranges],
        File.GetLastWriteTimeUtc(file.File).Ticks,
        Sum(file, SpotBytes, Math.Max(SpotBytes, (file.Length - SpotBytes) / (Spots - 1)), default));

    /// <summary>The checksum of every sample.</summary>
    public static uint Checksum(FileBytes file, CancellationToken cancellation) => Sum(file, StepBytes, StepBytes, cancellation);

    /// <summary>CRC-32C, which processors do faster than any disk, and which needs no OpenSSL. It guards against mistakes alone.</summary>
    private static uint Sum(FileBytes file, int length, long step, CancellationToken cancellation)
    {
        (ulong[] words, uint sum) = (new ulong[length / sizeof(ulong)], uint.MaxValue);
        for (long at = 0; at < file.Length; at += step)
        {
            cancellation.ThrowIfCancellationRequested();
            file.Read(at, MemoryMarshal.AsBytes(words.AsSpan())[..(int)Math.Min(length, file.Length - at)]);
            foreach (ulong word in words)
            {
                sum = BitOperations.Crc32C(sum, word);
            }
        }

        return sum;
    }
}
