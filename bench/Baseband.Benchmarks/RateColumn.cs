using System.Reflection;
using BenchmarkDotNet.Columns;
using BenchmarkDotNet.Reports;
using BenchmarkDotNet.Running;

namespace Baseband.Benchmarks;

/// <summary>The real multiply-adds that one call of a benchmark has to do.</summary>
[AttributeUsage(AttributeTargets.Method)]
internal sealed class MultiplyAddsAttribute(int count) : Attribute
{
    public int Count { get; } = count;
}

/// <summary>A kernel's rate at its median time: in GFLOP/s, or as a share of the peak that the same run measured at that width.</summary>
internal sealed class RateColumn(bool ofPeak) : IColumn
{
    public string Id => ColumnName;

    public string ColumnName => ofPeak ? "Of peak" : "GFLOP/s";

    public string Legend => ofPeak ? "The rate over that of Peak at the same width" : "Useful work, with a multiply-add as two operations";

    public bool AlwaysShow => true;

    public ColumnCategory Category => ColumnCategory.Custom;

    public int PriorityInCategory => ofPeak ? 1 : 0;

    public bool IsNumeric => true;

    public UnitType UnitType => UnitType.Dimensionless;

    public string GetValue(Summary summary, BenchmarkCase benchmarkCase)
    {
        BenchmarkCase? peak = summary.BenchmarksCases.FirstOrDefault(other =>
            other.Descriptor.WorkloadMethod.Name == nameof(ProductBenchmarks.Peak) && other.Parameters.Equals(benchmarkCase.Parameters));
        double? rate = Rate(summary, benchmarkCase), share = peak is null ? null : rate / Rate(summary, peak);
        return ofPeak ? $"{100 * share:0'%'}" : $"{rate:F1}";
    }

    public string GetValue(Summary summary, BenchmarkCase benchmarkCase, SummaryStyle style) => GetValue(summary, benchmarkCase);

    public bool IsAvailable(Summary summary) => true;

    public bool IsDefault(Summary summary, BenchmarkCase benchmarkCase) => false;

    private static double? Rate(Summary summary, BenchmarkCase benchmark) =>
        2.0 * benchmark.Descriptor.WorkloadMethod.GetCustomAttribute<MultiplyAddsAttribute>()?.Count
            / summary[benchmark]?.ResultStatistics?.Median;
}
