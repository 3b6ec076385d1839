namespace Baseband.Phy;

/// <summary>Follows each access point's noise power from frame to frame.</summary>
internal interface INoiseEstimator
{
    /// <summary>Takes the next frame.</summary>
    /// <param name="jobs">Its blocks, whose noise may be overwritten.</param>
    /// <param name="levels">Its levels.</param>
    /// <param name="power">Each access point's mean power per element, or 0 where it is left out.</param>
    /// <param name="noise">The estimates so far, zero at first, which are updated.</param>
    void Update(ReadOnlySpan<BlockJob> jobs, ChannelLevels levels, ReadOnlySpan<float> power, Span<float> noise);
}
