using Baseband.Formats;
using Baseband.Phy;

namespace Baseband.Simulation;

/// <summary>Gains that come from a file and not from the path loss: a file of gains, or the mean powers of measured channels.</summary>
internal sealed class GivenGains
{
    private const double PlausibleDb = 90, AudibleDb = -30;

    private readonly double strongest;
    private readonly string source;

    /// <param name="scenario">Sets the level: the mean over all links is its SNR, or else the gains are path gains for its power.</param>
    /// <param name="gains">The gains, as [access point, position].</param>
    /// <param name="source">Their file.</param>
    public GivenGains(Scenario scenario, LinkGains gains, string source)
    {
        (Gains, this.source) = (gains, source);
        double mean = gains.Totals().OfUsers.Sum() / gains.Users / gains.AccessPoints;
        Level = scenario.SnrDb is double snrDb ? Decibels.ToPower(snrDb) / mean : Decibels.ToPower(scenario.PowerDbm - Drop.NoiseDbm(scenario));
        strongest = Level * gains.Largest();
        Cell.Require(strongest <= Drop.LargestGain, Complaint());
    }

    public LinkGains Gains { get; }

    /// <summary>What turns the file's powers into powers over the nominal noise.</summary>
    public double Level { get; }

    /// <summary>Reads a file of gains, in any form that a cell file may name, as one matrix.</summary>
    public static LinkGains Read(string path)
    {
        LinkGains gains = GainsFile.Read(path, new Notices(null));
        return gains.Blocks == 1 ? gains : throw Refusal.Of(path, "it has gains for several blocks; give one matrix, [access point, user]");
    }

    /// <summary>Writes a position's gains as <see cref="PathLoss.Draw"/> does, and returns how many there are.</summary>
    public int Fill(int position, bool isSparse, Span<int> accessPoints, Span<float> gains)
    {
        UserLinks links = Gains.Of(0, position);
        int count = 0;
        for (int link = 0; link < links.Count; link++)
        {
            if (!isSparse || links.Gains[link] > 0)
            {
                (accessPoints[count], gains[count]) = (links.AccessPoint(link), (float)(Level * links.Gains[link]));
                count++;
            }
        }

        return count;
    }

    /// <summary>Warns of a level that suggests other units than were meant.</summary>
    public void WarnOfLevel(Scenario scenario, Notices notices)
    {
        if (scenario.SnrDb is null && 10 * Math.Log10(strongest) is > PlausibleDb or < AudibleDb && notices.IsFirst(source))
        {
            notices.Warn(Complaint());
        }
    }

    private string Complaint() => Refusal.Printable(
        $"{source}: its strongest link would be {10 * Math.Log10(strongest):F0} dB over the noise; give powers as path gains, received "
        + "over transmitted, or set snr_db for the mean over all links");
}
