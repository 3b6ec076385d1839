using System.Diagnostics.CodeAnalysis;

namespace Baseband.Phy;

/// <summary>What a receiver knows beforehand: the air interface, the users' pilots and the statistics of their links.</summary>
/// <remarks>
/// A user is a row of <see cref="Pilots"/> everywhere but in the scrambler and on a packet, which use <see cref="UserId"/>.
/// </remarks>
public sealed record Cell
{
    /// <summary>Seeds the scrambler together with the user's number. Below 2^15.</summary>
    public int CellId { get; init; }

    /// <summary>The OFDM numerology.</summary>
    public required OfdmSettings Ofdm { get; init; }

    /// <summary>How a frame is cut into blocks.</summary>
    public required BlockShape Block { get; init; }

    /// <summary>The constellation of the data symbols.</summary>
    public Modulation Modulation { get; init; } = Modulation.Qpsk;

    /// <summary>The check at the end of each packet.</summary>
    public CrcKind Crc { get; init; } = CrcKind.Crc24A;

    /// <summary>The code that protects each packet. <see cref="ChannelCode.Polar"/> needs <see cref="CodedPayloadBytes"/>.</summary>
    public ChannelCode Code { get; init; } = ChannelCode.None;

    /// <summary>Bytes in a coded packet's payload, which set the code's rate. Null without a code.</summary>
    public int? CodedPayloadBytes { get; init; }

    /// <summary>Whether packets are scrambled with the user's Gold sequence.</summary>
    public bool Scrambling { get; init; } = true;

    /// <summary>How likely any one user is to send in a given block, the paper's λ.</summary>
    public double Activity { get; init; } = 0.5;

    /// <summary>The users' pilots.</summary>
    public required PilotSet Pilots { get; init; }

    /// <summary>The links' gains, or null until they are calibrated.</summary>
    public LinkGains? Gains { get; init; }

    /// <summary>
    /// Noise power per element, in the recording's units: one value, one for each access point, or none to have it estimated.
    /// </summary>
    public IReadOnlyList<double> NoisePower { get; init; } = [];

    /// <summary>Each row's user number, or none for 0, 1, 2 and so on.</summary>
    public IReadOnlyList<int> UserIds { get; init; } = [];

    /// <summary>A bound on the error of each user's oscillator, in hertz.</summary>
    public double UserOffsetHz { get; init; }

    /// <summary>A bound on the delay of every path, in seconds.</summary>
    public double MaxDelaySeconds { get; init; }

    /// <summary>Users, the paper's M.</summary>
    public int Users => Pilots.Users;

    /// <summary>Blocks across a frame.</summary>
    public int BlocksPerFrame => Ofdm.Subcarriers / Block.Subcarriers;

    /// <summary>Elements of a block that carry data, the paper's Kd.</summary>
    public int DataElements => Block.Elements - Pilots.Length;

    /// <summary>Bits that a user sends in a block: payload, CRC and padding, or their codewords.</summary>
    public int PacketBits => DataElements * Constellation.BitsPerSymbol(Modulation);

    /// <summary>Bytes in a packet's payload.</summary>
    public int PayloadBytes => CodedPayloadBytes ?? UncodedPayloadBytes;

    private int UncodedPayloadBytes => (PacketBits - Checksum.Width(Crc)) / 8;

    /// <summary>The O-RAN radios that deliver the cell, if it comes over fronthaul.</summary>
    internal FronthaulSettings? Fronthaul { get; init; }

    /// <summary>The mean length of a frame, in seconds.</summary>
    internal double FrameSeconds => Block.Symbols * Ofdm.SymbolSeconds;

    /// <summary>The number that a row of the pilots has in the scrambler and on its packets.</summary>
    public int UserId(int user) => UserIds.Count == 0 ? user : UserIds[user];

