namespace Baseband.Phy;

/// <summary>
/// The fast receiver's tuned thresholds, each with its reason. Odds are log-odds of being active, and equations are those of
/// docs/fast-receiver.md. Judge a change by the stored error rates and by tools/Baseband.Survey.
/// </summary>
internal static class Tuning
{
    /// <summary>
    /// A user is tracked above these odds. The first pass is stricter, since every pilot then echoes the uncancelled ones.
    /// </summary>
    public const float FirstAdmit = -1, AdmitOdds = -4;

    /// <summary>Once the data are in use, a doubtful user costs rounds of its own, so it must be likelier than not.</summary>
    public const float LateOdds = 0;

    /// <summary>
    /// A user is dropped below these odds. In its first rounds a neighbour may still hold its signal, so the bar is lower.
    /// </summary>
    public const float Hopeless = -6, HopelessEarly = -8;

    /// <summary>
    /// A block is quiet within so many standard deviations of the noise. No user with a link above this SNR can hide in it.
    /// </summary>
    public const float QuietDeviations = 4.5f, CannotHide = 3;

    /// <summary>It is plainly busy if its first elements have this many times the noise. That decides only how it is measured.</summary>
    public const float Busy = 3;

    /// <summary>
    /// A glance rules a user out below this log-likelihood ratio, unless one link alone shows more than noise does 1 time in 90.
    /// </summary>
    public const float Glanced = -3, Shown = 4.5f;

    /// <summary>Below this ratio it is not even glanced at again, until its home hears this many times as well.</summary>
    public const float Firm = -7, Clearer = 2;

    /// <summary>A close look takes the links within this factor of the best, and all above this SNR, for the best may have faded.</summary>
    public const float LookSpan = 15, LookSnr = 3;

    /// <summary>
    /// What a power of its own costs a user's odds: this much, and this much for each factor of e. Otherwise noise would fit one.
    /// </summary>
    public const float ScaleCost = 2, ScaleSlope = 1.5f;

    /// <summary>A user's own power lies within this factor of the common level.</summary>
    public const float ScaleRange = 50;

    /// <summary>A tracked user's priors keep this share however low its odds, so that its links can still speak for it.</summary>
    public const float FirstLeastActivity = 0.1f, LeastActivity = 0.01f;

    /// <summary>Passes over the pilots end when the users just admitted are less than this share of all.</summary>
    public const float Settled = 0.05f, MostPasses = 8;

    /// <summary>On the pilots, activity moves this far towards its new value. Undamped, users with like pilots take turns.</summary>
    public const float PilotDamping = 0.7f;

    /// <summary>With more senders than elements the slack of (3) would reach zero. It stops here.</summary>
    public const float LeastSlack = 0.25f;

    /// <summary>The few pilots measure the noise only roughly, so it is at least this share of what the links' errors predict.</summary>
    public const float ErrorWeight = 0.5f;

    /// <summary>The most over-relaxation in (7). It saves sweeps where many senders share an access point, and diverges near 2.</summary>
    public const float PilotRelax = 1.3f, DataRelax = 1.2f;

    /// <summary>
    /// The first soft symbols come from channels that the data had no part in, so they have fitted less noise than later ones.
    /// </summary>
    public const float FirstResponse = 0.6f;

    /// <summary>An access point's need in (8): on the pilots, where nobody waits for it, and where there is trouble.</summary>
    public const float PilotNeed = 60, BaseNeed = 5, TroubleNeed = 1000;

    /// <summary>
    /// The need that an undecoded user spreads over its access points. Most pass at once, so it starts small and grows by the round.
    /// </summary>
    public const float FirstCare = 200, CareGrowth = 10, MostCare = 100000;

    /// <summary>A user who is too weak to pass even alone spreads no more than this.</summary>
    public const float FutileCare = 300;

    /// <summary>
    /// A decoded user is left alone, unless one of its first so many links ends where the need is this far above the base.
    /// </summary>
    public const float NearLinks = 8, NearNeed = 10;

    /// <summary>
    /// A user's own links count down to the reciprocal of this against its best: on the pilots, and later as a share of its care.
    /// </summary>
    public const float PilotReach = 30, ReachPerCare = 0.07f;

    /// <summary>
    /// Dormant links below this SNR are left to the background, and below this one not even a wanted channel includes them.
    /// </summary>
    public const float WeakestBooked = 0.03f, WeakestLink = 0.001f;

    /// <summary>
    /// Beliefs are tempered to this SINR (QPSK's) when they become soft symbols. Channel errors are alike across access points, so the
    /// detector is too hopeful, and two close users would harden into a wrong solution together. The first detection is trusted less still.
    /// </summary>
    public const float Ceiling = 4, FirstTrust = 0.8f;

