using System.Diagnostics.Metrics;
using Baseband.Formats;

namespace Baseband.Hosting;

/// <summary>Publishes a fronthaul's counts. They are read at each scrape, so they move even while no frame comes out.</summary>
internal static class FronthaulMetrics
{
    /// <summary>Does nothing without a meter, or for another kind of input. Call it once for an input.</summary>
    public static void Publish(Meter? meter, Recording recording)
    {
        if (meter is null || recording.Fronthaul?.Counts is not FronthaulCounts counts)
        {
            return;
        }

        Count("used_messages", "{message}", "Messages that gave a frame at least one PRB.", () => counts.Used);
        Count("duplicate_messages", "{message}", "Messages whose PRBs were all there already.", () => counts.Duplicate);
        Count("late_messages", "{message}", "Messages whose frame had closed, or that were stamped far ahead.", () => counts.Late);
        Count("malformed_messages", "{message}", "Messages of the cell's radios that could not be read.", () => counts.Malformed);
        Count("ignored_packets", "{packet}", "Packets that held nothing for the cell.", () => counts.Ignored);
        Count("missing_prbs", "{prb}", "PRBs that never came, for each symbol and access point.", () => counts.MissingPrbs);
        meter.CreateObservableGauge(
            "baseband.fronthaul.silent_radios", () => (long)counts.SilentRadios, "{radio}", "Radios with a stream that has stopped.");

        // Messages that were used on trust may turn out to be late, but a counter must never fall.
        void Count(string name, string unit, string description, Func<long> read)
        {
            long most = 0;
            meter.CreateObservableCounter($"baseband.fronthaul.{name}", () => most = Math.Max(most, read()), unit, description);
        }
    }
}
