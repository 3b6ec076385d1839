namespace Baseband.Simulation;

/// <summary>
/// The independent streams of one seed. Each part of a draw has its own, so that changing one parameter leaves the other
/// parts as they were.
/// </summary>
/// <remarks>The numbers fix what a seed gives.</remarks>
internal enum RandomStream
{
    Drop = 101,
    Traffic = 102,
    Fading = 103,
    Noise = 104,
    NoiseLevels = 105,
    Radios = 106,
    SampleNoise = 107,
    BlockPhases = 108,
    Places = 109,
}
