using System.Numerics;
using System.Text;
using System.Text.Json;
using Baseband.Formats;
using Baseband.Phy;

namespace Baseband.Native;

/// <summary>A cell to and from Python, with its pilots in double precision and its gains in any form.</summary>
internal static class CellCalls
{
    public static void Load(Call call) => call.Cell = CellFile.Load(call.Text("path"), call.OnNotice);

    public static void Save(Call call) => CellFile.Save(call.Cell, call.Text("path"));

    /// <summary>Takes the pilots, the gains, and for sparse gains each link's access point and user.</summary>
    public static void Make(Call call)
    {
        PilotSet pilots = new(call.Count("users"), call.Count("pilot_length"), call.Input(0).All<Complex>());
        ReadOnlySpan<double> values = call.Input(1).All<double>();
        LinkGains? gains = call.Arguments.List("gains_shape")?.Select(Size).ToArray() switch
        {
            [int blocks, int accessPoints, int users] => new(blocks, accessPoints, users, values),
            [int accessPoints, int users] =>
                new(new SparseLinks(accessPoints, users, call.Input(2).All<int>(), call.Input(3).All<int>(), values)),
            _ => null,
        };
        call.Cell = CellFile.FromKeys(Encoding.UTF8.GetBytes(call.Text("keys")), pilots, gains, call.OnNotice);

        int Size(JsonElement size) => (int)call.Arguments.Whole(size, "a size of the gains", 0, int.MaxValue);
    }

    public static void Describe(Call call)
    {
        Cell cell = call.Cell;
        call.Return(json => CellKeys.Write(json, cell));
        call.Return("pilots", "c16", cell.Pilots.Values, cell.Users, cell.Pilots.Length);
        call.Return<double>("noise_power", "f8", [.. cell.NoisePower]);
        if (cell.Gains?.Links is SparseLinks links)
        {
            call.Return("gain", "f4", links.AllGains);
            call.Return("access_point", "i4", links.AllAccessPoints);
            call.Return<int>(
                "user", "i4", [.. Enumerable.Range(0, cell.Users).SelectMany(user => Enumerable.Repeat(user, links.GainsOf(user).Length))]);
        }
        else if (cell.Gains is LinkGains gains)
        {
            CallerArray dense = call.Output("gains", "f4", gains.Blocks, gains.AccessPoints, gains.Users);
            for (int block = 0; block < gains.Blocks; block++)
            {
                for (int user = 0; user < gains.Users; user++)
                {
                    Layouts.Write(
                        gains.Of(block, user), user, gains.Users, dense.Row<float>((nuint)block, gains.AccessPoints * gains.Users));
                }
            }
        }
    }
}
