using System.Numerics;
using Baseband.Numerics;

namespace Baseband.Simulation;

/// <summary>
/// Carries transmitters' symbols to the access points over one block. A link's response at subcarrier k and time t is
/// √γ · exp(j2π·offset·t) · Σ_tap Σ_ray w[tap, ray] · exp(j2π·shift[ray]·t) · exp(−j2π·k·spacing·(flight + delay[tap])),
/// with normal weights w.
/// </summary>
/// <remarks>
/// The factors in time are folded into the symbols, so each ray of each transmitter is one row of a matrix product, and each subcarrier
/// has its own channel matrix. An element stays where it was sent: nothing leaks between subcarriers or symbols.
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
        mostRows = model.MostTransmitters * shiftsHz.Length;
        places = new int[model.Measured?.Positions ?? 0];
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
        * (((long)Responses(scenario) * Simd.Pad(scenario.AccessPoints)) + ((long)scenario.BlockSubcarriers * scenario.Symbols));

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
    public void Start(long index)
    {
        random.Reseed(model.Seed, (long)RandomStream.Fading, index);
        rows = 0;
        channels.Clear();
        if (model.Measured is { } measured)
        {
            snapshot = random.Next(measured.Snapshots);
            for (int i = 0; i < places.Length; i++)
            {
                places[i] = i;
            }

            random.Shuffle<int>(places);
        }
    }

    /// <summary>Adds a transmitter's elements, and adds its channel's mean over the block to its row of <paramref name="mean"/>.</summary>
    public void Add(Drop drop, int transmitter, ReadOnlySpan<Complex> elements, ComplexMatrix? mean)
    {
        int first = rows;
        for (int ray = 0; ray < shiftsHz.Length; ray++, rows++)
        {
            averaging[0, ray] = Send(elements, drop.OffsetHz[transmitter] + shiftsHz[ray]) / responses;
            Fade(drop, transmitter);
        }

        for (int k = 0; k < responses && mean is not null; k++)
        {
            ChannelKernels.Widest.AddProduct(
                new(mean, transmitter), new(averaging), new(channels, (k * mostRows) + first), 1, shiftsHz.Length);
        }
    }

    /// <summary>Adds what the access points hear to <paramref name="heard"/>, as [element, access point].</summary>
    public void AddTo(ComplexMatrix heard)
    {
        for (int k = 0; k < responses; k++)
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

    // Draws the next row of each subcarrier's channel matrix.
    private void Fade(Drop drop, int transmitter)
    {
        ReadOnlySpan<float> amplitude = drop.Amplitudes.Padded(transmitter);
        if (model.Measured is { } measured)
        {
            for (int accessPoint = 0; accessPoint < model.AccessPoints; accessPoint++)
            {
                weights[0, accessPoint] = amplitude[accessPoint] * measured[snapshot, accessPoint, places[transmitter]];
            }
        }
        else
        {
            for (int tap = 0; tap < weights.Rows; tap++)
            {
                weights.DrawRow(tap, random, amplitude);
            }
        }

        ChannelKernels.Widest.AddProduct(new(channels, rows, mostRows), new(tapResponse), new(weights), responses, weights.Rows);
        double turnsPerMetre = -model.Scenario.PropagationDelay * model.Scenario.SpacingHz / SpeedOfLight;
        for (int k = 1; k < responses && turnsPerMetre != 0; k++)
        {
            int row = (k * mostRows) + rows;
            ChannelKernels.Widest.Turn(
                channels.Re.Padded(row), channels.Im.Padded(row), drop.Metres.Padded(transmitter), (float)(k * turnsPerMetre));
        }
    }
}
