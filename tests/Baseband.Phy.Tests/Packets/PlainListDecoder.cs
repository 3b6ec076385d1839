namespace Baseband.Phy.Tests;

/// <summary>Min-sum list decoding a bit at a time, in double precision, with paths that are copied.</summary>
internal static class PlainListDecoder
{
    /// <summary>Whether the packet that was sent is on the list at the end.</summary>
    public static bool Finds(PolarFormat format, float[] llr, byte[] sent, int paths)
    {
        PolarCode code = format.Code;
        List<(double Cost, bool IsRight)> list = [(0, true)];
        for (int start = 0; start + code.Sent.Length <= format.Places.Length; start += code.Sent.Length)
        {
            double[] received = [.. Enumerable.Range(0, code.Size).Select(at => code.Shortened.Contains(at) ? 1e9 : 0)];
            for (int bit = 0; bit < code.Sent.Length; bit++)
            {
                received[code.Sent[bit]] += llr[start + bit];
            }

            list = [.. Decode([.. list.Select(path => (path.Cost, received))], 0, [.. code.Carriers], paths).Select(path => (
                path.Cost, list[path.From].IsRight && code.Sent.Select(at => path.Word[at]).SequenceEqual(sent.Skip(start).Take(code.Sent.Length))))];
        }

        return list.Any(path => path.IsRight);
    }

    private static (double Cost, int From, byte[] Word)[] Decode((double Cost, double[] Llr)[] list, int first, HashSet<int> carriers, int paths)
    {
        int half = list[0].Llr.Length / 2;
        if (half == 0)
        {
            return [.. list.SelectMany((path, from) => Enumerable.Range(0, carriers.Contains(first) ? 2 : 1).Select(bit =>
                (Cost: path.Cost + Math.Max(0, ((2 * bit) - 1) * path.Llr[0]), from, new[] { (byte)bit }))).OrderBy(path => path.Cost).Take(paths)];
        }

        double[] Pairs(double[] llr, Func<double, double, int, double> join) =>
            [.. Enumerable.Range(0, half).Select(at => join(llr[at], llr[half + at], at))];

        (double Cost, int From, byte[] Word)[] left = Decode(
            [.. list.Select(path => (path.Cost, Pairs(path.Llr, (a, b, _) => Math.Sign(a * b) * Math.Min(Math.Abs(a), Math.Abs(b)))))],
            first, carriers, paths);
        (double Cost, int From, byte[] Word)[] right = Decode(
            [.. left.Select(path => (path.Cost, Pairs(list[path.From].Llr, (a, b, at) => b + ((1 - (2 * path.Word[at])) * a))))],
            first + half, carriers, paths);
        return [.. right.Select(path => (
            path.Cost, left[path.From].From, left[path.From].Word.Zip(path.Word, (a, b) => (byte)(a ^ b)).Concat(path.Word).ToArray()))];
    }
}
