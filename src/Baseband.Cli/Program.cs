using System.CommandLine;

namespace Baseband.Cli;

internal static class Program
{
    private static int Main(string[] args) => new RootCommand("A grant-free receiver for cell-free MIMO.").Parse(args).Invoke();
}
