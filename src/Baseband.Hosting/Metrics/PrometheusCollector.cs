using System.Diagnostics.Metrics;
using System.Globalization;
using System.Text;

namespace Baseband.Hosting;

/// <summary>Adds up a meter's measurements, without allocating, and writes them in Prometheus's text format 0.0.4.</summary>
internal sealed class PrometheusCollector : IDisposable
{
    private readonly Lock gate = new();
    private readonly List<Series> all = [];
    private readonly MeterListener listener = new();

    public PrometheusCollector(Meter meter)
    {
        listener.InstrumentPublished = (instrument, _) =>
        {
            if (instrument.Meter == meter)
            {
                Series series = new(instrument);
                lock (gate)
                {
                    all.Add(series);
                }

                listener.EnableMeasurementEvents(instrument, series);
            }
        };
        listener.SetMeasurementEventCallback<long>((_, value, _, series) => Record((Series)series!, value));
        listener.SetMeasurementEventCallback<double>((_, value, _, series) => Record((Series)series!, value));
        listener.Start();
    }

    public string Render()
    {
        StringBuilder text = new();
        listener.RecordObservableInstruments();
        lock (gate)
        {
            all.ForEach(series => series.Render(text));
        }

        return text.ToString();
    }

    public void Dispose() => listener.Dispose();

    private void Record(Series series, double value)
    {
        lock (gate)
        {
            series.Record(value);
        }
    }

    private sealed class Series
    {
        private readonly string name, type, help;
        private readonly double[] bounds = [];
        private readonly long[] atMost = [];
        private readonly bool adds;
        private double total;

        public Series(Instrument instrument)
        {
            type =
                instrument switch { Counter<long> or ObservableCounter<long> => "counter", Histogram<double> => "histogram", _ => "gauge" };
            adds = type != "gauge" && !instrument.IsObservable;
            name = instrument.Name.Replace('.', '_')
                + instrument.Unit switch { "s" => "_seconds", "By" => "_bytes", _ => "" }
                + (type == "counter" ? "_total" : "");
            help = instrument.Description ?? "";
            if (instrument is Histogram<double> histogram)
            {
                bounds = [.. histogram.Advice?.HistogramBucketBoundaries ?? [], double.PositiveInfinity];
                atMost = new long[bounds.Length];
            }
        }

        public void Record(double value)
        {
            total = adds ? total + value : value;
            for (int bucket = bounds.Length - 1; bucket >= 0 && value <= bounds[bucket]; bucket--)
            {
                atMost[bucket]++;
            }
        }

        public void Render(StringBuilder text)
        {
            CultureInfo plain = CultureInfo.InvariantCulture;
            text.Append(plain, $"# HELP {name} {help}\n# TYPE {name} {type}\n");
            for (int bucket = 0; bucket < bounds.Length; bucket++)
            {
                string bound = double.IsFinite(bounds[bucket]) ? bounds[bucket].ToString(plain) : "+Inf";
                text.Append(plain, $"{name}_bucket{{le=\"{bound}\"}} {atMost[bucket]}\n");
            }

            if (bounds.Length > 0)
            {
                text.Append(plain, $"{name}_sum {total}\n{name}_count {atMost[^1]}\n");
            }
            else
            {
                text.Append(plain, $"{name} {total}\n");
            }
        }
    }
}
