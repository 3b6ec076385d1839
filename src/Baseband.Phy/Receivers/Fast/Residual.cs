using System.Runtime.CompilerServices;
using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>
/// The block in units of each access point's noise, less what the tracked senders are believed to have sent: equation (2).
/// </summary>
internal sealed unsafe class Residual<T>(BlockLayout layout)
    where T : unmanaged, ILanes<T>
{
    private readonly ComplexMatrix rows = new((layout.AccessPoints + 3) & ~3, layout.Columns);
    private readonly ComplexMatrix edge = new(Transposition.Band, layout.AccessPoints);
    private readonly RealMatrix inverseNoise = new(1, layout.AccessPoints), clarity = new(1, layout.AccessPoints);
    private readonly RealMatrix demand = new(1, layout.AccessPoints), energies = new(1, layout.AccessPoints);
    private readonly RealMatrix scales = new(1, layout.AccessPoints), alert = new(1, layout.AccessPoints);
    private readonly Ear[] ears = GC.AllocateArray<Ear>(layout.AccessPoints + 3, pinned: true);
    private float perElement;
    private bool isFilled;

    /// <summary>As [access point, column].</summary>
    public ComplexView Rows => rows;

    public Ear* Ears => (Ear*)Unsafe.AsPointer(ref ears[0]);

    public Span<Ear> All => ears.AsSpan(0, layout.AccessPoints);

    /// <summary>The reciprocal of each access point's noise power, or 0 where it is left out.</summary>
    public float* InverseNoise => inverseNoise.At(0);

    /// <summary>What turned a stated gain into its link's SNR in the residual, at the last <see cref="Publish"/>.</summary>
    public float* Clarity => clarity.At(0);

    /// <summary>The same, over the SNR from which a dormant link is due.</summary>
    public float* Demand => demand.At(0);

    /// <summary>The <see cref="Clarity"/> where something that could be a signal is left, and 0 elsewhere.</summary>
    public float* Alert => alert.At(0);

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

    /// <summary>Counts the changes of the <see cref="InverseNoise"/>, which mostly stays from block to block.</summary>
    public long NoiseVersion { get; private set; }

    /// <summary>Measures a block. A quiet one may never be looked into, so its samples are not copied yet.</summary>
    public void Load(BlockJob job)
    {
        int first = Math.Min(Transposition.Band, layout.Elements);
        energies.Clear();
        AddEnergies(job.Samples, 0, first);
        isFilled = false;
        if (IsPlainlyBusy(job.NoisePower, first))
        {
            // The last block's noise is a good guess, and saves a pass of its own for measuring.
            Fill(job);
        }
        else
        {
            AddEnergies(job.Samples, first, layout.Elements);
        }

        Hear(job);
    }

    /// <summary>Copies the samples of the block that was loaded, unless that is done.</summary>
    public void Fill(BlockJob job)
    {
        if (isFilled)
        {
            return;
        }

        ComplexView samples = job.Samples, all = rows, padded = edge;
        (int count, int band, isFilled) = (layout.AccessPoints, Transposition.Band, true);
        float* scale = scales.At(0);
        energies.Clear();
        for (int column = 0, element = -layout.Lead; column < layout.Columns; column += band, element += band)
        {
            bool isWhole = element >= 0 && element + band <= layout.Elements;
            for (int row = 0; row < band && !isWhole; row++)
            {
                if ((uint)(element + row) < layout.Elements)
                {
                    RowMath<T>.Copy(samples.From(element + row), padded.From(row), count);
                }
                else
                {
                    RowMath<T>.Clear(padded.From(row), count);
                }
            }

            Transposition.Scale(isWhole ? samples.From(element) : padded, all.From(0, column), count, scale, energies.At(0));
        }

        // An access point that is left out may hold NaN.
        for (int accessPoint = 0; accessPoint < count; accessPoint++)
        {
            if (scale[accessPoint] == 0)
            {
                RowMath<T>.Clear(all.From(accessPoint), layout.Columns);
            }
        }
    }

    /// <summary>Narrows the view to the pilots, or widens it to the whole block again, and gives every access point this need.</summary>
    public void LookAt(bool pilots, float need)
    {
        (IsOnPilots, Columns) = (pilots, pilots ? layout.DataStart : layout.Columns);
        perElement = 1f / (pilots ? layout.PilotLength : layout.Elements);
        (ComplexView row, int length, float seen) = (rows, layout.DataStart, pilots ? layout.Elements : layout.PilotLength);
        for (Ear* ear = Ears, end = ear + layout.AccessPoints; ear < end; ear++, row = row.From(1))
        {
            float before = ear->Power * seen, energy = pilots ? RowMath<T>.Energy(row, length) : before + ear->DataEnergy;
            (ear->Taken, ear->TakenBefore) = pilots ? (0, ear->Taken) : (ear->Taken + ear->TakenBefore, 0f);
            (ear->DataEnergy, ear->Need) = (before - energy, need);
            Settle(ear, energy, pilots, perElement);
        }
    }

    /// <summary>Brings the <see cref="Clarity"/>, the <see cref="Demand"/> and the <see cref="Alert"/> up to date.</summary>
    public void Publish()
    {
        float* inverse = InverseNoise, clear = Clarity, wanted = Demand, alerts = Alert;
        Lanes128 energy = Lanes128.Splat(1 / perElement);
        Ear* ear = Ears;
        for (nint at = 0, count = layout.AccessPoints; at < count; at += 4, ear += 4)
        {
            Quad fields = Quad.Load(&ear[0].Slack, &ear[1].Slack, &ear[2].Slack, &ear[3].Slack);
            Lanes128 noise = fields.B, need = fields.C, clarity = Lanes128.Load(inverse + at) * fields.A / noise;
            clarity.Store(clear + at);
            (clarity / Ear.LeastDue(need, energy)).Store(wanted + at);
            (clarity & Lanes128.LessThan(Lanes128.Splat(Tuning.Loud), noise)).Store(alerts + at);
        }
    }

    /// <summary>Closes the last sweep's account of the stir, and publishes.</summary>
    public void StartSweep()
    {
        foreach (ref Ear ear in All)
        {
            (ear.Stir, ear.NewStir) = (((ear.NewStir * perElement) + ear.Background - 1) * perElement, 0);
        }

        Publish();
    }

    /// <summary>Takes the listed multiples of a row, which has this energy, off the residuals. Returns the energy moved.</summary>
    public float Subtract(RowEntry* entries, int count, in ComplexView row, float energy)
    {
        SparseRows<T>.Subtract(rows, entries, count, row, Columns);
        (float moved, float share, bool pilots) = (0, perElement, IsOnPilots);
        Ear* all = Ears;
        for (RowEntry* end = entries + count; entries < end; entries++)
        {
            float change = ((entries->Re * entries->Re) + (entries->Im * entries->Im)) * energy;
            (all[entries->Row].NewStir, moved) = (all[entries->Row].NewStir + change, moved + change);
            Settle(all + entries->Row, entries->Energy, pilots, share);
        }

        return moved;
    }

    /// <summary>Updates each access point's background by (4).</summary>
    public void MeasureBackground()
    {
        float beyondChance = 1 - MathF.Sqrt(perElement);
        IsLoud = false;
        foreach (ref Ear ear in All)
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

    private void AddEnergies(ComplexView samples, int first, int end)
    {
        for (int at = 0; at < layout.AccessPoints; at += T.Count)
        {
            ComplexLanes<T> even = default, odd = default;
            for (int element = first + 1; element < end; element += 2)
            {
                (even, odd) = (AddSquares(even, samples.From(element - 1).Load<T>(at)), AddSquares(odd, samples.From(element).Load<T>(at)));
            }

            even = ((end - first) % 2 == 1 ? AddSquares(even, samples.From(end - 1).Load<T>(at)) : even) + odd;
            (T.Load(energies.At(0) + at) + even.Re + even.Im).Store(energies.At(0) + at);
        }
    }

    private bool IsPlainlyBusy(ReadOnlySpan<float> stated, int elements)
    {
        float* energy = energies.At(0);
        for (int accessPoint = 0; accessPoint < stated.Length; accessPoint++)
        {
            if (energy[accessPoint] > Tuning.Busy * elements * stated[accessPoint])
            {
                return true;
            }
        }

        return false;
    }

    // Sets each access point's noise and power from its energy.
    private void Hear(BlockJob job)
    {
        Span<float> stated = job.NoisePower;
        float* energy = energies.At(0), inverse = InverseNoise;
        (float total, float excess, float loudest, float share) = (0, 0, 0, 1f / layout.Elements);
        Ear* ear = Ears;
        for (int at = 0; at < stated.Length; at++, ear++)
        {
            float power = energy[at] * share, weight = (float)Whitening.InverseNoise(stated[at], power);
            if (weight != inverse[at])
            {
                (inverse[at], scales.At(0)[at], isFilled) = (weight, MathF.Sqrt(weight), false);
                NoiseVersion++;
            }

            power = weight > 0 ? power * weight : 0;
            *ear = new Ear { Background = 1, Power = power };
            (total, excess, loudest) = (total + power, excess + (weight > 0 ? power - 1 : 0), float.MaxNative(power, loudest));
        }

        float chance = Tuning.QuietDeviations / MathF.Sqrt(layout.Elements);
        (TotalPower, IsOnPilots, IsLoud) = (total, false, false);
        IsQuiet = loudest < 1 + chance && MathF.Abs(excess) < chance * MathF.Sqrt(stated.Length) && !job.HasHoles;
    }

    // Equation (3). The few pilot elements measure the noise only roughly, so there the links' own errors are a second opinion.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Settle(Ear* ear, float energy, bool pilots, float perElement)
    {
        float slack = float.MaxNative(1 - (ear->Taken * perElement), Tuning.LeastSlack), power = energy * perElement;
        float least = pilots ? Tuning.ErrorWeight * slack * (float)ear->Error : 1 + (float)ear->Undecided;
        (ear->Power, ear->Slack, ear->Noise) = (power, slack, float.MaxNative(float.MaxNative(power / slack, least), 1));
    }
}