    /// <summary>
    /// This many times the SINR that a packet needs is more than enough, so links that give less than this share of it are spared.
    /// </summary>
    public const float Ample = 10, LeastShare = 0.0125f;

    /// <summary>
    /// Nulling pays where rivals take this share of a sender's SINR, and leave it under this many times what a packet needs.
    /// </summary>
    public const float NullShare = 0.15f, NullBelow = 4;

    /// <summary>A rival is nulled at the access points where it exceeds this share of the noise.</summary>
    public const float LeastRival = 0.05f;

    /// <summary>Conjugate gradients stop after so many steps, or when one adds less than this share.</summary>
    public const float NullSteps = 8, NullGain = 0.02f;

    /// <summary>
    /// A user who fails at this many times the SINR that it needs is stuck with a rival. So often, their symbols are doubted anew.
    /// </summary>
    public const float Stuck = 2, MostDoubts = 2;

    /// <summary>
    /// A user sleeps after so many rounds in which its SINR grew by less than this factor, but not before its care is at its most.
    /// </summary>
    public const float Patience = 2, Progress = 1.04f, LeastRounds = 4;

    /// <summary>It wakes when its access points have become this much quieter.</summary>
    public const float Wake = 1.08f;

    /// <summary>
    /// Multiples of the SINR at which packets begin to pass: none does below the first, and above the second it should have.
    /// </summary>
    public const float Futile = 0.7f, Strong = 2.4f;

    /// <summary>
    /// The model is too hopeful of a packet that keeps failing. Its LLRs claim at most this multiple, which lets guessing reach its errors.
    /// Those that are exported predict their errors at this share of that.
    /// </summary>
    public const float FailedMost = 1.2f, FailedShare = 0.72f;

    /// <summary>A background above this, in units of the noise, is a signal with no owner.</summary>
    public const float Loud = 2;

    /// <summary>
    /// Links' errors of this many times the background could hide a user. So many sweeps may be spent on cleaning them away.
    /// </summary>
    public const float Murky = 10, MostCleanings = 4;

    /// <summary>A failing user's links above this SNR, or above this share of their mean where that is less, are in trouble.</summary>
    public const float MainLink = 0.1f;

    /// <summary>Rounds that still creep on after so many get a fresh start anyway, while there are rounds left to use it.</summary>
    public const float LongRun = 8;

    /// <summary>
    /// Power steps for a signal near the noise, and the share of the noise's edge by which each signal of (15) is shrunk.
    /// </summary>
    public const float PowerSteps = 3, Shrink = 0.5f;

    /// <summary>A signal below this share of the SINR that a packet needs is not worth drawing out.</summary>
    public const float LeastSource = 0.3f;

    /// <summary>The noise in (16), over one sender's power. Most of it is what earlier signals took with them.</summary>
    public const float Ridge = 0.2f;

    /// <summary>Unmixing tries so many pilots for each signal, and ends with less than this much of one left.</summary>
    public const float Tries = 3, LeastSignal = 0.4f;

    /// <summary>A row is drawn out in so many steps at most, from this share of signal.</summary>
    public const float UnmixSteps = 12, FirstSignal = 0.6f;

    /// <summary>Its signal's share and its match with its pilot must sum to this. Rows that no user sent seldom pass 1.2.</summary>
    public const float LeastFit = 1.3f;

    /// <summary>The odds that it then starts with, and the sweeps that settle the channels before unmixing and after it.</summary>
    public const float UnmixedOdds = 10, UnmixSweeps = 3;

    /// <summary>
    /// Leftover signals count as foreign above this SNR, and if there are no more than this. Otherwise they tend to be missed users.
    /// </summary>
    public const float LeastForeignSnr = 20, MostForeign = 10;

    /// <summary>A user who fails at this many times the SINR that it needs is tangled. Below it, noise is the likelier cause.</summary>
    public const float Tangled = 3.2f;

    /// <summary>A user is untangled so often at most, in so many steps, and only with no more undecoded neighbours than this.</summary>
    public const float MostUntanglings = 2, UntangleSteps = 16, MostTangled = 8;

    /// <summary>
    /// The steps take soft symbols for fresh evidence, so beliefs are tempered by the first.
    /// They end when the SINR grows by less than the second.
    /// </summary>
    public const float LeakTrust = 0.6f, LeakProgress = 1.005f;

    /// <summary>
    /// If that fails, and what is seen correlates less than this with its pilot, so many steps leave the pilot out.
    /// They start at this SINR.
    /// </summary>
    public const float PlainPilot = 0.9f, BlindSteps = 3, TangledSinr = 4;

    /// <summary>As variances in (19): what the leaks cannot explain, and the slopes of a user's own row.</summary>
    public const float LeakNoise = 0.005f, OwnSlope = 0.02f;

    /// <summary>A leak is worth solving for from this share of the noise in (19).</summary>
    public const float LeastLeak = 0.01f;
}
