namespace Baseband.Phy;

/// <summary>Detects the data of the users whose log-odds are above 0, over a channel estimate that it does not change.</summary>
internal interface IDataDetector
{
    /// <summary>Iterations spent on each block.</summary>
    int Rounds { get; }

    void Detect(WhitenedBlock block, ChannelEstimate channel, SymbolEvidence symbols);
}
