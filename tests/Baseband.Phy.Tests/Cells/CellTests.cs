using System.Numerics;

namespace Baseband.Phy.Tests;

public sealed class CellTests
{
    /// <summary>Three users with pilots of length 2, heard by four access points.</summary>
    internal static readonly Cell Valid = new()
    {
        Ofdm = new() { SubcarrierSpacingHz = 15000, FftSize = 128, Subcarriers = 12 },
        Block = new(1, 140),
        Pilots = new(3, 2, [1, 1, 1, -1, 1, Complex.ImaginaryOne]),
        Gains = Gains(1, 4, 3),
    };

    private static readonly (string Words, Cell Cell)[] Faulty =
    [
        ("ofdm.subcarrier_spacing_hz is 20000", Valid with { Ofdm = Valid.Ofdm with { SubcarrierSpacingHz = 20000 } }),
        ("ofdm.fft_size is 192", Valid with { Ofdm = Valid.Ofdm with { FftSize = 192 } }),
        ("ofdm.subcarriers is 129", Valid with { Ofdm = Valid.Ofdm with { Subcarriers = 129 } }),
        ("ofdm.carrier_frequency_hz is -1", Valid with { Ofdm = Valid.Ofdm with { CarrierFrequencyHz = -1 } }),
        ("cell_id is 32768", Valid with { CellId = 32768 }),
        ("modulation", Valid with { Modulation = (Modulation)9 }),
        ("crc", Valid with { Crc = (CrcKind)9 }),
        ("activity is 0", Valid with { Activity = 0 }),
        ("activity is NaN", Valid with { Activity = double.NaN }),
        ("block.subcarriers is 0", Valid with { Block = new(0, 140) }),
        ("block.subcarriers is 5", Valid with { Block = new(5, 140) }),
        ("by 2147483647 symbols", Valid with { Block = new(12, int.MaxValue) }),
        ("block of 17 elements has no room", Valid with { Block = new(1, 17) }),
        ("block of 1 elements has no room", Valid with { Block = new(1, 1), Crc = CrcKind.None }),
        ("convert dB", Valid with { NoisePower = [-127] }),
        ("noise_power has 3 values", Valid with { NoisePower = [1, 1, 1] }),
        ("transpose", Valid with { Gains = Gains(1, 3, 4) }),
        ("gains has 5 blocks", Valid with { Gains = Gains(5, 4, 3) }),
        ("user_ids has 2 numbers", Valid with { UserIds = [1, 2] }),
        ("out of range", Valid with { UserIds = [1, 2, 65535] }),
        ("twice", Valid with { UserIds = [1, 2, 1] }),
        ("user_offset_hz is -1", Valid with { UserOffsetHz = -1 }),
        ("max_delay_s is 1", Valid with { MaxDelaySeconds = 1 }),
    ];

    [Fact]
    public void Each_impossible_value_is_named() => Assert.All(Faulty, fault => AssertRefused(fault.Words, fault.Cell.Validate));

    [Fact]
    public void Values_at_the_limits_are_accepted()
    {
        Cell cell = Valid with { Activity = 1, CellId = 32767, Block = new(1, 18), Gains = Gains(12, 4, 3), UserIds = [65534, 0, 5] };
        cell.Validate();
        Assert.Equal((12, 16, 32, 1, 65534), (cell.BlocksPerFrame, cell.DataElements, cell.PacketBits, cell.PayloadBytes, cell.UserId(0)));
    }

    [Fact]
    public void Gains_are_turned_for_the_receivers()
    {
        LinkGains gains = Gains(2, 2, 3);
        Assert.Equal([6, 9, 7, 10, 8, 11], gains.ForBlock(1).ToArray());
        Assert.Equal(5, gains[0, 1, 2]);
        Assert.Equal(5, Gains(1, 2, 3)[11, 1, 2]);
    }

    [Fact]
    public void Faulty_arrays_are_refused_with_their_place()
    {
        AssertRefused("user 1 at access point 0", () => _ = new LinkGains(1, 1, 2, [1, -90]));
        AssertRefused("is NaN", () => _ = new LinkGains(1, 1, 1, [double.NaN]));
        AssertRefused("shape [1, 2, 2]", () => _ = new LinkGains(1, 2, 2, [1, 1, 1]));
        AssertRefused("pilot 1 has the squared norm 0", () => _ = new PilotSet(2, 1, [1, 0]));
        AssertRefused("need 4 values", () => _ = new PilotSet(2, 2, [1, 1]));
    }

    [Theory]
    [InlineData(15000, 2048, 160, 144)]
    [InlineData(30000, 4096, 352, 288)]
    [InlineData(120000, 384, 51, 27)]
    public void Prefixes_fill_a_subframe_exactly(int spacing, int size, int longPrefix, int shortPrefix)
    {
        OfdmSettings ofdm = new() { SubcarrierSpacingHz = spacing, FftSize = size, Subcarriers = 12 };
        int symbols = ofdm.SymbolsPerSubframe;
        Assert.Equal((longPrefix, shortPrefix, longPrefix), (ofdm.PrefixLength(0), ofdm.PrefixLength(1), ofdm.PrefixLength(symbols / 2)));
        Assert.Equal(ofdm.SamplesPerSubframe, ofdm.SymbolStart(symbols));
        Assert.All(Enumerable.Range(0, 2 * symbols), i =>
            Assert.Equal(size + ofdm.PrefixLength(i), ofdm.SymbolStart(i + 1) - ofdm.SymbolStart(i)));
    }

    internal static void AssertRefused(string words, Action action) =>
        Assert.Contains(words, Assert.Throws<BasebandException>(action).Message, StringComparison.Ordinal);

    private static LinkGains Gains(int blocks, int accessPoints, int users) =>
        new(blocks, accessPoints, users, [.. Enumerable.Range(0, blocks * accessPoints * users).Select(i => (double)i)]);
}
