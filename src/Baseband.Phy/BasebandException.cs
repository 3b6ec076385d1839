namespace Baseband.Phy;

/// <summary>Input was refused or a run failed. The message is one line for the user: the file, the cause and the remedy.</summary>
public sealed class BasebandException : Exception
{
    /// <summary>Creates the exception from its message.</summary>
    public BasebandException(string message)
        : base(message)
    {
    }

    /// <summary>Creates the exception from its message and the fault behind it.</summary>
    public BasebandException(string message, Exception innerException)
        : base(message, innerException)
    {
    }
}
