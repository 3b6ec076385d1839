using System.Numerics;
using Baseband.Formats;
using Baseband.Phy;
using Baseband.Simulation;

namespace Baseband.Native;

/// <summary>The parts of a sweep, one at a time, so that a receiver in Python can stand between them.</summary>
internal static class StudyCalls
{
    public static void DesignPilots(Call call)
    {
        string name = call.Text("method");
        Cell.Require(
            PilotDesign.Methods.TryParse(name, out PilotMethod method),
            $"method is {Refusal.Quote(name)}; use one of {PilotDesign.Methods}");
        PilotDesignOptions options = new()
        {
            Users = call.Count("users"),
            Length = call.Count("length"),
            Method = method,
            Tighten = call.Arguments.Flag("tighten"),
            Seed = call.Seed,
            Threads = call.Threads,
            TimeBudget =
                call.Arguments.Number("time_budget") is double seconds ? TimeSpan.FromSeconds(Math.Clamp(seconds, -1e9, 1e9)) : null,
        };
        call.Return("pilots", "c16", PilotDesign.Design(options, null, call.Cancellation).Values, options.Users, options.Length);
    }

    public static void Draw(Call call)
    {
        ScenarioModel model = Model(call);
        (int blocks, int first, Cell cell, long accessPoints) = (call.Count("blocks"), call.Count("first"), model.Cell, model.AccessPoints);
        CallerArray y = call.Output("y", "c8", blocks, accessPoints, cell.Block.Elements);
        CallerArray gains = call.Output("gains", "f4", blocks, accessPoints, cell.Users);
        CallerArray channel = call.Output("channel", "c8", blocks, accessPoints, cell.Users);
        CallerArray active = call.Output("active", "b1", blocks, cell.Users);
        CallerArray payloads = call.Output("payloads", "u1", blocks, cell.Users, cell.PayloadBytes);
        BlockDraw draw = new(model, keepsChannel: true);
        call.Return<float>("noise_power", "f4", draw.Job.NoisePower);
        for (nuint block = 0; block < (nuint)blocks; block++)
        {
            call.Cancellation.ThrowIfCancellationRequested();
            draw.Next(first + (long)block);
            Layouts.Write(draw.Job.Samples, y.Row<Vector2>(block, accessPoints * cell.Block.Elements));
            Layouts.Write(draw.Truth.Channel, channel.Row<Vector2>(block, accessPoints * cell.Users));
            draw.Truth.Active.CopyTo(active.Row<bool>(block, cell.Users));
            for (int user = 0; user < cell.Users; user++)
            {
                Layouts.Write(draw.Job.LinksOf(user), user, cell.Users, gains.Row<float>(block, accessPoints * cell.Users));
                draw.Truth.Payload(user).CopyTo(payloads.Row<byte>(Packet(cell, block, user), cell.PayloadBytes));
            }
        }

        // The first drop's gains must not stand in for those of the others.
        call.Cell = model.Scenario.FixedDrop ? cell : cell with { Gains = null };
    }

    /// <summary>Takes the LLRs of the bits as sent. A user whose LLRs are all zero is silent.</summary>
    public static void Decode(Call call)
    {
        (Cell cell, int blocks) = (call.Cell, call.Count("blocks"));
        (PacketCodec codec, BlockResult result) = (new(cell), new(cell, 1, detailed: true, hasChannel: false));
        Batch outputs = new()
        {
            Delivered = call.Output("delivered", "b1", blocks, cell.Users),
            Payloads = call.Output("payloads", "u1", blocks, cell.Users, cell.PayloadBytes),
            Llr = call.Output("llr", "f4", blocks, cell.Users, cell.PacketBits),
        };
        for (nuint block = 0; block < (nuint)blocks; block++)
        {
            call.Cancellation.ThrowIfCancellationRequested();
            result.Clear();
            for (int user = 0; user < cell.Users; user++)
            {
                ReadOnlySpan<float> llr = call.Input(0).Row<float>(Packet(cell, block, user), cell.PacketBits);
                _ = llr.ContainsAnyExcept(0f) && codec.Decode(user, llr, result);
            }

            outputs.Write(block, result);
        }
    }

