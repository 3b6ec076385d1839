namespace Baseband.Pipeline;

/// <summary>Thread time in each stage, in milliseconds.</summary>
/// <param name="Read">
/// Reading stored input. A live source is read by a thread of its own, whose time is mostly waiting and is left out.
/// </param>
/// <param name="FrontEnd">Sample decoding, acquisition, the FFT and noise estimation.</param>
/// <param name="Receiver">The blocks.</param>
/// <param name="Output">Handing the packets on.</param>
internal readonly record struct StageTimes(double Read, double FrontEnd, double Receiver, double Output)
{
    /// <summary>The part of all four in which one thread at a time works: planning and settling frames, and the output.</summary>
    public double Serial { get; init; }

    public double Total => Read + FrontEnd + Receiver + Output;

    public static StageTimes operator +(StageTimes a, StageTimes b) =>
        new(a.Read + b.Read, a.FrontEnd + b.FrontEnd, a.Receiver + b.Receiver, a.Output + b.Output) { Serial = a.Serial + b.Serial };

    public static StageTimes operator /(StageTimes a, double count) =>
        new(a.Read / count, a.FrontEnd / count, a.Receiver / count, a.Output / count) { Serial = a.Serial / count };
}

/// <summary>What became of one frame.</summary>
/// <param name="Packets">Packets delivered.</param>
/// <param name="CrcFailures">Active users whose packet failed.</param>
/// <param name="WaitMs">From its last sample to the start of its first block.</param>
/// <param name="WorkMs">From then until its last packet was written.</param>
/// <param name="Stages">Thread time spent on it.</param>
internal readonly record struct FrameReport(int Packets, int CrcFailures, double WaitMs, double WorkMs, StageTimes Stages)
{
    public double LatencyMs => WaitMs + WorkMs;
}
