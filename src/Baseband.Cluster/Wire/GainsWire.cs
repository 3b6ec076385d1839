using System.Runtime.InteropServices;
using Baseband.Phy;

namespace Baseband.Cluster;

/// <summary>The gains that serve every block of a run. Sparse ones go as each user's start, the access points, and then the gains.</summary>
internal static class GainsWire
{
    public static byte[] Write(LinkGains gains)
    {
        if (gains.Links is not SparseLinks links)
        {
            return MemoryMarshal.AsBytes(gains.ForBlock(0).Span).ToArray();
        }

        int[] words = [.. Enumerable.Range(0, links.Users + 1).Select(links.StartOf), .. links.AllAccessPoints];
        return [.. MemoryMarshal.AsBytes(words.AsSpan()), .. MemoryMarshal.AsBytes(links.AllGains)];
    }

    public static (float[] Dense, SparseLinks? Links) Read(ReadOnlySpan<byte> bytes, RunSetup setup)
    {
        ReadOnlySpan<float> values = MemoryMarshal.Cast<byte, float>(bytes);
        if (!setup.HasSparseGains)
        {
            return (values.ToArray(), null);
        }

        ReadOnlySpan<int> words = MemoryMarshal.Cast<byte, int>(bytes);
        int users = setup.Cell.Users, count = words[users];
        var links = new SparseLinks(setup.AccessPoints, users, count);
        for (int user = 0; user < users; user++)
        {
            for (int link = words[user]; link < words[user + 1]; link++)
            {
                links.Add(words[users + 1 + link], values[users + 1 + count + link]);
            }

            links.EndUser();
        }

        return ([], links);
    }
}
