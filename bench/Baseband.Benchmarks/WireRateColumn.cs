using BenchmarkDotNet.Columns;
using BenchmarkDotNet.Configs;
using BenchmarkDotNet.Reports;
using BenchmarkDotNet.Running;

namespace Baseband.Benchmarks;

/// <summary>The rate of fronthaul at a benchmark's median time.</summary>
internal sealed class WireRateColumn : IColumn
{
    public string Id => ColumnName;

    public string ColumnName => "Gbit/s";

    public string Legend => "The bits of the Ethernet frames, from their addresses on";

    public bool AlwaysShow => true;

    public ColumnCategory Category => ColumnCategory.Custom;

    public int PriorityInCategory => 0;

    public bool IsNumeric => true;

    public UnitType UnitType => UnitType.Dimensionless;

    public string GetValue(Summary summary, BenchmarkCase benchmarkCase) =>
        $"{((FronthaulBenchmarks.Link)benchmarkCase.Parameters[0].Value).Bits / summary[benchmarkCase]?.ResultStatistics?.Median:F2}";

    public string GetValue(Summary summary, BenchmarkCase benchmarkCase, SummaryStyle style) => GetValue(summary, benchmarkCase);

    public bool IsAvailable(Summary summary) => true;

    public bool IsDefault(Summary summary, BenchmarkCase benchmarkCase) => false;

    internal sealed class Config : ManualConfig
    {
        public Config() => AddColumn(new WireRateColumn());
    }
}
