using System.Runtime.CompilerServices;
using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>What is known of the residual at one access point, as powers per element in units of its noise.</summary>
internal struct Ear
{
    /// <summary>The residual's mean power, P in (3).</summary>
    public float Power;

    /// <summary>The degrees of freedom that the channel estimates have taken out of the residual.</summary>
    public float Taken;

    /// <summary>The share of the elements' freedom that is left, s in (3).</summary>
    public float Slack;

    /// <summary>What disturbs a channel estimate here, N in (3).</summary>
    public float Noise;

    /// <summary>The thermal noise, and whatever no tracked sender accounts for: B in (4).</summary>
    public float Background;

    /// <summary>A link here is estimated again if that would lower the noise by more than one part in this many: (8).</summary>
    public float Need;

    /// <summary>The power of the symbols that are still undecided, U in (3). Loud senders come and go, so it is a double.</summary>
    public double Undecided;

    /// <summary>The summed error variance of the tracked senders' links, V in (3).</summary>
    public double Error;

    /// <summary>
    /// The error that the last sweep's changes and the background may hide in an older estimate, and the energy of this sweep's changes.
    /// </summary>
    public float Stir, NewStir;

    /// <summary>
    /// While the pilots alone are looked at: what was <see cref="Taken"/> from the whole block, and the energy of the data.
    /// </summary>
    public float TakenBefore, DataEnergy;

    /// <summary>Whether the undecoded users around here are to start afresh.</summary>
    public bool IsTroubled;

    public readonly bool IsLoud => Background > Tuning.Loud;

    /// <summary>Whether the links' errors here could hide a user.</summary>
    public readonly bool IsMurky => Error > Tuning.Murky * Background;

    /// <summary>
    /// The SNR from which a link that was never estimated is due, given the need and the energy of its sender's row: (8).
    /// </summary>
    public static float LeastDue(float need, float energy) => (1 + MathF.Sqrt(1 + (4 * need / energy))) / (2 * need);
}

