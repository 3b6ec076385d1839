namespace Baseband.Phy;

/// <summary>Turns gains that serve every block from one form into the other.</summary>
internal static class GainForms
{
    /// <summary>The links from so many dB over their access point's noise, as sparse gains.</summary>
    public static LinkGains Above(this LinkGains gains, double weakestDb, IReadOnlyList<double> noise)
    {
        (SparseLinks kept, double weakest) = (new(gains.AccessPoints, gains.Users, gains.Links?.Count ?? 0), Math.Pow(10, weakestDb / 10));
        for (int user = 0; user < gains.Users; user++)
        {
            UserLinks links = gains.Of(0, user);
            for (int link = 0; link < links.Count; link++)
            {
                if (links.Gains[link] >= weakest * noise[links.AccessPoint(link)])
                {
                    kept.Add(links.AccessPoint(link), links.Gains[link]);
                }
            }

            kept.EndUser();
        }

        return new(kept);
    }

    /// <summary>Dense gains, with 0 for the links that are not listed.</summary>
    public static LinkGains AsDense(this LinkGains gains)
    {
        if (gains.Links is not SparseLinks links)
        {
            return gains;
        }

        double[] values = new double[links.AccessPoints * links.Users];
        for (int user = 0; user < links.Users; user++)
        {
            for (int link = 0; link < links.GainsOf(user).Length; link++)
            {
                values[(links.AccessPointsOf(user)[link] * links.Users) + user] = links.GainsOf(user)[link];
            }
        }

        return new(1, links.AccessPoints, links.Users, values);
    }
}
