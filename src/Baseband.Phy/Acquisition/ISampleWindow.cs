namespace Baseband.Phy;

/// <summary>The stretch of a stream that is in memory. Positions count every sample since the first, lost ones too.</summary>
internal interface ISampleWindow
{
    /// <summary>The position after the last sample that has arrived.</summary>
    long End { get; }

    /// <summary>Whether all these samples are there: none is lost, released or still to come.</summary>
    bool Holds(long first, int count);

    /// <summary>Samples that it holds, in their <see cref="SampleLayout"/> and followed by its slack. Valid until the next read.</summary>
    ReadOnlySpan<byte> Read(long first, int count);

    /// <summary>As <see cref="Read"/>, but only the first and the last <paramref name="kept"/> samples need be there.</summary>
    ReadOnlySpan<byte> ReadEnds(long first, int count, int kept) => Read(first, count);

    /// <summary>Runs each part of some work, perhaps at the same time as the others, and then with a window of its own.</summary>
    void Share(IWindowWork work) => IWindowWork.RunInTurn(work, this);
}

/// <summary>A step of a search, in a fixed number of parts, so that the threads that happen to help change no result.</summary>
internal interface IWindowWork
{
    const int Parts = 4;

    static void RunInTurn(IWindowWork work, ISampleWindow window)
    {
        for (int part = 0; part < Parts; part++)
        {
            work.Run(window, part);
        }
    }

    void Run(ISampleWindow window, int part);
}