    /// <summary>Throws a <see cref="BasebandException"/> that names the first key of the cell file with an impossible value.</summary>
    public void Validate()
    {
        Ofdm.Validate();
        Require(CellId is >= 0 and <= CellLimits.CellId, $"cell_id is {CellId}; use 0 to {CellLimits.CellId}");
        Require(Activity is > 0 and <= 1, $"activity is {Activity}; use a probability above 0 and at most 1");
        Require(
            Block.Subcarriers >= 1 && Ofdm.Subcarriers % Block.Subcarriers == 0,
            $"block.subcarriers is {Block.Subcarriers}; use a divisor of ofdm.subcarriers, {Ofdm.Subcarriers}");
        ValidatePackets();
        ValidatePowers();
        Fronthaul?.Validate(Ofdm, Block.Symbols);
        Require(
            UserIds.Count == 0 || UserIds.Count == Users,
            $"user_ids has {Wording.Count(UserIds.Count, "number")}; give one for each of the {Users} pilots");
        Require(
            UserIds.All(id => id is >= 0 and <= CellLimits.UserId), $"user_ids has a number out of range; use 0 to {CellLimits.UserId}");
        Require(UserIds.Distinct().Count() == UserIds.Count, "user_ids has a number twice; give each user its own");
        double mostOffset = 0.1 * Ofdm.SubcarrierSpacingHz, mostDelay = 0.25 / Ofdm.SubcarrierSpacingHz;
        Require(
            UserOffsetHz >= 0 && UserOffsetHz <= mostOffset,
            $"user_offset_hz is {UserOffsetHz}; use 0 to {mostOffset} Hz, a tenth of the subcarrier spacing");
        Require(
            MaxDelaySeconds >= 0 && MaxDelaySeconds <= mostDelay,
            $"max_delay_s is {MaxDelaySeconds}; use 0 to {mostDelay:G3} seconds, a quarter of a symbol");
    }

    internal static void Require([DoesNotReturnIf(false)] bool holds, string otherwise)
    {
        if (!holds)
        {
            throw new BasebandException(otherwise);
        }
    }

    /// <summary>The part of <see cref="Validate"/> that the sizes of a packet's kernels rest on.</summary>
    internal void ValidatePackets()
    {
        Require(Enum.IsDefined(Modulation), "modulation is unknown; use qpsk or 16qam");
        Require(Enum.IsDefined(Crc), "crc is unknown; use crc24a, crc16 or none");
        Require(
            Math.Min(Block.Symbols, Block.Subcarriers) >= 1 && (long)Block.Symbols * Block.Subcarriers <= CellLimits.BlockElements,
            $"block is {Block.Subcarriers} subcarriers by {Block.Symbols} symbols; the limits are 1 and {CellLimits.BlockElements} "
            + "elements");
        Require(
            UncodedPayloadBytes >= 1,
            $"a block of {Block.Elements} elements has no room for a payload after {Pilots.Length} pilots and the CRC; use a larger block");
        ValidateCode();
    }

    private void ValidateCode()
    {
        Require(Enum.IsDefined(Code), "code is unknown; use none or polar");
        if (Code == ChannelCode.None)
        {
            Require(
                PayloadBytes == UncodedPayloadBytes,
                $"payload_bytes is {PayloadBytes}, but without a code a packet fills its block with {UncodedPayloadBytes}; "
                + "set code to polar, or leave payload_bytes out");
            return;
        }

        Require(Crc == CrcKind.Crc24A, $"crc is {Names.Crcs.Of(Crc)}, which is too weak to choose among the code's words; use crc24a");
        if (!PolarFormat.Fits(CodedPayloadBytes ?? 0, PacketBits))
        {
            int[] fitting = [.. Enumerable.Range(1, UncodedPayloadBytes).Where(bytes => PolarFormat.Fits(bytes, PacketBits))];
            throw new BasebandException(fitting is []
                ? $"no payload_bytes fit the code in a block of {PacketBits} data bits; use a larger block"
                : $"payload_bytes is {(object?)CodedPayloadBytes ?? "missing"}; "
                    + $"use {fitting[0]} to {fitting[^1]} for the polar code in a block of {PacketBits} data bits");
        }
    }

    private void ValidatePowers()
    {
        Require(
            NoisePower.All(power => power is >= CellLimits.SmallestPower and <= CellLimits.LargestPower),
            "noise_power is out of range; use a linear power from 1e-30 to 1e30, so convert dB with 10^(x/10)");
        if (Gains is null)
        {
            return;
        }

        Require(
            Gains.Users == Users,
            $"gains is [{Gains.AccessPoints}, {Gains.Users}], but pilots has {Users} users; the shape must be [access points, {Users}]"
            + (Gains.AccessPoints == Users ? ", so transpose it" : ""));
        Require(
            Gains.Blocks == 1 || Gains.Blocks == BlocksPerFrame,
            $"gains has {Gains.Blocks} blocks, but a frame has {BlocksPerFrame}; give one matrix for each block, or one for all");
        Require(
            NoisePower.Count <= 1 || NoisePower.Count == Gains.AccessPoints,
            $"noise_power has {NoisePower.Count} values; give one, or one for each of the {Gains.AccessPoints} access points");
    }
}
