using Baseband.Numerics;
using Baseband.Phy;

namespace Baseband.Formats;

/// <summary>Does what the radios do: turns each symbol of a resource grid into Ethernet frames of uplink messages.</summary>
/// <param name="settings">The radios, each with a MAC address.</param>
/// <param name="ofdm">The numerology.</param>
/// <param name="mtu">The most bytes of a frame's payload.</param>
internal sealed class Packetizer(FronthaulSettings settings, OfdmSettings ofdm, int mtu = 1500)
{
    /// <summary>Where the frames are addressed to.</summary>
    public const ulong DuMac = 0x02_00_00_FF_FF_FF;

    private const int ShortestFrame = 60, HeaderBytes = MessageWriter.EthernetBytes + Message.HeaderBytes;

    private readonly byte[] frame = new byte[MessageWriter.EthernetBytes + mtu], sequences = new byte[settings.AccessPoints];
    private readonly float[] parts = new float[2 * PrbCoding.Subcarriers];
    private readonly int prbs = FronthaulSettings.PrbsOf(ofdm.Subcarriers);

    /// <summary>Real and imaginary parts that were too large for the coding.</summary>
    public long Clipped { get; private set; }

    /// <summary>Sends a symbol of every access point.</summary>
    /// <param name="symbol">The symbol, counted from frameId 0.</param>
    /// <param name="grid">Its values as [subcarrier, access point].</param>
    /// <param name="gain">Multiplies them.</param>
    /// <param name="send">Takes each frame, which lasts only for the call.</param>
    public void Send(long symbol, ComplexMatrix grid, float gain, Action<ReadOnlySpan<byte>> send)
    {
        PrbCoding coding = settings.Coding;
        int room = (mtu - Message.HeaderBytes - 6) / coding.Bytes, accessPoint = 0;

        // numPrbu has 8 bits, and only a whole carrier can do without it.
        int most = room >= prbs && settings.FirstPrb == 0 ? prbs : Math.Min(room, byte.MaxValue);
        foreach (FronthaulRadio radio in settings.Radios)
        {
            foreach (ushort eaxc in radio.Eaxc)
            {
                for (int first = 0; first < prbs; first += most)
                {
                    int count = Math.Min(most, prbs - first), end = HeaderBytes;
                    end += MessageWriter.WriteSection(frame.AsSpan(end), settings.FirstPrb + first, count, settings.Header ? coding : null);
                    for (int prb = first; prb < first + count; prb++, end += coding.Bytes)
                    {
                        Gather(grid, prb, accessPoint, gain / (float)settings.Scale);
                        Clipped += coding.Pack(parts, frame.AsSpan(end));
                    }

                    MessageWriter.WriteEthernet(frame, DuMac, radio.Mac.GetValueOrDefault());
                    MessageWriter.WriteHeader(
                        frame.AsSpan(MessageWriter.EthernetBytes..end), eaxc, sequences[accessPoint]++, symbol,
                            ofdm.SymbolsPerSubframe / 14);
                    frame.AsSpan(end..Math.Max(end, ShortestFrame)).Clear();
                    send(frame.AsSpan(0, Math.Max(end, ShortestFrame)));
                }

                accessPoint++;
            }
        }
    }

    private void Gather(ComplexMatrix grid, int prb, int accessPoint, float gain)
    {
        for (int k = 0, row = prb * PrbCoding.Subcarriers; k < PrbCoding.Subcarriers; k++, row++)
        {
            (parts[2 * k], parts[(2 * k) + 1]) =
                row < ofdm.Subcarriers ? (gain * grid.Re[row, accessPoint], gain * grid.Im[row, accessPoint]) : (0, 0);
        }
    }
}
