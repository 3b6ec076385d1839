namespace Baseband.Phy;

/// <summary>One link's mean power, from the packets that cross it. It averages for long, but starts again when the link changes.</summary>
internal struct LinkFollower
{
    // Under Rayleigh fading the mean is then good to 0.6 dB.
    private const float MostWeight = 32;

    // A gain that was given counts as so many packets.
    private const float GivenWeight = 16;

    // Fading alone takes the recent mean outside these multiples of the long one about once in a thousand packets.
    private const float Fallen = 0.2f, Risen = 4, RecentShare = 0.25f;

    private float mean, recent, weight;

    /// <summary>Starts from a gain, or from nothing if that is 0.</summary>
    public LinkFollower(float gain) => (mean, recent, weight) = (gain, gain, gain > 0 ? GivenWeight : 0);

    /// <summary>Takes a rough gain, which counts as one packet, unless something is known already.</summary>
    public void Suggest(float gain) => (mean, recent, weight) = weight == 0 ? (gain, gain, 1) : (mean, recent, weight);

    /// <summary>Adds a packet, and says whether the link has changed.</summary>
    /// <param name="power">The squared magnitude of its fitted channel.</param>
    /// <param name="error">The variance of that fit, which least squares adds to the power.</param>
    public bool Add(float power, float error)
    {
        float heard = power - error;
        recent += RecentShare * (heard - recent);
        float ratio = (Math.Max(recent, 0) + error) / (Math.Max(mean, 0) + error);
        bool hasChanged = weight >= 4 && ratio is < Fallen or > Risen;
        weight = hasChanged ? 1 : Math.Min(weight + 1, MostWeight);
        mean += (heard - mean) / weight;
        return hasChanged;
    }

    /// <summary>The gain to assume. While few packets have shown it, it errs on the high side, which loses fewer of them.</summary>
    /// <param name="guess">The gain of a link that nothing is known of.</param>
    /// <param name="least">A gain of zero would bar the link for good.</param>
    public readonly float Gain(float guess, float least)
    {
        float doubt = 1 + weight;
        return Math.Max(weight < 4 ? Math.Max(mean, recent) : mean, least) + (weight < GivenWeight ? guess / (doubt * doubt * doubt) : 0);
    }
}
