namespace Baseband.Simulation;

/// <summary>An endless signal on several channels, pulled one instant at a time.</summary>
internal interface ISampleSource
{
    /// <summary>Writes each channel's next sample into padded rows.</summary>
    void Next(Span<float> re, Span<float> im);
}
