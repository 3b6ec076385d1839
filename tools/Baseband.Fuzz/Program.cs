using System.Diagnostics;
using System.Globalization;
using Baseband.Phy;

namespace Baseband.Fuzz;

/// <summary>
/// Feeds each parser mutants of valid files. Every one must end in a result or a one-line refusal, within bounds on time and memory.
/// </summary>
internal static class Program
{
    private const long MostAllocatedBytes = 128 << 20;
    private const int MostKept = 200;

    // Processor time, so that a busy machine finds no false faults.
    private static readonly TimeSpan MostTime = TimeSpan.FromSeconds(2);
    private static readonly HashSet<string> Faults = [];
    private static volatile Attempt? running;

    private static TimeSpan Now => Environment.CpuUsage.TotalTime;

    private static int Main(string[] args)
    {
        if (args.Length < 2 || !double.TryParse(args[0], CultureInfo.InvariantCulture, out double seconds)
            || !int.TryParse(args[1], out int seed))
        {
            Console.Error.WriteLine("usage: Baseband.Fuzz SECONDS SEED [TARGET...]");
            return 2;
        }

        DirectoryInfo scratch = Directory.CreateTempSubdirectory("baseband-fuzz-");
        try
        {
            Target[] all = new Targets(scratch.FullName).All;
            if (args[2..].Except(all.Select(target => target.Name)).Any())
            {
                Console.Error.WriteLine($"the targets are {string.Join(", ", all.Select(target => target.Name))}");
                return 2;
            }

            using var watchdog = new Timer(_ => StopIfHung(), null, dueTime: 1000, period: 1000);
            Target[] chosen = Array.FindAll(all, target => args.Length == 2 || args.Contains(target.Name));
            Array.ForEach(chosen, target => Fuzz(target, new Random(seed), TimeSpan.FromSeconds(seconds / chosen.Length)));
        }
        finally
        {
            scratch.Delete(recursive: true);
        }

        Console.WriteLine($"{Faults.Count} faults in {Now.TotalSeconds:F0} s of processor time");
        return Faults.Count == 0 ? 0 : 1;
    }

    private static void Fuzz(Target target, Random random, TimeSpan duration)
    {
        foreach (byte[] seed in target.Seeds.Where(seed => !IsAccepted(target, seed)))
        {
            Report(target, seed, "a valid file was refused");
        }

        // Mutants that are still accepted are mutated again, which reaches further from the seeds.
        var mutator = new Mutator(random);
        List<byte[]> kept = [.. target.Seeds];
        long tried = 0, accepted = 0;
        for (var clock = Stopwatch.StartNew(); clock.Elapsed < duration; tried++)
        {
            byte[] parent = kept[random.Next(random.Next(2) == 0 ? target.Seeds.Length : kept.Count)];
            byte[] mutant = mutator.Mutate(parent, target.Seeds[random.Next(target.Seeds.Length)]);
            if (IsAccepted(target, mutant) && ++accepted > 0 && mutant.Length < 4 * target.Seeds[0].Length + 1000)
            {
                kept.Add(mutant);
                kept.RemoveRange(target.Seeds.Length, kept.Count > MostKept ? 1 : 0);
            }
        }

        Console.WriteLine($"{target.Name,-12} {tried,10} inputs, {accepted,9} accepted");
    }

    private static bool IsAccepted(Target target, byte[] input)
    {
        Attempt attempt = running = new Attempt(target, input, Now);
        long allocated = GC.GetAllocatedBytesForCurrentThread();
        bool isAccepted = false;
        try
        {
            try
            {
                target.Parse(input);
                isAccepted = true;
            }
            catch (BasebandException refusal)
            {
                Targets.RequireOneLine(refusal.Message);
            }
        }
        catch (Exception fault)
        {
            string? place = fault.StackTrace?.Split('\n').FirstOrDefault(line => line.Contains("Baseband.", StringComparison.Ordinal));
            Report(target, input, $"{fault.GetType().Name} {place?.Trim()}", fault.Message);
        }

        running = null;
        if (GC.GetAllocatedBytesForCurrentThread() - allocated > MostAllocatedBytes || Now - attempt.Start > MostTime)
        {
            Report(target, input, "too much memory or time",
                $"{(GC.GetAllocatedBytesForCurrentThread() - allocated) >> 20} MiB, {Now - attempt.Start}");
        }

        return isAccepted;
    }

    private static void StopIfHung()
    {
        if (running is Attempt attempt && Now - attempt.Start > 5 * MostTime)
        {
            Report(attempt.Target, attempt.Input, "it does not end");
            Environment.Exit(1);
        }
    }

    private static void Report(Target target, byte[] input, string fault, string detail = "")
    {
        if (Faults.Add($"{target.Name} {fault}"))
        {
            string path = Path.Join(Path.GetTempPath(), $"baseband-fuzz-{target.Name}-{Faults.Count}.bin");
            File.WriteAllBytes(path, input);
            Console.WriteLine($"FAULT {target.Name}: {fault}: {detail} (the input is {path})");
        }
    }

    private sealed record Attempt(Target Target, byte[] Input, TimeSpan Start);
}
