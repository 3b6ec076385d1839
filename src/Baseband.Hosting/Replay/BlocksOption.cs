using System.CommandLine;
using System.CommandLine.Parsing;
using System.Globalization;
using Baseband.Pipeline;

namespace Baseband.Hosting;

/// <summary><c>--blocks FIRST-LAST</c>.</summary>
internal static class BlocksOption
{
    public static Option<BlockRange?> Create() => new("--blocks")
    {
        Description = "Receive only these blocks of each frame, both ends included. They keep their numbers.",
        HelpName = "FIRST-LAST",
        Arity = ArgumentArity.ExactlyOne,
        CustomParser = Parse,
    };

    private static BlockRange? Parse(ArgumentResult result)
    {
        string text = result.Tokens[^1].Value;
        string[] ends = text.Split('-');
        if (ends.Length <= 2 && TryRead(ends[0], out ushort first) && TryRead(ends[^1], out ushort last) && first <= last)
        {
            return new(first, last - first + 1);
        }

        result.AddError($"--blocks is \"{text}\"; give the first and the last block, counted from 0, such as 0-24");
        return null;

        static bool TryRead(string end, out ushort block) =>
            ushort.TryParse(end, NumberStyles.None, CultureInfo.InvariantCulture, out block);
    }
}
