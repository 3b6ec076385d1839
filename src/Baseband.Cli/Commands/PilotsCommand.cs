using System.CommandLine;

namespace Baseband.Cli;

/// <summary><c>baseband pilots</c>, which only holds its three commands.</summary>
internal static class PilotsCommand
{
    public static Command Create() => new Command("pilots", "Design, inspect and compare pilots.")
    {
        PilotsDesignCommand.Create(),
        PilotsInspectCommand.Create(),
        PilotsCompareCommand.Create(),
    }.WithExamples("baseband pilots design --users 100 --length 14 --out pilots.npy", "baseband pilots inspect pilots.npy");
}
