using Baseband.Formats;
using Baseband.Numerics;
using Baseband.Phy;

namespace Baseband.Simulation;

/// <summary>How simulated radios pack their samples, and what the network does to them.</summary>
/// <param name="Coding">The compression.</param>
/// <param name="Ports">Access points of each radio.</param>
/// <param name="Loss">The chance that a message is lost.</param>
/// <param name="JitterMilliseconds">Each message is delayed by up to this, which reorders them.</param>
internal sealed record FronthaulOptions(PrbCoding Coding, int Ports, double Loss, double JitterMilliseconds);

/// <summary>What O-RAN radios send of a scenario, as a pcap file of Ethernet frames.</summary>
internal sealed class ScenarioCapture
{
    private const ulong FirstMac = 0x02_00_00_00_00_01;

    // Without exponents, the strongest access point stays 17 dB under full scale with every user active.
    private const double Headroom = 50;

    private readonly ScenarioRecording recording;
    private readonly FronthaulOptions options;
    private readonly FronthaulSettings settings;

    public ScenarioCapture(ScenarioRecording recording, FronthaulOptions options)
    {
        (this.recording, this.options) = (recording, options);
        settings = new FronthaulSettings
        {
            Radios = [.. Enumerable.Range(0, recording.AccessPoints).Chunk(options.Ports).Select((ports, radio) =>
                new FronthaulRadio(FirstMac + (ulong)radio, null, [.. ports.Select((_, port) => (ushort)port)]))],
            Coding = options.Coding,
        };
        double strongest = recording.Cell.Gains!.Totals().OfAccessPoints.Max() + recording.NoisePower;
        settings = settings with
        {
            Scale = options.Coding.IsBfp ? 1 : Math.ScaleB(1, (int)Math.Ceiling(Math.Log2(Headroom * strongest) / 2)),
            WaitMilliseconds = Math.Max(settings.WaitMilliseconds, Math.Ceiling(options.JitterMilliseconds)),
        };
        Cell = recording.Cell with { Fronthaul = settings };
        Cell.Validate();
    }

    /// <summary>The recording's cell, with the radios.</summary>
    public Cell Cell { get; }

    /// <summary>Whether a file is a capture that this wrote.</summary>
    public static bool Wrote(string path)
    {
        if (!File.Exists(path) || FileIdentity.Of(path).IsStream)
        {
            return false;
        }

        using FileStream file = InputFiles.Open(path);
        Span<byte> lead = stackalloc byte[CaptureParser.FileHeaderBytes + CaptureParser.RecordHeaderBytes + 6];
        return file.ReadAtLeast(lead, lead.Length, throwOnEndOfStream: false) == lead.Length
            && PacketSender.OfMac(lead[^6..]) == PacketSender.OfMac(Packetizer.DuMac);
    }

    /// <summary>Writes some frames from frameId 0, and returns how many parts of samples were clipped.</summary>
    public long Write(Stream file, long frames, BlockListener onBlock, CancellationToken cancellation)
    {
        (ScenarioModel model, OfdmSettings ofdm) = (recording.Model, Cell.Ofdm);
        BufferedStream output = new(file, 1 << 16);
        (Packetizer packetizer, PriorityQueue<byte[], (long Time, long Order)> inFlight) = (new(settings, ofdm), new());
        SeededRandom noise = new(model.Seed, (long)RandomStream.SampleNoise), network = new(model.Seed, (long)RandomStream.Radios);
        (CleanGrid clean, ComplexMatrix heard) = (new(model, onBlock, recording.KeepsChannel), new(ofdm.Subcarriers, model.AccessPoints));
        float[] noiseAmplitude = [.. model.NoisePower.Select(power => (float)Math.Sqrt(power)), .. new float[heard.Stride - heard.Columns]];
        long now = 0, sent = 0;
        output.Write(PcapWriter.FileHeader(LinkType.Ethernet));
        for (long symbol = 0; symbol < frames * Cell.Block.Symbols; symbol++)
        {
            cancellation.ThrowIfCancellationRequested();
            (long frame, long inFrame) = Math.DivRem(symbol, Cell.Block.Symbols);
            if (inFrame == 0)
            {
                clean.Draw(frame);
            }

            for (int subcarrier = 0; subcarrier < ofdm.Subcarriers; subcarrier++)
            {
                heard.DrawRow(subcarrier, noise, noiseAmplitude);
            }

            SpanMath.AddScaled(heard.Re.Flat, 1, clean[(int)inFrame].Re.Flat, heard.Re.Flat);
            SpanMath.AddScaled(heard.Im.Flat, 1, clean[(int)inFrame].Im.Flat, heard.Im.Flat);
            now = (symbol + 1) * 1_000_000 / ofdm.SymbolsPerSubframe;
            packetizer.Send(symbol, heard, (float)Math.Sqrt(recording.NoisePower), Carry);
            Deliver(now);
        }

        Deliver(long.MaxValue);
        output.Flush();
        return packetizer.Clipped;

        void Carry(ReadOnlySpan<byte> packet)
        {
            (bool isLost, double delay) = (network.NextDouble() < options.Loss, network.NextDouble() * options.JitterMilliseconds);
            if (!isLost)
            {
                inFlight.Enqueue(packet.ToArray(), (now + (long)(delay * 1e6), sent++));
            }
        }

        void Deliver(long until)
        {
            while (inFlight.TryPeek(out _, out (long Time, long) due) && due.Time <= until)
            {
                PcapWriter.WriteRecord(output, due.Time, inFlight.Dequeue());
            }
        }
    }
}
