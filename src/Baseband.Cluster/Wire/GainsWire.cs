using System.Runtime.InteropServices;
using Baseband.Phy;

namespace Baseband.Cluster;

/// <summary>A run's gains. Sparse ones go as each user's start, the access points, and then the gains.</summary>
internal static class GainsWire
{
    public static byte[] Write(LinkGains gains)
    {
        if (gains.Links is not SparseLinks links)
        {
            byte[] bytes = new byte[gains.Bytes];
            BlockWire wire = BlockWire.Writing(bytes);
            for (int block = 0; block < gains.Blocks; block++)
            {
                wire.Values(MemoryMarshal.AsMemory(gains.ForBlock(block)).Span);
            }

            return bytes;
        }

        int[] words = [.. Enumerable.Range(0, links.Users + 1).Select(links.StartOf), .. links.AllAccessPoints];
        return [.. MemoryMarshal.AsBytes(words.AsSpan()), .. MemoryMarshal.AsBytes(links.AllGains)];
    }

    public static LinkGains Read(ReadOnlySpan<byte> bytes, RunSetup setup)
    {
        ReadOnlySpan<float> values = MemoryMarshal.Cast<byte, float>(bytes);
        if (!setup.HasSparseGains)
        {
            return new(values.ToArray(), setup.AccessPoints, setup.Cell.Users);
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

        return new(links);
    }
}
