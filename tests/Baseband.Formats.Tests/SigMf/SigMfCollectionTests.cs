using System.Security.Cryptography;
using CsCheck;

namespace Baseband.Formats.Tests;

public sealed class SigMfCollectionTests : Scratch
{
    private static readonly byte[] North = RandomBytes(400, seed: 1), South = RandomBytes(400, seed: 2);

    [Fact]
    public void Streams_are_channels_in_the_order_listed_as_objects_or_pairs()
    {
        string south = Hash(SaveSigMf("ap10", South)), north = Hash(SaveSigMf("ap2", North, "'core:sample_rate': 1e6"));
        Recording read = Open(Collection($"{{'name': 'ap10', 'hash': '{south}'}}, ['ap2', '{north.ToUpperInvariant()}']"));
        Assert.Equal((2, 100, 1e6, 5), (read.Channels, read.Samples, read.SampleRate, read.Files.Count));
        Assert.Equal(Interleave(4, South, North), ReadAll(read));
        Assert.Empty(Heard);
    }

    [Theory]
    [InlineData("['a', 'ab12'], ['b', '']", "", "hash")]
    [InlineData("['a'], ['absent']", "", "absent.sigmf-meta")]
    [InlineData("['a'], ['../b']", "", "leaves the folder")]
    [InlineData("['a'], ['a']", "", "twice")]
    [InlineData("", "", "0 recordings")]
    [InlineData("['a'], ['b']", "'core:datatype': 'cf32_le'", "one type")]
    [InlineData("['a'], ['b']", "'core:sample_rate': 2e6", "one rate")]
    [InlineData("['a'], ['b']", "'core:sha512': 'ab'", "core:sha512")]
    public void A_collection_that_does_not_hold_together_is_refused(string streams, string keysOfB, string naming)
    {
        SaveSigMf("a", North, "'core:sample_rate': 1e6");
        SaveSigMf("b", South, keysOfB);
        Refuses(() => ReadAll(Open(Collection(streams))), naming);
    }

    [Fact]
    public void Recordings_that_lost_different_samples_stay_in_step() => ForAll(Gen.Int[1, 58].HashSet[0, 12].Array[2, 3], losses =>
    {
        // Each sample's value is its time.
        for (int part = 0; part < losses.Length; part++)
        {
            int[] times = [.. Enumerable.Range(0, 60).Except(losses[part])];
            IEnumerable<string> captures = times.Select(
                (time, at) => $"{{'core:sample_start': {at}, 'core:global_index': {time + (100 * part)}}}");
            SaveSigMf($"ap{part}", [.. times.SelectMany(BitConverter.GetBytes)], "", string.Join(',', captures));
        }

        Recording read = Open(Collection(string.Join(',', losses.Select((_, part) => $"['ap{part}']"))));
        int[] common = [.. Enumerable.Range(0, 60).Except(losses.SelectMany(lost => lost))];
        Assert.Equal(common.SelectMany(time => losses.SelectMany(_ => BitConverter.GetBytes(time))), ReadAll(read));
        Assert.Equal(common, common.Select((_, at) => at + (int)read.Gaps.Where(gap => gap.Position <= at).Sum(gap => gap.Length)));
        AssertWarned($"starts {100 * (losses.Length - 1)} samples after", "FindStart");
    }, count: 30);

    private static string Hash(string path) => Convert.ToHexStringLower(SHA512.HashData(File.ReadAllBytes(path)));

    private string Collection(string streams) =>
        Save("all.sigmf-collection", $"{{'collection': {{'core:streams': [{streams}]}}}}".Replace('\'', '"'));
}
