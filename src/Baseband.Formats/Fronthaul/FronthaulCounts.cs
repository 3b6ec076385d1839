namespace Baseband.Formats;

/// <summary>What became of a fronthaul's traffic. One thread counts, and any may read.</summary>
internal sealed class FronthaulCounts
{
    /// <summary>Messages that gave a frame at least one resource block.</summary>
    public long Used { get; set; }

    /// <summary>Messages whose resource blocks were all there already.</summary>
    public long Duplicate { get; set; }

    /// <summary>Messages whose frame had closed, or that were stamped too far ahead of the other radios to be kept.</summary>
    public long Late { get; set; }

    /// <summary>Messages of the cell's radios that could not be read.</summary>
    public long Malformed { get; set; }

    /// <summary>Packets that held nothing for the cell.</summary>
    public long Ignored { get; set; }

    /// <summary>Resource blocks that never came, for each symbol and access point.</summary>
    public long MissingPrbs { get; set; }

    /// <summary>Radios with a stream that the last frame had nothing of.</summary>
    public int SilentRadios { get; set; }

    /// <summary>Messages of the cell's radios that could be read.</summary>
    public long Readable => Used + Duplicate + Late;

    /// <summary>Each count, with its key in a summary.</summary>
    public (string Key, long Value)[] All =>
    [
        ("used", Used), ("duplicate", Duplicate), ("late", Late), ("malformed", Malformed), ("ignored", Ignored),
        ("missing_prbs", MissingPrbs),
    ];
}
