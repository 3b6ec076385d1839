using System.Numerics;
using Baseband.Numerics;
using Baseband.Phy;

namespace Baseband.Simulation;

/// <summary>
/// Carries transmitters' symbols to the access points over one block. A link's response at subcarrier k and time t is
/// √γ · exp(j2π·offset·t) · Σ_tap Σ_ray w[tap, ray] · exp(j2π·shift[ray]·t) · exp(−j2π·k·spacing·(flight + delay[tap])),
/// with normal weights w.
/// </summary>
/// <remarks>
/// The factors in time are folded into the symbols, so each ray of each transmitter is one row of a matrix product, and each subcarrier
/// has its own channel matrix. An element stays where it was sent: nothing leaks between subcarriers or symbols.
/// A row has a column for each of its transmitter's links. In a sparse cell those differ, so each is mixed in before the next is drawn.
/// </remarks>
internal sealed class BlockChannel
{
    private const double SpeedOfLight = 299_792_458;

    private readonly ScenarioModel model;
    private readonly int width;
    private readonly int symbols;
    private readonly int responses;
    private readonly int mostRows;
    private readonly double[] shiftsHz;
    private readonly int[] places;
    private readonly ComplexMatrix tapResponse;
    private readonly ComplexMatrix weights;
    private readonly ComplexMatrix channels;
    private readonly ComplexMatrix sent;
    private readonly ComplexMatrix averaging;
    private readonly ComplexMatrix means;
    private readonly float[] amplitudes;
    private readonly float[] metres;
    private readonly LocalScattering? scattering;
    private readonly SparseMixer? mixer;
    private readonly SeededRandom random = new(0);
    private int rows;
    private int snapshot;

    public BlockChannel(ScenarioModel model)
    {
        Scenario scenario = model.Scenario;
        (this.model, width, symbols) = (model, scenario.BlockSubcarriers, scenario.Symbols);
        shiftsHz = DopplerShifts(scenario);
        DelayProfile profile = DelayProfile.Of(width > 1 ? scenario.Multipath : MultipathProfile.None, scenario.DelaySpreadSeconds);
        responses = Responses(scenario);
        mostRows = (model.IsSparse ? 1 : model.MostTransmitters) * shiftsHz.Length;
        places = new int[model.Given is null ? model.Measured?.Positions ?? 0 : 0];
        means = new(1, model.AccessPoints);
        (amplitudes, metres) = (new float[means.Stride], new float[means.Stride]);
        scattering = scenario is { Antennas: > 1, AngularSpreadDegrees: double spread } ? new(scenario.Antennas, spread) : null;
        mixer = model.IsSparse ? new(model.AccessPoints, width * symbols, responses) : null;
        (weights, channels) = (new(profile.Powers.Length, model.AccessPoints), new(responses * mostRows, model.AccessPoints));
        (sent, averaging, tapResponse) = (new(width * symbols, mostRows), new(1, shiftsHz.Length), new(responses, weights.Rows));
        for (int k = 0; k < responses; k++)
        {
            for (int tap = 0; tap < weights.Rows; tap++)
            {
                tapResponse[k, tap] = Complex.FromPolarCoordinates(
                    Math.Sqrt(profile.Powers[tap] / shiftsHz.Length), -2 * Math.PI * k * scenario.SpacingHz * profile.Seconds[tap]);
            }
        }
    }

    /// <summary>The bytes that a channel keeps.</summary>
    public static long WorkspaceBytes(Scenario scenario, int transmitters) =>
        8L * transmitters * DopplerShifts(scenario).Length
        * (((long)Responses(scenario) * Simd.Pad(scenario.AccessPoints * scenario.Antennas)) + ((long)scenario.BlockSubcarriers * scenario.Symbols));

    /// <summary>The most by which a link's last tap is late.</summary>
    public static double LongestDelay(Scenario scenario, double longestLinkMetres) =>
        (scenario.PropagationDelay * longestLinkMetres / SpeedOfLight)
        + DelayProfile.Of(scenario.Multipath, scenario.DelaySpreadSeconds).Seconds.Max();

    /// <summary>
    /// The rays' shifts: the Gauss-Chebyshev nodes of Clarke's spectrum, enough of them for the autocorrelation to be J0 across a block.
    /// </summary>
    internal static double[] DopplerShifts(Scenario scenario)
    {
        double radians = 2 * Math.PI * scenario.DopplerHz * scenario.Symbols * 15 / (14.0 * scenario.SpacingHz);
        int rays = 1 + (int)Math.Ceiling((radians + (4 * Math.Cbrt(radians))) / 2);
        return [.. Enumerable.Range(0, rays).Select(ray => scenario.DopplerHz * Math.Cos(Math.PI * (ray + 0.5) / rays))];
    }

    /// <summary>Starts the block that has an index, with no transmitter.</summary>
    public void Start(long index, Drop drop)
    {
        random.Reseed(model.Seed, (long)RandomStream.Fading, index);
        rows = 0;
        if (model.Measured is { } measured)
        {
            snapshot = random.Next(measured.Snapshots);
            for (int i = 0; i < places.Length; i++)
            {
                places[i] = i;
            }

            random.Shuffle<int>(places);
        }

        mixer?.Start(drop.Background, random);
    }

