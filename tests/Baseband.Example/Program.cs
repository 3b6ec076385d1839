using Baseband.Formats;
using Baseband.Phy;
using Baseband.Pipeline;

Cell cell = CellFile.Load("baseband-demo/cell.json");
using Stream samples = File.OpenRead("baseband-demo/rx.sigmf-data");
ReplaySummary summary = Replay.FromStream(samples, SampleFormat.Parse("ci16_le"), cell, packet =>
    Console.WriteLine($"frame {packet.Frame}, user {packet.User}: {Convert.ToHexString(packet.Payload)}"));
Console.WriteLine($"{summary.Packets} packets from {summary.Frames} frames");
