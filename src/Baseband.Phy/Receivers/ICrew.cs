namespace Baseband.Phy;

/// <summary>Work that is cut into pieces, which may run at the same time and in any order.</summary>
internal interface IPieces
{
    void Run(int piece);
}

/// <summary>The threads that have nothing else to do. Which of them runs a piece must never show in a result.</summary>
internal interface ICrew
{
    /// <summary>
    /// Returns when every piece has run once, on the caller or on an idle thread, and passes on a piece's exception. It allocates nothing.
    /// A piece must not call the crew again.
    /// </summary>
    void Run(IPieces work, int count);
}
