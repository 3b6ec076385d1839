using Baseband.Numerics;
using Baseband.Phy;

namespace Baseband.Simulation;

/// <summary>Sums what the access points of a large network hear, link by link, with a block's elements in the lanes.</summary>
/// <remarks>A row holds the elements that share a response: all of them, or those of one subcarrier.</remarks>
internal sealed class SparseMixer(int accessPoints, int elements, int responses)
{
    private readonly ComplexMatrix sums = new(accessPoints * responses, elements / responses);
    private readonly ComplexMatrix signal = new(1, elements / responses);
    private readonly float[] amplitude = new float[Simd.Pad(elements / responses)];
    private readonly int[] rows = new int[accessPoints];

    /// <summary>Starts a block with white noise, which stands for the many links that are too faint to draw one by one.</summary>
    public void Start(ReadOnlySpan<float> background, SeededRandom random)
    {
        for (int row = 0; row < sums.Rows; row++)
        {
            Array.Fill(amplitude, MathF.Sqrt(background[row / responses]));
            sums.DrawRow(row, random, amplitude);
        }
    }

    /// <summary>Adds one transmitter.</summary>
    /// <param name="links">Its links.</param>
    /// <param name="channels">Their channels, as [response and ray, link].</param>
    /// <param name="sent">What each ray carries, as [element, ray].</param>
    public void Add(UserLinks links, ComplexMatrix channels, ComplexMatrix sent)
    {
        for (int response = 0; response < responses; response++)
        {
            for (int link = 0; link < links.Count; link++)
            {
                rows[link] = (links.AccessPoint(link) * responses) + response;
            }

            for (int ray = 0; ray < sent.Columns; ray++)
            {
                for (int at = 0; at < signal.Columns; at++)
                {
                    signal[0, at] = sent[(at * responses) + response, ray];
                }

                ChannelKernels.Widest.Scatter(sums, rows.AsSpan(0, links.Count), new(channels, (response * sent.Columns) + ray), signal);
            }
        }
    }

    /// <summary>Adds the sums to <paramref name="heard"/>, as [element, access point].</summary>
    public void AddTo(ComplexMatrix heard)
    {
        AddTo(heard.Re, sums.Re);
        AddTo(heard.Im, sums.Im);
    }

    private void AddTo(RealMatrix heard, RealMatrix from)
    {
        Span<float> all = heard.Flat;
        for (int row = 0; row < from.Rows; row++)
        {
            (int accessPoint, int response) = Math.DivRem(row, responses);
            int at = (response * heard.Stride) + accessPoint, step = responses * heard.Stride;
            foreach (float value in from.Row(row))
            {
                all[at] += value;
                at += step;
            }
        }
    }
}
