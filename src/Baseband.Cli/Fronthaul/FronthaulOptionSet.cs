using System.CommandLine;
using Baseband.Formats;
using Baseband.Numerics;
using Baseband.Phy;
using Baseband.Simulation;

namespace Baseband.Cli;

/// <summary>The options of <c>synth --fronthaul</c>.</summary>
internal sealed class FronthaulOptionSet
{
    private readonly Option<bool> isWanted = Options.Switch("--fronthaul", "Write a capture of O-RAN fronthaul, rx.pcap, in place of IQ.");
    private readonly Option<string> compression = Options.Choice(
        "--compression", "With --fronthaul: block floating point, or none.", FronthaulKeys.Compressions, true);

    private readonly Option<int?> bits = Options.OptionalNumber(
        "--bits", "With --fronthaul: the width of I and of Q. It is 9 by default, or 16 without compression.", 2, PrbCoding.MostBits);

    private readonly Option<int> ports = Options.Number(
        "--radio-ports", "With --fronthaul: access points of each radio.", 4, 1, CellLimits.AccessPoints);

    private readonly Option<double> loss = Options.Number("--loss", "With --fronthaul: the share of messages that are lost.", 0.0, 0, 0.9);
    private readonly Option<double> jitter = Options.Number(
        "--jitter-ms", "With --fronthaul: each message is delayed by up to this.", 0.0, 0, 100);

    public IEnumerable<Option> All => [isWanted, compression, bits, ports, loss, jitter];

    /// <summary>Null without --fronthaul.</summary>
    /// <param name="parsed">The command line.</param>
    /// <param name="scenario">The scenario, whose radios must have no faults.</param>
    /// <param name="format">The option for a sample type, which has no meaning here.</param>
    public FronthaulOptions? Read(ParseResult parsed, Scenario scenario, Option format)
    {
        if (!parsed.GetValue(isWanted))
        {
            return All.Skip(1).FirstOrDefault(parsed.Has) is Option unused
                ? throw new UsageException($"{unused.Name} needs --fronthaul") : null;
        }

        if (parsed.Has(format))
        {
            throw new UsageException("--format is for IQ; with --fronthaul, use --compression and --bits");
        }

        if (scenario is not
            {
                StartSample: 0, StartSpreadSamples: 0, ClockPpm: 0, FrequencyOffsetHz: 0, OffsetSpreadHz: 0, DcDb: null,
                TuningHz: 0
            })
        {
            throw new UsageException("O-RAN radios are synchronised and send a resource grid; with --fronthaul, leave out the radios' "
                + "starts, clock, frequency offsets, DC and tuning");
        }

        bool isBfp = parsed.GetChoice(compression, FronthaulKeys.Compressions);
        return new(
            new(isBfp, parsed.GetValue(bits) ?? (isBfp ? 9 : 16)), parsed.GetValue(ports), parsed.GetValue(loss), parsed.GetValue(jitter));
    }
}
