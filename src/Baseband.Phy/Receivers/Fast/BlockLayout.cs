using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>
/// How the fast receiver lays a block out. A row of elements has the pilots pushed right, so that the data start on a register's
/// boundary. A link's channel is a sum of <see cref="Terms"/> fixed shapes over the block: equation (1).
/// </summary>
internal sealed class BlockLayout
{
    // Up to this many access points a sender can keep a link to each. In a larger network it keeps its strongest.
    private const int AllLinksUpTo = 1024, MostLinks = 384;

    public BlockLayout(Cell cell, int accessPoints)
    {
        (Users, AccessPoints, Elements, PilotLength) = (cell.Users, accessPoints, cell.Block.Elements, cell.Pilots.Length);
        DataStart = Simd.Pad(PilotLength);
        Columns = DataStart + Simd.Pad(cell.DataElements);
        (Block, SymbolSeconds, Links) = (cell.Block, cell.Ofdm.SymbolSeconds, accessPoints <= AllLinksUpTo ? accessPoints : MostLinks);

        // No number of rounds separates many more senders than there are access points, so memory stops growing there.
        ForeignSlots = Math.Max(16, accessPoints / 8);
        Slots = Math.Min(cell.Users, Math.Max(256, 3 * accessPoints)) + ForeignSlots;
        (DelayTurns, FrequencyTerms, HasOffsets, Terms) = (TurnsAcross(cell), FrequencyTermsFor(cell), AllowsOffsets(cell), TermsFor(cell));

        Shapes = new RealMatrix(Terms, Columns);
        double[][] across = Polynomials(Block.Subcarriers, FrequencyTerms), along = Polynomials(Block.Symbols, HasOffsets ? 1 : 0);
        for (int element = 0; element < Elements; element++)
        {
            for (int term = 0; term < Terms; term++)
            {
                Shapes[term, Lead + element] =
                    (float)(term <= FrequencyTerms ? across[term][element % Block.Subcarriers] : along[1][element / Block.Subcarriers]);
            }
        }

        Pilots = new ComplexMatrix(Users, DataStart);
        PilotEnergy = new float[Users];
        for (int user = 0; user < Users; user++)
        {
            PilotEnergy[user] = (float)cell.Pilots.Energy(user);
            for (int element = 0; element < PilotLength; element++)
            {
                Pilots[user, Lead + element] = cell.Pilots.Row(user)[element];
            }
        }
    }

    public int Users { get; }

    public int AccessPoints { get; }

    public int Elements { get; }

    public int PilotLength { get; }

    public BlockShape Block { get; }

    public double SymbolSeconds { get; }

    /// <summary>The column of the first pilot.</summary>
    public int Lead => DataStart - PilotLength;

    /// <summary>The column of the first data element.</summary>
    public int DataStart { get; }

    public int Columns { get; }

    /// <summary>Whether what the senders hold is too much for a core's own caches, so that it is worth fetching ahead.</summary>
    public bool OutgrowsCaches => AccessPoints > 256;

    /// <summary>The most senders that are tracked at once.</summary>
    public int Slots { get; }

    /// <summary>How many of the <see cref="Slots"/> are for transmitters that are not registered in the cell.</summary>
    public int ForeignSlots { get; }

    /// <summary>The most links that a sender has.</summary>
    public int Links { get; }

    /// <summary>Term 0 is constant. Then come the polynomials across the subcarriers, and last, with offsets, a slope in time.</summary>
    public int Terms { get; }

    public int FrequencyTerms { get; }

    public bool HasOffsets { get; }

    /// <summary>Whole turns of phase that the longest delay causes across the block.</summary>
    public double DelayTurns { get; }

    /// <summary>Each term's shape: orthogonal, of unit mean power, and zero in the padding. Row 0 is thus a mask of the elements.</summary>
    public RealMatrix Shapes { get; }

    /// <summary>As [user, column].</summary>
    public ComplexMatrix Pilots { get; }

    public float[] PilotEnergy { get; }

    private static int TermsFor(Cell cell) => 1 + FrequencyTermsFor(cell) + (AllowsOffsets(cell) ? 1 : 0);

    private static bool AllowsOffsets(Cell cell) => cell.UserOffsetHz > 0 && cell.Block.Symbols > 1;

    private static double TurnsAcross(Cell cell) => cell.MaxDelaySeconds * cell.Ofdm.SubcarrierSpacingHz * cell.Block.Subcarriers;

    private static int FrequencyTermsFor(Cell cell) =>
        Math.Min(cell.Block.Subcarriers - 1, TurnsAcross(cell) switch { 0 => 0, < 0.05 => 1, < 2.5 => 2, _ => 3 });

    // The discrete Legendre polynomials, by their three-term recurrence.
    private static double[][] Polynomials(int points, int degree)
    {
        double[][] rows = new double[degree + 1][];
        rows[0] = [.. Enumerable.Repeat(1.0, points)];
        double before = 0;
        for (int d = 1; d <= degree; d++)
        {
            double norm = Math.Sqrt(d * d * (((double)points * points) - (d * d)) / (4.0 * ((4 * d * d) - 1)));
            rows[d] = new double[points];
            for (int i = 0; i < points; i++)
            {
                rows[d][i] = (((i - ((points - 1) / 2.0)) * rows[d - 1][i]) - (d > 1 ? before * rows[d - 2][i] : 0)) / norm;
            }

            before = norm;
        }

        return rows;
    }
}
