using System.Runtime.InteropServices;
using System.Runtime.Intrinsics.X86;
using System.Text;
using Microsoft.Win32.SafeHandles;

namespace Baseband.Cli;

/// <summary>
/// Native AOT fixes the instruction set when it compiles, so an x64 folder holds three builds of each program. Before Main, the
/// baseline build replaces itself with the widest of the others that the CPU can run.
/// </summary>
internal static partial class CpuDispatch
{
    /// <summary>The environment variable that caps the choice.</summary>
    public const string Limit = "BASEBAND_INSTRUCTION_SET";

    private const string Baseline = "sse";

    // The levels x86-64-v3 and x86-64-v4, each with its folder and the flags that it adds, as Linux spells them.
    private static readonly (string Folder, string[] Flags)[] Levels =
    [
        ("avx2", ["avx", "avx2", "bmi1", "bmi2", "f16c", "fma", "abm", "movbe"]),
        ("avx512", ["avx512f", "avx512bw", "avx512cd", "avx512dq", "avx512vl"]),
    ];

    /// <summary>The folders of the builds that these CPU flags allow, widest first, or null if the limit names no build.</summary>
    public static List<string>? Candidates(string[] flags, string? limit)
    {
        List<string> folders = [];
        bool reached = limit == Baseline, supported = true;
        foreach ((string folder, string[] needed) in Levels)
        {
            supported &= Array.TrueForAll(needed, flag => flags.Contains(flag));
            if (supported && !reached)
            {
                folders.Insert(0, folder);
            }

            reached |= limit == folder;
        }

        return reached || string.IsNullOrEmpty(limit) ? folders : null;
    }

#if NATIVE_X64
    [System.Runtime.CompilerServices.ModuleInitializer]
#endif
    internal static void Run()
    {
        // Under native AOT this says what the build was compiled for, and not what the CPU has.
        if (Avx2.IsSupported || Environment.ProcessPath is not string self)
        {
            return;
        }

        string? limit = Environment.GetEnvironmentVariable(Limit);
        if (Candidates(ReadFlags(), limit) is not List<string> folders)
        {
            Console.Error.WriteLine($"error: {Limit} is {limit}; use {Baseline}, avx2 or avx512, or unset it");
            Environment.Exit(Shell.WrongUsage);
            return;
        }

        // execv returns only when that build is missing or cannot start, and then the next one serves.
        foreach (string folder in folders)
        {
            string sibling = Path.Join(Path.GetDirectoryName(self), folder, Path.GetFileName(self));
            _ = Execute(sibling, [.. Environment.GetCommandLineArgs(), null]);
        }
    }

    /// <summary>The first CPU's flags. The kernel leaves out what it has switched off, which CPUID alone would not show.</summary>
    private static string[] ReadFlags()
    {
        // An emulator shows the host's /proc, so CPUID has to agree: leaf 7 has AVX2 in bit 5 of EBX, and AVX-512 in bit 16.
        int features = X86Base.CpuId(0, 0).Eax >= 7 ? X86Base.CpuId(7, 0).Ebx : 0;
        try
        {
            using SafeFileHandle file = File.OpenHandle("/proc/cpuinfo");
            Span<byte> start = stackalloc byte[4096];
            string[] flags = Encoding.ASCII.GetString(start[..RandomAccess.Read(file, start, 0)]).Split(' ', '\n');
            return Array.FindAll(flags, flag => flag is not ("avx2" or "avx512f") || (features & (1 << (flag == "avx2" ? 5 : 16))) != 0);
        }
        catch (Exception exception) when (exception is IOException or UnauthorizedAccessException)
        {
            return [];
        }
    }

    [LibraryImport("libc", EntryPoint = "execv", StringMarshalling = StringMarshalling.Utf8)]
    private static partial int Execute(string path, string?[] arguments);
}
