namespace Baseband.Simulation;

/// <summary>Where the gains come from when a scenario has measured channels.</summary>
public enum ChannelGains
{
    /// <summary>From the path loss and shadowing, or the SNR. The measured channels only take the place of the fading.</summary>
    Model,

    /// <summary>From the channels: each link's mean power over the snapshots. No path loss is applied.</summary>
    Measured,
}