/// <summary>
/// The block in units of each access point's noise, less what the tracked senders are believed to have sent: equation (2).
/// </summary>
internal sealed unsafe class Residual<T>(BlockLayout layout)
    where T : unmanaged, ILanes<T>
{
    private readonly ComplexMatrix rows = new(layout.AccessPoints, layout.Columns);
    private readonly RealMatrix inverseNoise = new(1, layout.AccessPoints), clarity = new(1, layout.AccessPoints);
    private readonly RealMatrix demand = new(1, layout.AccessPoints), perAccessPoint = new(1, layout.AccessPoints);
    private readonly Ear[] ears = GC.AllocateArray<Ear>(layout.AccessPoints, pinned: true);
    private float perElement;

    /// <summary>As [access point, column].</summary>
    public ComplexView Rows => rows;

    public Ear* Ears => (Ear*)Unsafe.AsPointer(ref ears[0]);

    /// <summary>The reciprocal of each access point's noise power, or 0 where it is left out.</summary>
    public float* InverseNoise => inverseNoise.At(0);

    /// <summary>What turned a stated gain into its link's SNR in the residual, at the last <see cref="Publish"/>.</summary>
    public float* Clarity => clarity.At(0);

    /// <summary>The same, over the SNR from which a dormant link is due.</summary>
    public float* Demand => demand.At(0);

    /// <summary>The mean power of an element, summed over the access points.</summary>
    public float TotalPower { get; private set; }

    /// <summary>Whether any access point is loud.</summary>
    public bool IsLoud { get; private set; }

    /// <summary>Whether only the pilots are looked at.</summary>
    public bool IsOnPilots { get; private set; }

    /// <summary>The columns that are looked at.</summary>
    public int Columns { get; private set; }

    /// <summary>The reciprocal of the elements that are looked at.</summary>
    public float PerElement => perElement;

    /// <summary>Whether every access point hears what its noise alone would give, to within chance.</summary>
    public bool IsQuiet { get; private set; }

    /// <summary>Measures a block. Its samples are not copied yet, for a quiet one may never be looked into.</summary>
    public void Load(BlockJob job)
    {
        ComplexView samples = job.Samples;
        float* powers = perAccessPoint.At(0);
        int count = layout.AccessPoints, elements = layout.Elements;
        for (int at = 0; at < count; at += T.Count)
        {
            ComplexLanes<T> even = default, odd = default;
            for (int element = 1; element < elements; element += 2)
            {
                (even, odd) = (AddSquares(even, samples.From(element - 1).Load<T>(at)), AddSquares(odd, samples.From(element).Load<T>(at)));
            }

            even = (elements % 2 == 1 ? AddSquares(even, samples.From(elements - 1).Load<T>(at)) : even) + odd;
            ((even.Re + even.Im) * T.Splat(1f / elements)).Store(powers + at);
        }

        Span<float> stated = job.NoisePower;
        (float total, float excess, float loudest) = (0, 0, 0);
        for (int accessPoint = 0; accessPoint < count; accessPoint++)
        {
            InverseNoise[accessPoint] = (float)Whitening.InverseNoise(stated[accessPoint], powers[accessPoint]);
            bool isHeard = InverseNoise[accessPoint] > 0;
            float power = isHeard ? powers[accessPoint] * InverseNoise[accessPoint] : 0;
            ears[accessPoint] = new Ear { Background = 1, Power = power };
            (total, excess, loudest) = (total + power, excess + (isHeard ? power - 1 : 0), float.MaxNative(power, loudest));
        }

        float chance = Tuning.QuietDeviations / MathF.Sqrt(elements);
        (TotalPower, IsOnPilots, IsLoud) = (total, false, false);
        IsQuiet = loudest < 1 + chance && MathF.Abs(excess) < chance * MathF.Sqrt(count) && !job.HasHoles;
    }

    /// <summary>Copies the samples of the block that was loaded.</summary>
    public void Fill(BlockJob job)
    {
        float* scales = perAccessPoint.At(0);
        for (int at = 0; at < layout.AccessPoints; at += T.Count)
        {
            T.Sqrt(T.Load(InverseNoise + at)).Store(scales + at);
        }

        // An earlier block may have left NaN in the padding, and an access point that is left out may hold some.
        ComplexView all = rows;
        for (int accessPoint = 0, pad = Simd.Pad(1); accessPoint < layout.AccessPoints; accessPoint++)
        {
            RowMath<T>.Clear(all.From(accessPoint), pad);
            RowMath<T>.Clear(all.From(accessPoint, layout.Columns - pad), pad);
        }

        Transposition.Copy(job.Samples, all.From(0, layout.Lead), layout.Elements, layout.AccessPoints, scales);
        for (int accessPoint = 0; accessPoint < layout.AccessPoints; accessPoint++)
        {
            if (scales[accessPoint] == 0)
            {
                RowMath<T>.Clear(all.From(accessPoint), layout.Columns);
            }
        }
    }

    /// <summary>Narrows the view to the pilots, or widens it to the whole block again.</summary>
    public void LookAt(bool pilots)
    {
        (IsOnPilots, Columns) = (pilots, pilots ? layout.DataStart : layout.Columns);
        perElement = 1f / (pilots ? layout.PilotLength : layout.Elements);
        for (int accessPoint = 0; accessPoint < ears.Length; accessPoint++)
        {
            Ear* ear = Ears + accessPoint;
            float energy = RowMath<T>.Energy(Rows.From(accessPoint), layout.DataStart);
            (ear->Taken, ear->TakenBefore) = pilots ? (0, ear->Taken) : (ear->Taken + ear->TakenBefore, 0f);
            ear->DataEnergy = pilots ? (ear->Power * layout.Elements) - energy : ear->DataEnergy;
            Settle(ear, pilots ? energy : energy + ear->DataEnergy);
        }
    }

    /// <summary>Brings the <see cref="Clarity"/> and the <see cref="Demand"/> up to date.</summary>
    public void Publish()
    {
        (float need, float excess) = (0, 0);
        for (int accessPoint = 0; accessPoint < ears.Length; accessPoint++)
        {
            Ear* ear = Ears + accessPoint;
            (need, excess) = ear->Need == need ? (need, excess) : (ear->Need, 1 / Ear.LeastDue(ear->Need, 1 / perElement));
            Clarity[accessPoint] = InverseNoise[accessPoint] * ear->Slack / ear->Noise;
            Demand[accessPoint] = Clarity[accessPoint] * excess;
        }
    }

    /// <summary>Closes the last sweep's account of the stir, and publishes.</summary>
    public void StartSweep()
    {
        foreach (ref Ear ear in ears.AsSpan())
        {
            (ear.Stir, ear.NewStir) = (((ear.NewStir * perElement) + ear.Background - 1) * perElement, 0);
        }

        Publish();
    }

    /// <summary>Takes the listed multiples of a row, which has this energy, off the access points' residuals.</summary>
    public void Subtract(RowEntry* entries, int count, in ComplexView row, float energy)
    {
        SparseRows<T>.Subtract(rows, entries, count, row, Columns);
        Ear* all = Ears;
        for (int i = 0; i < count; i++)
        {
            all[entries[i].Row].NewStir += ((entries[i].Re * entries[i].Re) + (entries[i].Im * entries[i].Im)) * energy;
            Settle(all + entries[i].Row, entries[i].Energy);
        }
    }

    /// <summary>Updates each access point's background by (4).</summary>
    public void MeasureBackground()
    {
        float beyondChance = 1 - MathF.Sqrt(perElement);
        IsLoud = false;
        foreach (ref Ear ear in ears.AsSpan())
        {
            double accounted = ear.Error + (IsOnPilots ? 0 : ear.Undecided);
            ear.Background = float.MaxNative((float)((beyondChance * ear.Power / (ear.Slack * ear.Slack)) - accounted), 1);
            IsLoud |= ear.IsLoud;
        }
    }

    /// <summary>
    /// Takes each missing sample to be what the tracked senders predict, so that it pulls no estimate towards its first fill.
    /// </summary>
    public void Refill(RealMatrix missing)
    {
        for (int element = 0; element < layout.Elements; element++)
        {
            Span<float> marks = missing.Row(element);
            for (int at = marks.IndexOf(1f); at >= 0 && at < marks.Length; at++)
            {
                if (marks[at] != 0)
                {
                    rows.Re.At(at)[layout.Lead + element] = rows.Im.At(at)[layout.Lead + element] = 0;
                }
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ComplexLanes<T> AddSquares(ComplexLanes<T> sum, ComplexLanes<T> value) =>
        new(T.MultiplyAdd(value.Re, value.Re, sum.Re), T.MultiplyAdd(value.Im, value.Im, sum.Im));

    // Equation (3). The few pilot elements measure the noise only roughly, so there the links' own errors are a second opinion.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Settle(Ear* ear, float energy)
    {
        float slack = float.MaxNative(1 - (ear->Taken * perElement), Tuning.LeastSlack), power = energy * perElement;
        float least = IsOnPilots ? Tuning.ErrorWeight * slack * (float)ear->Error : 1 + (float)ear->Undecided;
        (ear->Power, ear->Slack, ear->Noise) = (power, slack, float.MaxNative(float.MaxNative(power / slack, least), 1));
    }
}
