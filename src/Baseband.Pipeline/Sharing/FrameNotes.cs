using Baseband.Numerics;

namespace Baseband.Pipeline;

/// <summary>What passes between the DC stages of two machines, when one plans a frame and the other fills it.</summary>
internal sealed class FrameNotes(int symbols, int channels)
{
    /// <summary>The DC stage corrects a frame once, and refines that up to three times.</summary>
    private const int MostDcSteps = 4;

    /// <summary>The subcarrier that is watched for DC, as [symbol, access point], in the frames that are tested.</summary>
    public ComplexMatrix DcRows { get; } = new(symbols, channels);

    /// <summary>The DC that the planner took out of its own copy, as [step, access point].</summary>
    public ComplexMatrix DcSteps { get; } = new(MostDcSteps, channels);

    public int DcStepCount { get; set; }

    /// <summary>Whether this machine has filled the frame.</summary>
    public bool IsFilled { get; set; }

    public void Reset() => (DcStepCount, IsFilled) = (0, false);
}
