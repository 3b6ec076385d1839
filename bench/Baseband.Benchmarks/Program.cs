using BenchmarkDotNet.Columns;
using BenchmarkDotNet.Configs;
using BenchmarkDotNet.Jobs;
using BenchmarkDotNet.Reports;
using BenchmarkDotNet.Running;
using BenchmarkDotNet.Toolchains.InProcess.NoEmit;
using Perfolizer.Horology;

namespace Baseband.Benchmarks;

/// <summary>Runs every benchmark, or those that BenchmarkDotNet's options pick, such as <c>--filter '*Fft*'</c>.</summary>
internal static class Program
{
    private static int Main(string[] args)
    {
        Job brief = Job.Default.WithToolchain(InProcessNoEmitToolchain.Instance).WithEvaluateOverhead(false).WithUnrollFactor(1)
            .WithWarmupCount(1).WithIterationCount(7).WithIterationTime(TimeInterval.FromMilliseconds(100));
        IConfig config = DefaultConfig.Instance.AddJob(brief.AsDefault())
            .AddColumn(StatisticColumn.Median, StatisticColumn.P95).HideColumns(Column.Error, Column.StdDev);
        var benchmarks = BenchmarkSwitcher.FromAssembly(typeof(Program).Assembly);
        Summary[] summaries = [.. benchmarks.Run(args is [] ? ["--filter", "*"] : args, config)];
        return summaries.Any(summary => summary.HasCriticalValidationErrors || summary.Reports.Any(report => !report.Success)) ? 1 : 0;
    }
}
