using System.Numerics;
using Baseband.Numerics;

namespace Baseband.Simulation.Tests;

/// <summary>Cells that take microseconds, and the sums that tests make of them.</summary>
internal static class Small
{
    /// <summary>The paper's density on a ninth of its area, with short blocks.</summary>
    public static Scenario Cell { get; } = new() { AccessPoints = 12, Users = 12, PilotLength = 7, SideMetres = 330, Symbols = 42 };

    /// <summary>One user whose signal dwarfs the noise, over a resource block and slot.</summary>
    public static Scenario Alone { get; } =
        Cell with { ActiveUsers = 1, SnrDb = 80, SpacingHz = 30000, BlockSubcarriers = 12, Symbols = 14 };

    public static double Norm(this Complex value) => (value * Complex.Conjugate(value)).Real;

    public static Complex Sum(this IEnumerable<Complex> values) => values.Aggregate(Complex.Zero, Complex.Add);

    public static IEnumerable<Complex> Entries(this ComplexMatrix matrix) =>
        Enumerable.Range(0, matrix.Rows * matrix.Columns).Select(i => matrix[i / matrix.Columns, i % matrix.Columns]);
}

/// <summary>A temporary folder.</summary>
internal sealed class Scratch : IDisposable
{
    public string Folder { get; } = Directory.CreateTempSubdirectory("baseband-test-").FullName;

    public string this[string name] => Path.Combine(Folder, name);

    public string Write(string name, string text)
    {
        File.WriteAllText(this[name], text);
        return this[name];
    }

    public void Dispose() => Directory.Delete(Folder, recursive: true);
}
