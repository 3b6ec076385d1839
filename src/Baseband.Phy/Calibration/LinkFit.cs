using System.Numerics;
using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>
/// Fits one access point's samples by the decoded users that it is known to hear. Its work follows their number, and so it serves a
/// network with more senders than a block has elements, where <see cref="PacketFit"/> cannot.
/// </summary>
/// <remarks>
/// Gauss-Seidel sweeps find the linear MMSE channels. The fit takes up some of the block's dimensions. A user's correlation with the
/// residual, over the dimensions that are left, then undoes its shrinkage, and also measures a link that was not fitted at all.
/// </remarks>
internal sealed class LinkFit(int elements)
{
    private const int MostSweeps = 24;

    // A sweep that takes less than this share off the residual is the last.
    private const double LeastProgress = 0.02;

    private readonly List<(int Row, double Gain)> terms = [];
    private readonly List<Complex> channels = [];

    /// <summary>What the last fit left, as one row, over the amplitude of the job's noise.</summary>
    public ComplexMatrix Residual { get; } = new(1, elements);

    /// <summary>Fits a block, and adds what it shows to each link whose user was decoded.</summary>
    /// <returns>The power that is left in each dimension: the noise, and whatever was not fitted.</returns>
    public float Fit(BlockJob job, int accessPoint, DecodedSymbols symbols, Span<WatchedLink> links)
    {
        double noise = job.NoisePower[accessPoint];
        Gather(job.Samples, accessPoint, (float)(1 / Math.Sqrt(noise)));
        ListTerms(symbols, links, noise);
        double energy = RowProducts.Inner(Residual, 0, Residual, 0).Real, before = double.PositiveInfinity;
        for (int sweep = 0; sweep < MostSweeps && energy < (1 - LeastProgress) * before; sweep++)
        {
            Sweep(symbols);
            (before, energy) = (energy, RowProducts.Inner(Residual, 0, Residual, 0).Real);
        }

        double freedom = Freedom(), left = energy / freedom;
        int term = 0;
        foreach (ref WatchedLink link in links)
        {
            if (symbols.RowOf(link.User) is int row and >= 0)
            {
                double reach = symbols.Energy(row) * freedom / elements;
                Complex channel = (link.Assumed > 0 ? channels[term] : 0) + (RowProducts.Inner(symbols.Matrix, row, Residual, 0) / reach);
                term += link.Assumed > 0 ? symbols.Terms : 0;
                link = new(link.User, link.Assumed, link.Packets + 1, link.Power + (float)(channel.Norm() * noise),
                    link.Error + (float)(left / reach * noise));
            }
        }

        return (float)(left * noise);
    }

    private void Gather(ComplexMatrix samples, int accessPoint, float scale)
    {
        Span<float> re = Residual.Re.Row(0), im = Residual.Im.Row(0), fromRe = samples.Re.Flat, fromIm = samples.Im.Flat;
        for (int k = 0, at = accessPoint; k < re.Length; k++, at += samples.Stride)
        {
            (re[k], im[k]) = (scale * fromRe[at], scale * fromIm[at]);
        }
    }

    private void ListTerms(DecodedSymbols symbols, ReadOnlySpan<WatchedLink> links, double noise)
    {
        terms.Clear();
        channels.Clear();
        foreach (WatchedLink link in links)
        {
            for (int term = 0, row = symbols.RowOf(link.User); term < symbols.Terms && row >= 0 && link.Assumed > 0; term++)
            {
                terms.Add((row + term, link.Assumed / noise * (term == 0 ? 1 : symbols.SlopeShare)));
                channels.Add(0);
            }
        }
    }

    private void Sweep(DecodedSymbols symbols)
    {
        for (int term = 0; term < terms.Count; term++)
        {
            (int row, double gain) = terms[term];
            Complex step = ((gain * RowProducts.Inner(symbols.Matrix, row, Residual, 0)) - channels[term]) / ((gain * symbols.Energy(row)) + 1);
            RowProducts.AddScaled(Residual, 0, -step, symbols.Matrix, row);
            channels[term] += step;
        }
    }

    // The dimensions that are left. Each term takes up as much of one as it stands above the error, which depends on what is left.
    private double Freedom()
    {
        double freedom = elements;
        for (int step = 0; step < 4; step++)
        {
            double taken = 0;
            foreach ((_, double gain) in terms)
            {
                taken += gain / ((gain * freedom) + 1);
            }

            freedom = taken * freedom < elements / 2.0 ? elements - (taken * freedom) : elements / (1 + taken);
        }

        return freedom;
    }
}
