using System.Net;
using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>A radio unit. It needs a MAC address to be heard over Ethernet, and an IP address to be heard over UDP.</summary>
/// <param name="Mac">The 48 bits of its MAC address.</param>
/// <param name="Ip">Its IP address.</param>
/// <param name="Eaxc">Its antenna streams, each of which is an access point.</param>
/// <param name="PhaseCompensation">Whether it undoes the transmitters' phase, where it differs from the other radios.</param>
internal sealed record FronthaulRadio(ulong? Mac, IPAddress? Ip, IReadOnlyList<ushort> Eaxc, bool? PhaseCompensation = null);

/// <summary>The cell file's <c>fronthaul</c> key: the O-RAN radios that deliver the cell, and how they pack their samples.</summary>
internal sealed record FronthaulSettings
{
    /// <summary>The widest carrier of NR, in resource blocks.</summary>
    public const int CarrierPrbs = 275;

    /// <summary>frameId counts 10 ms in 8 bits.</summary>
    public const int WrapMilliseconds = 2560;

    public required IReadOnlyList<FronthaulRadio> Radios { get; init; }

    public PrbCoding Coding { get; init; } = new(IsBfp: true, Bits: 9);

    /// <summary>Whether each section states its own coding, in udCompHdr.</summary>
    public bool Header { get; init; }

    /// <summary>Whether a message is taken to fill its packet, for radios that state a wrong size.</summary>
    public bool IgnorePayloadSize { get; init; }

    /// <summary>The resource block of the carrier at which the cell's subcarrier 0 lies.</summary>
    public int FirstPrb { get; init; }

    public double Scale { get; init; } = 1;

    /// <summary>How long a frame with holes stays open after its end, on the radios' clocks.</summary>
    public double WaitMilliseconds { get; init; } = 2;

    /// <summary>A letter for each slot of the TDD pattern, from frameId 0. U is uplink.</summary>
    public string Slots { get; init; } = "U";

    /// <summary>Whether the radios undo the transmitters' phase (TS 38.211 5.4). Null if they do just when it is there.</summary>
    public bool? PhaseCompensation { get; init; }

    public int AccessPoints => Radios.Sum(radio => radio.Eaxc.Count);

    /// <summary>The resource blocks that hold so many subcarriers.</summary>
    public static int PrbsOf(int subcarriers) => (subcarriers + PrbCoding.Subcarriers - 1) / PrbCoding.Subcarriers;

    /// <summary>Whether every symbol of a frame, counted from frameId 0, lies in an uplink slot.</summary>
    public bool IsUplink(long frame, int frameSymbols)
    {
        for (long slot = frame * frameSymbols / 14; Slots.Length > 1 && slot * 14 < (frame + 1) * frameSymbols; slot++)
        {
            if (Slots[(int)(slot % Slots.Length)] != 'U')
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>Throws a <see cref="BasebandException"/> that names the first key that does not fit the numerology or the frame.</summary>
    public void Validate(OfdmSettings ofdm, int frameSymbols)
    {
        int wrap = WrapMilliseconds * ofdm.SymbolsPerSubframe, prbs = PrbsOf(ofdm.Subcarriers);
        Cell.Require(
            FirstPrb + prbs <= CarrierPrbs,
            $"fronthaul.first_prb is {FirstPrb} and ofdm.subcarriers takes {prbs} PRBs; keep within a carrier's {CarrierPrbs} PRBs");
        Cell.Require(
            wrap % frameSymbols == 0,
            $"block.symbols is {frameSymbols}; with fronthaul, use a divisor of {wrap}, the symbols in the 2.56 s that frameId counts");
        Cell.Require(
            wrap / 14 % Slots.Length == 0,
            $"fronthaul.slots has {Slots.Length} letters; give a pattern that fits a whole number of times into {wrap / 14} slots, 2.56 s");
        Cell.Require(
            Enumerable.Range(0, wrap / frameSymbols).Any(frame => IsUplink(frame, frameSymbols)),
            $"no frame of {frameSymbols} symbols lies wholly in the U slots of fronthaul.slots; mend that, or use fewer block.symbols");
    }
}