    /// <summary>Takes the truth's activity, payloads and channel, then the verdicts, payloads, activity, LLRs and channel found.</summary>
    public static void Score(Call call)
    {
        (Cell cell, int blocks, int accessPoints) = (call.Cell, call.Count("blocks"), call.Count("access_points"));
        (CallerArray llr, CallerArray channel, long links) = (call.Input(6), call.Input(7), (long)accessPoints * cell.Users);
        (PacketCodec codec, BlockTruth truth, ScoreTotals totals) =
            (new(cell), new(cell, accessPoints, hasChannel: !channel.IsEmpty), new());
        BlockResult result = new(cell, accessPoints, detailed: !llr.IsEmpty, hasChannel: !channel.IsEmpty);
        for (nuint block = 0; block < (nuint)blocks; block++, totals.Blocks++)
        {
            call.Cancellation.ThrowIfCancellationRequested();
            call.Input(0).Row<bool>(block, cell.Users).CopyTo(truth.Active);
            for (int user = 0; user < cell.Users; user++)
            {
                call.Input(1).Row<byte>(Packet(cell, block, user), cell.PayloadBytes).CopyTo(truth.Payload(user));
                result.Verdicts[user] = call.Input(3).Row<byte>(block, cell.Users)[user] != 0 ? PacketVerdict.Passed : PacketVerdict.Silent;
                if (truth.Active[user] && result.IsDetailed)
                {
                    codec.Encode(truth.Payload(user), truth.Bits(user));
                }
            }

            call.Input(4).Row<byte>(block, result.AllPayloads.Length).CopyTo(result.AllPayloads);
            call.Input(5).Row<float>(block, cell.Users).CopyTo(result.Activity);
            llr.Row<float>(block, result.AllLlr.Length).CopyTo(result.AllLlr);
            Layouts.Read(call.Input(2).Row<Vector2>(block, links), truth.Channel);
            Layouts.Read(channel.Row<Vector2>(block, links), result.Channel);
            Scorer.Score(truth, result, totals);
        }

        Return("ber", totals.Ber);
        Return("bler", totals.Bler);
        Return("miss_rate", totals.Share(Measure.Misses));
        Return("false_alarm_rate", totals.Share(Measure.FalseAlarms));
        Return("nmse", totals.Nmse);
        Return("packet_loss", totals.Share(Measure.Lost));
        Return("throughput_bits", totals.Throughput(Measure.BlockErrors, cell.PacketBits));
        Return("net_throughput_bits", totals.Throughput(Measure.Lost, 8 * cell.PayloadBytes));
        call.Return(json =>
        {
            json.WriteNumber("blocks", totals.Blocks);
            json.WriteNumber("packets_sent", totals.Sent);
            json.WriteNumber("packets_lost", totals.Lost);
            json.WriteNumber("packets_wrong", totals.Wrong);
        });

        void Return(string name, Estimate estimate) => call.Return<double>(name, "f8", [estimate.Value, estimate.Low, estimate.High]);
    }

    private static nuint Packet(Cell cell, nuint block, int user) => (block * (nuint)cell.Users) + (nuint)user;

    private static ScenarioModel Model(Call call)
    {
        (Notices notices, JsonFields keys, Scenario? preset) = (new(call.OnNotice), call.Arguments, new());
        if (keys.Text("preset") is string name && !ScenarioPresets.All.TryParse(name, out preset))
        {
            throw new BasebandException($"preset is {Refusal.Quote(name)}; use one of {ScenarioPresets.All}");
        }

        // As in a sweep, a preset's frames count for nothing, and a probability takes the place of its count of active users.
        Scenario start = ScenarioPresets.SettingsOf(preset!).Where(setting => setting.Parameter.Scope == ParameterScope.Block)
            .Where(setting => setting.Parameter.Key != "active" || keys["active_probability"] is null)
            .Aggregate(new Scenario(), (sum, setting) => setting.ApplyTo(sum));
        Scenario scenario = Settings.Read(keys, start, ParameterScope.Block, "call", "blocks", "first", "seed", "preset");
        foreach (string warning in ScenarioConflicts.Warnings([scenario]))
        {
            notices.Warn(warning);
        }

        ScenarioModel model = new(scenario, call.Seed, call.Threads, call.Cancellation);
        model.Warn(notices);
        return model;
    }
}
