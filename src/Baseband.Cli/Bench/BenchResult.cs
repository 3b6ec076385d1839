using Baseband.Numerics;
using Baseband.Phy;
using Baseband.Pipeline;

namespace Baseband.Cli;

/// <summary>A benchmark's figures, for people and for scripts.</summary>
/// <param name="Input">What was fed in.</param>
/// <param name="Options">How it ran.</param>
/// <param name="Unpaced">The pass that gives the throughput.</param>
/// <param name="Paced">The pass that gives the latency.</param>
/// <param name="AllocatedBytes">What the process allocated in the unpaced pass after its first frames.</param>
/// <param name="AllocationFrames">The frames that this covers.</param>
internal sealed record BenchResult(
    BenchInput Input, ReplayOptions Options, ReplaySummary Unpaced, ReplaySummary Paced, long AllocatedBytes, long AllocationFrames)
{
    private const double ResourceBlockSubcarriers = 12;

    private Cell Cell => Input.Cell;

    private double RealTimeMultiple => Unpaced.SignalSeconds / Unpaced.Seconds;

    private double ResourceBlocks => RealTimeMultiple * Cell.Ofdm.Subcarriers / ResourceBlockSubcarriers;

    private double BlockMs => Unpaced.Stages.Receiver / (Unpaced.ReceivedFrames * Cell.BlocksPerFrame);

    private double SerialShare => Unpaced.SteadyStages.Serial / Unpaced.SteadyStages.Total;

    private double RealTimeCores => Unpaced.SteadyStages.Total / (Cell.FrameSeconds * 1e3);

    /// <summary>The width at which the serial work alone would fill a frame's time, if it grows in proportion.</summary>
    private double WidestHz => (double)Cell.Ofdm.Subcarriers * Cell.Ofdm.SubcarrierSpacingHz / (RealTimeCores * SerialShare);

    public void WriteText(TextWriter text)
    {
        LatencyFigures latency = Paced.LatencyMs;
        StageTimes mean = Unpaced.Stages / Unpaced.Frames;
        Row("input", $"{Input.Recording.Name}: {Wording.Count(Unpaced.Frames, "frame")} of {Cell.FrameSeconds * 1e3:G4} ms, "
            + (Input.Recording.Fronthaul is null ? $"{Input.Recording.Format}" : Input.Recording.Kind));
        Row("cell", $"{Wording.Count(Input.Recording.Channels, "access point")}, {Wording.Count(Cell.Users, "user")}, "
            + $"{Wording.Count(Cell.BlocksPerFrame, "block")} of {Cell.Block.Subcarriers} x {Cell.Block.Symbols} a frame"
            + (Cell.Code == ChannelCode.None ? "" : $", {Wording.Count(Cell.PayloadBytes, "byte")} in a {Names.Codes.Of(Cell.Code)} code"));
        Row("receiver", $"{Names.Receivers.Of(Options.Receiver.Kind)} on {Wording.Count(Options.Threads, "thread")}, "
            + $"{Simd.InstructionSet}, {BlockMs:F3} ms and {Unpaced.MeanRounds:F1} rounds a block");
        Row("packets", $"{Unpaced.Packets}{(Input.Sent(Unpaced.Frames) is long sent ? $" of {sent} sent" : "")}");
        Row("throughput", $"{RealTimeMultiple:G3} times real time, so this machine can carry {ResourceBlocks:G3} resource blocks");
        Row("scaling", $"real time takes {RealTimeCores:#,0.0#} cores; {100 * SerialShare:F2}% of the work is serial, "
            + $"which allows for {1 / SerialShare:N0} cores and a carrier of {WidestHz / 1e6:#,0.#} MHz");
        Row("latency", $"p50 {latency.P50:F2} ms, p99 {latency.P99:F2} ms, "
            + (latency.P999 is double p999 ? $"p99.9 {p999:F2} ms, " : "") + $"worst {latency.Max:F2} ms"
            + (RealTimeMultiple < 1 ? " (a backlog, which grows with the run)" : ""));
        if (Options.Deadline is TimeSpan deadline)
        {
            Row("deadline", $"{Paced.DeadlineMisses} of {Wording.Count(Paced.Frames, "frame")} took over {deadline.TotalMilliseconds} ms");
        }

        Row(
            "allocated",
            AllocationFrames > 0 ? $"{AllocatedBytes} bytes in {Wording.Count(AllocationFrames, "frame")} after warm-up"
                : "too few frames to tell");
        text.WriteLine("thread time a frame");
        Stage("read", mean.Read);
        Stage("front end", mean.FrontEnd);
        Stage("receiver", mean.Receiver);
        Stage("output", mean.Output);

        void Row(string name, string value) => text.WriteLine($"{name,-12}{value}");

        void Stage(string name, double ms) => Row($"  {name}", $"{ms,9:F3} ms {100 * ms / mean.Total,5:F1}%");
    }

    public void WriteJson(Stream output) => output.Write(JsonReport.Build(json =>
    {
        json.WriteString("input", Input.Recording.Name);
        json.WriteString("receiver", Names.Receivers.Of(Options.Receiver.Kind));
        json.WriteNumber("threads", Options.Threads);
        json.WriteString("instruction_set", Simd.InstructionSet);
        json.WriteNumber("access_points", Input.Recording.Channels);
        json.WriteNumber("users", Cell.Users);
        json.WriteNumber("blocks_per_frame", Cell.BlocksPerFrame);
        json.WriteString("code", Names.Codes.Of(Cell.Code));
        json.WriteNumber("payload_bytes", Cell.PayloadBytes);
        json.WriteFigure("frame_ms", Cell.FrameSeconds * 1e3);
        json.WriteNumber("frames", Unpaced.Frames);
        json.WriteNumber("packets", Unpaced.Packets);
        json.WriteFigure("sent", Input.Sent(Unpaced.Frames));
        json.WriteFigure("seconds", Unpaced.Seconds);
        json.WriteFigure("real_time_multiple", RealTimeMultiple);
        json.WriteFigure("resource_blocks", ResourceBlocks);
        json.WriteFigure("real_time_cores", RealTimeCores);
        json.WriteFigure("serial_share", SerialShare);
        json.WriteFigure("most_cores", 1 / SerialShare);
        json.WriteFigure("widest_carrier_hz", WidestHz);
        json.WriteFigure("block_ms", BlockMs);
        json.WriteFigure("mean_rounds", Unpaced.MeanRounds);
        json.WriteLatency(Paced, Options.Deadline);
        json.WriteStages(Unpaced);
        json.WriteFigure("allocated_bytes", AllocationFrames > 0 ? AllocatedBytes : null);
    }));
}
