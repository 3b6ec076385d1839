using Baseband.Numerics;
using CommunityToolkit.HighPerformance;

namespace Baseband.Phy;

/// <summary>One block as the access points heard it, the paper's Y, with its gains and noise. All are in the recording's units.</summary>
/// <remarks>Jobs are pooled and filled anew for each block. Samples are finite, and a receiver changes nothing here.</remarks>
public sealed class BlockJob
{
    private readonly float[] noisePower;
    private RealMatrix? missing;
    private int[] missingCounts = [];
    private ulong[] holes = [];
    private bool hasFixedGains;

    /// <summary>Allocates a job for a cell's blocks.</summary>
    public BlockJob(Cell cell, int accessPoints)
        : this((cell ?? throw new ArgumentNullException(nameof(cell))).Block.Elements, accessPoints)
    {
    }

    internal BlockJob(int elements, int accessPoints)
    {
        Samples = new ComplexMatrix(elements, accessPoints);
        noisePower = new float[accessPoints];
    }

    /// <summary>Access points, the paper's N.</summary>
    public int AccessPoints => Samples.Columns;

    /// <summary>The samples' real parts, as [element, access point].</summary>
    public Span2D<float> Real => Samples.Re.AsSpan2D();

    /// <summary>The samples' imaginary parts, as [element, access point].</summary>
    public Span2D<float> Imaginary => Samples.Im.AsSpan2D();

    /// <summary>Each link's mean power, as [user, access point].</summary>
    public ReadOnlyMemory<float> Gains
    {
        get;
        set => (field, hasFixedGains) = (value, false);
    }

    /// <summary>The links that matter. When they are set, receivers use them in place of <see cref="Gains"/>.</summary>
    public SparseLinks? Links { get; set; }

    /// <summary>Each access point's noise power per element. Infinity marks one that heard nothing usable, and is to be left out.</summary>
    public Span<float> NoisePower => noisePower;

    /// <summary>The samples as [element, access point]. The padding of each row stays zero.</summary>
    internal ComplexMatrix Samples { get; }

    /// <summary>Threads that may help with this block, if there are any.</summary>
    internal ICrew? Crew { get; set; }

    /// <summary>Whether any sample is <see cref="Missing"/>.</summary>
    internal bool HasHoles { get; private set; }

    /// <summary>As [element, access point]: 1 where a sample never came, so that what is in its place is a guess, and else 0.</summary>
    internal RealMatrix Missing => missing ?? throw new InvalidOperationException("The job has no room for holes.");

    /// <summary>How many elements each access point lacks, if <see cref="HasHoles"/>.</summary>
    internal ReadOnlySpan<int> MissingCounts => missingCounts;

    /// <summary>What is equal in two jobs only if their gains are. It is null for a caller's array, which may be refilled.</summary>
    internal (ReadOnlyMemory<float> Dense, long Sparse)? GainsName =>
        Links is not null ? (default, Links.Version) : hasFixedGains ? (Gains, 0) : null;

    private int HoleWords => (Samples.Rows + 63) / 64;

    /// <summary>Sets <see cref="Gains"/> or <see cref="Links"/> to a cell's gains for a block of the frame. Nothing is copied.</summary>
    public void UseGains(LinkGains gains, int block)
    {
        ArgumentNullException.ThrowIfNull(gains);
        (Gains, Links) = (gains.Links is null ? gains.ForBlock(block) : default, gains.Links);
        hasFixedGains = true;
    }

    /// <summary>An access point's column of <see cref="Missing"/>, with element k in bit k mod 64 of word k / 64.</summary>
    internal ReadOnlySpan<ulong> HolesOf(int accessPoint) => holes.AsSpan(accessPoint * HoleWords, HoleWords);

    /// <summary>Makes the mask, which only a source that can lose samples needs.</summary>
    internal void AllowHoles()
    {
        if (missing is null)
        {
            (missing, missingCounts) = (new RealMatrix(Samples.Rows, AccessPoints), new int[AccessPoints]);
            holes = new ulong[AccessPoints * HoleWords];
        }
    }

    /// <summary>Zeroes a run of an access point's elements, and marks them. Threads may mark different samples at once.</summary>
    internal void MarkMissing(int firstElement, int count, int accessPoint)
    {
        int added = 0;
        for (int element = firstElement; element < firstElement + count; element++)
        {
            ref float mark = ref Missing[element, accessPoint];
            (added, mark) = (added + (mark == 0 ? 1 : 0), 1);
            Interlocked.Or(ref holes[(accessPoint * HoleWords) + (element / 64)], 1UL << element);
            Samples.Re[element, accessPoint] = Samples.Im[element, accessPoint] = 0;
        }

        if (added > 0)
        {
            Interlocked.Add(ref missingCounts[accessPoint], added);
            HasHoles = true;
        }
    }

    /// <summary>Marks every sample as present.</summary>
    internal void ClearHoles()
    {
        if (HasHoles)
        {
            Missing.Clear();
            Array.Clear(missingCounts);
            Array.Clear(holes);
            HasHoles = false;
        }
    }

    /// <summary>Whether the gains, in either form, are those of this many users at the job's access points.</summary>
    internal bool HasGainsOf(int users) =>
        Links is null ? Gains.Length == (long)users * AccessPoints : Links.Users == users && Links.AccessPoints == AccessPoints;

    /// <summary>A user's links, in either form.</summary>
    internal UserLinks LinksOf(int user) => Links is null ? new(Gains.Span, AccessPoints, user) : new(Links, user);
}
