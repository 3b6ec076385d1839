using System.Numerics;
using System.Runtime.InteropServices;
using Baseband.Phy;

namespace Baseband.Native;

/// <summary><c>baseband_batch</c>.</summary>
[StructLayout(LayoutKind.Sequential)]
internal readonly record struct Batch(
    nuint Blocks,
    nuint FirstBlock,
    CallerArray Y,
    CallerArray Gains,
    CallerArray NoisePower,
    CallerArray Delivered,
    CallerArray Payloads,
    CallerArray Activity,
    CallerArray SinrDb,
    CallerArray Llr,
    CallerArray Channel)
{
    /// <summary>Refuses an array of the wrong size, and gains or noise that neither the batch nor the cell has.</summary>
    public void Check(Cell cell, int accessPoints)
    {
        long users = cell.Users, links = users * accessPoints;
        Y.Require<Vector2>(Blocks, (long)accessPoints * cell.Block.Elements, "y", "complex floats [blocks, access points, elements]");
        if (!Gains.Holds<float>(1, links))
        {
            Gains.Allow<float>(Blocks, links, "gains", "floats [blocks, access points, users], or give one such matrix for all");
        }

        if (!NoisePower.Holds<float>(1, 1) && !NoisePower.Holds<float>(1, accessPoints))
        {
            NoisePower.Allow<float>(Blocks, accessPoints, "noise_power", "floats [blocks, access points], or give one row or one float");
        }

        Delivered.Allow<byte>(Blocks, users, "delivered", "bytes [blocks, users]");
        Payloads.Allow<byte>(Blocks, users * cell.PayloadBytes, "payloads", "bytes [blocks, users, payload_bytes]");
        Activity.Allow<float>(Blocks, users, "activity", "floats [blocks, users]");
        SinrDb.Allow<float>(Blocks, users, "sinr_db", "floats [blocks, users]");
        Llr.Allow<float>(Blocks, users * cell.PacketBits, "llr", "floats [blocks, users, bits]");
        Channel.Allow<Vector2>(Blocks, links, "channel", "complex floats [blocks, access points, users]");
        if (Blocks > 0 && Gains.IsEmpty && cell.Gains?.AccessPoints != accessPoints)
        {
            throw new BasebandException(cell.Gains is null
                ? "the cell has no gains; give gains, as [access point, user]"
                : $"y has {accessPoints} access points, but the cell's gains have {cell.Gains.AccessPoints}; give gains that fit");
        }

        if (Blocks > 0 && NoisePower.IsEmpty && cell.NoisePower.Count != 1 && cell.NoisePower.Count != accessPoints)
        {
            throw new BasebandException(cell.NoisePower.Count == 0
                ? "the cell has no noise_power; give it, in the units of y"
                : $"y has {accessPoints} access points, but the cell's noise_power has {cell.NoisePower.Count}; give one that fits");
        }
    }

    /// <summary>Copies a block's result to the outputs that are wanted.</summary>
    public void Write(nuint block, BlockResult result)
    {
        int users = result.Verdicts.Length;
        Span<byte> delivered = Delivered.Row<byte>(block, users);
        for (int user = 0; user < users; user++)
        {
            bool passed = result.Verdicts[user] == PacketVerdict.Passed;
            if (!delivered.IsEmpty)
            {
                delivered[user] = passed ? (byte)1 : (byte)0;
            }

            if (!passed)
            {
                result.Payload(user).Clear();
            }
        }

        Copy<byte>(result.AllPayloads, Payloads, block);
        Copy<float>(result.Activity, Activity, block);
        Copy<float>(result.SinrDb, SinrDb, block);
        Copy<float>(result.AllLlr, Llr, block);
        if (!Channel.IsEmpty)
        {
            Layouts.Write(result.Channel, Channel.Row<Vector2>(block, (long)users * result.Channel.Columns));
        }
    }

    private static void Copy<T>(ReadOnlySpan<T> values, CallerArray to, nuint block)
        where T : unmanaged
    {
        if (!to.IsEmpty)
        {
            values.CopyTo(to.Row<T>(block, values.Length));
        }
    }
}
