using System.Numerics;

namespace Baseband.Phy;

/// <summary>The OFDM numerology: that of 5G NR with the normal cyclic prefix (TS 38.211 5.3.1 and 5.4).</summary>
public sealed record OfdmSettings
{
    /// <summary>15, 30, 60 or 120 kHz, in hertz.</summary>
    public required int SubcarrierSpacingHz { get; init; }

    /// <summary>128, 256, 384, 512, 768, 1024, 1536, 2048, 3072 or 4096.</summary>
    public required int FftSize { get; init; }

    /// <summary>Subcarriers in use. Subcarrier k is FFT bin (k - Subcarriers / 2) mod FftSize.</summary>
    public required int Subcarriers { get; init; }

    /// <summary>The carrier, in hertz.</summary>
    public long CarrierFrequencyHz { get; init; }

    /// <summary>Whether transmitters turn each symbol back by the carrier's phase, as NR does.</summary>
    public bool PhaseCompensation { get; init; } = true;

    /// <summary>Samples a second.</summary>
    public int SampleRate => FftSize * SubcarrierSpacingHz;

    internal static ReadOnlySpan<int> Spacings => [15000, 30000, 60000, 120000];

    internal static ReadOnlySpan<int> FftSizes => [128, 256, 384, 512, 768, 1024, 1536, 2048, 3072, 4096];

    internal int SymbolsPerSubframe => 14 * (SubcarrierSpacingHz / 15000);

    internal int SamplesPerSubframe => SampleRate / 1000;

    /// <summary>The mean time from one symbol to the next.</summary>
    internal double SymbolSeconds => 1e-3 / SymbolsPerSubframe;

    /// <summary>How many samples before the end of the prefix the receiver opens its FFT window.</summary>
    internal int WindowAdvance => 72 * FftSize / 2048;

    internal int ShortPrefix => 144 * FftSize / 2048;

    private int PrefixExtension => FftSize * (SubcarrierSpacingHz / 15000) / 128;

    /// <summary>The prefix of a symbol, counted from the start of a subframe, in samples.</summary>
    internal int PrefixLength(long symbol) => ShortPrefix + (symbol % (SymbolsPerSubframe / 2) == 0 ? PrefixExtension : 0);

    /// <summary>The first sample of a symbol's prefix, both counted from the start of a subframe.</summary>
    internal long SymbolStart(long symbol)
    {
        int half = SymbolsPerSubframe / 2;
        return (symbol * (FftSize + ShortPrefix)) + ((symbol + half - 1) / half * PrefixExtension);
    }

    /// <summary>The FFT bin of a subcarrier, from -Subcarriers / 2 up.</summary>
    internal int SignedBin(int subcarrier) => subcarrier - (Subcarriers / 2);

    /// <summary>What the transmitter multiplies a symbol by (TS 38.211 5.4). The phase is reduced in integers, so it is exact.</summary>
    internal Complex TransmitPhase(long symbol)
    {
        long inSubframe = symbol % SymbolsPerSubframe;
        long turns = CarrierFrequencyHz % SampleRate * (SymbolStart(inSubframe) + PrefixLength(inSubframe)) % SampleRate;
        return PhaseCompensation ? Complex.FromPolarCoordinates(1, -2 * Math.PI * turns / SampleRate) : Complex.One;
    }

    /// <summary>Throws a <see cref="BasebandException"/> that names the first key of the cell file with an impossible value.</summary>
    public void Validate()
    {
        Cell.Require(
            Spacings.Contains(SubcarrierSpacingHz),
            $"ofdm.subcarrier_spacing_hz is {SubcarrierSpacingHz}; use one of {string.Join(", ", Spacings.ToArray())}");
        Cell.Require(FftSizes.Contains(FftSize), $"ofdm.fft_size is {FftSize}; use one of {string.Join(", ", FftSizes.ToArray())}");
        Cell.Require(Subcarriers >= 1 && Subcarriers <= FftSize, $"ofdm.subcarriers is {Subcarriers}; use 1 to the FFT size, {FftSize}");
        Cell.Require(CarrierFrequencyHz >= 0, $"ofdm.carrier_frequency_hz is {CarrierFrequencyHz}; use 0 or more");
    }
}
