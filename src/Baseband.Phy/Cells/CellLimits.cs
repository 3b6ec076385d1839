namespace Baseband.Phy;

/// <summary>The largest sizes that a cell may have. Readers check them before they allocate.</summary>
internal static class CellLimits
{
    public const int AccessPoints = 16384;
    public const int Users = 65535;
    public const int PilotLength = 1024;
    public const int BlockElements = 16384;
    public const int UserId = 65534;
    public const int CellId = (1 << 15) - 1;

    /// <summary>Entries of the gains, over all blocks.</summary>
    public const int GainEntries = 1 << 30;

    /// <summary>Links that sparse gains list.</summary>
    public const int Links = 1 << 26;

    /// <summary>The largest sizes at which gains that we draw or measure are dense, unless sparse ones are asked for.</summary>
    public const int DenseAccessPoints = 4096, DenseUsers = 16384;

    /// <summary>Powers are held in single precision, and this range leaves room for their ratios.</summary>
    public const double SmallestPower = 1e-30, LargestPower = 1e30;

    /// <summary>Where sparse gains stop by default, in dB over the noise. Listing weaker links has saved no packet.</summary>
    public const double WeakestLinkDb = -30;

    /// <summary>Whether gains that we draw or measure are dense, unless sparse ones are asked for.</summary>
    public static bool AreDense(long accessPoints, long users) => accessPoints <= DenseAccessPoints && users <= DenseUsers;
}
