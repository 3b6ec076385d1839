using Baseband.Phy;

namespace Baseband.Pipeline;

/// <summary>Learns a cell's gains, noise, offsets and delays from batches of ordinary traffic.</summary>
internal interface ICellLearner
{
    /// <summary>The blocks that were added.</summary>
    long Blocks { get; }

    /// <summary>Packets decoded from each user.</summary>
    IReadOnlyList<long> Packets { get; }

    /// <summary>Users that were detected, but whose packets failed.</summary>
    long Failed { get; }

    void Add(BlockBatch batch);

    /// <summary>The complete cell. An access point that never had usable samples gets the others' median noise.</summary>
    Cell Finish();
}