    /// <summary>Adds a transmitter's elements, and writes its channel's mean over the block to its row of <paramref name="mean"/>.</summary>
    public void Add(Drop drop, int transmitter, ReadOnlySpan<Complex> elements, ComplexMatrix? mean)
    {
        UserLinks links = drop.LinksOf(transmitter);
        Gather(drop, transmitter, links);
        int first = rows;
        for (int ray = 0; ray < shiftsHz.Length; ray++, rows++)
        {
            averaging[0, ray] = Send(elements, drop.OffsetHz[transmitter] + shiftsHz[ray]) / responses;
            Fade(drop, transmitter, links);
        }

        if (mean is not null)
        {
            WriteMean(links, first, mean, transmitter);
        }

        if (mixer is not null)
        {
            mixer.Add(links, channels, sent);
            rows = 0;
        }
    }

    /// <summary>Adds what the access points hear to <paramref name="heard"/>, as [element, access point].</summary>
    public void AddTo(ComplexMatrix heard)
    {
        mixer?.AddTo(heard);
        for (int k = 0; k < responses && mixer is null; k++)
        {
            ChannelKernels.Widest.AddProduct(
                new(heard, k, responses), new(sent, k, responses), new(channels, k * mostRows), sent.Rows / responses, rows);
        }
    }

    private static int Responses(Scenario scenario) =>
        scenario.PropagationDelay > 0 || scenario.Multipath != MultipathProfile.None ? scenario.BlockSubcarriers : 1;

    // Writes the elements, turned by a frequency, as the next column of what is sent. Returns the turn's mean over the block.
    private Complex Send(ReadOnlySpan<Complex> elements, double hertz)
    {
        Complex step = Complex.FromPolarCoordinates(1, 2 * Math.PI * hertz * model.Cell.Ofdm.SymbolSeconds), turn = 1, sum = 0;
        Span<float> re = sent.Re.Flat, im = sent.Im.Flat;
        for (int symbol = 0, element = 0, at = rows, stride = sent.Stride; symbol < symbols; symbol++, sum += turn, turn *= step)
        {
            for (int k = 0; k < width; k++, element++, at += stride)
            {
                Complex value = elements[element] * turn;
                (re[at], im[at]) = ((float)value.Real, (float)value.Imaginary);
            }
        }

        return sum / symbols;
    }

    // Measured channels that hold their own path loss only need their level.
    private void Gather(Drop drop, int transmitter, UserLinks links)
    {
        float? level = model is { Measured: { } measured, Given: { } given } ? (float)Math.Sqrt(given.Level * measured.MeanPower) : null;
        for (int link = 0; link < links.Count; link++)
        {
            amplitudes[link] = level ?? MathF.Sqrt(links.Gains[link]);
        }

        for (int link = 0; link < links.Count && responses > 1; link++)
        {
            metres[link] = drop.Metres(transmitter, links.AccessPoint(link));
        }

        amplitudes.AsSpan(links.Count..Simd.Pad(links.Count)).Clear();
    }

    // Draws the next row of each subcarrier's channel matrix.
    private void Fade(Drop drop, int transmitter, UserLinks links)
    {
        int padded = Simd.Pad(links.Count);
        for (int tap = 0; tap < weights.Rows; tap++)
        {
            if (model.Measured is { } measured)
            {
                int place = model.Given is null ? places[transmitter] : drop.Places[transmitter];
                for (int link = 0; link < links.Count; link++)
                {
                    weights[tap, link] = amplitudes[link] * measured[snapshot, links.AccessPoint(link), place];
                }
            }
            else if (scattering is not null)
            {
                scattering.DrawRow(weights, tap, random, links, amplitudes, drop.Positions[transmitter], model.Layout);
            }
            else
            {
                weights.DrawRow(tap, random, amplitudes.AsSpan(0, padded));
            }
        }

        for (int k = 0; k < responses; k++)
        {
            channels.Re.Padded((k * mostRows) + rows)[..padded].Clear();
            channels.Im.Padded((k * mostRows) + rows)[..padded].Clear();
        }

        ChannelKernels.Widest.AddProduct(new(channels, rows, mostRows), new(tapResponse), new(weights), responses, weights.Rows, links.Count);
        double turnsPerMetre = -model.Scenario.PropagationDelay * model.Scenario.SpacingHz / SpeedOfLight;
        for (int k = 1; k < responses && turnsPerMetre != 0; k++)
        {
            int row = (k * mostRows) + rows;
            ChannelKernels.Widest.Turn(
                channels.Re.Padded(row)[..padded], channels.Im.Padded(row)[..padded], metres.AsSpan(0, padded), (float)(k * turnsPerMetre));
        }
    }

    private void WriteMean(UserLinks links, int first, ComplexMatrix mean, int row)
    {
        means.Clear();
        for (int k = 0; k < responses; k++)
        {
            ChannelKernels.Widest.AddProduct(new(means), new(averaging), new(channels, (k * mostRows) + first), 1, shiftsHz.Length, links.Count);
        }

        Span<float> re = mean.Re.Row(row), im = mean.Im.Row(row), foundRe = means.Re.Flat, foundIm = means.Im.Flat;
        for (int link = 0; link < links.Count; link++)
        {
            (re[links.AccessPoint(link)], im[links.AccessPoint(link)]) = (foundRe[link], foundIm[link]);
        }
    }
}
