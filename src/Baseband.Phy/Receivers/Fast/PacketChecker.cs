using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>How far detection has come, which says how much its LLRs can be trusted.</summary>
internal enum Stage
{
    /// <summary>LMMSE, with channels from the pilots.</summary>
    Linear,

    /// <summary>Soft cancellation, with channels from the pilots.</summary>
    Cancelled,

    /// <summary>Soft cancellation, with channels from the whole block.</summary>
    Refined,
}

/// <summary>Puts pending users' beliefs to the packet decoder, and hands over the packets that pass.</summary>
internal sealed class PacketChecker<T>
    where T : unmanaged, ILanes<T>
{
    private readonly SenderTable senders;
    private readonly SymbolRows<T> symbols;
    private readonly PacketDecoder decoder;
    private readonly TrialBudget budget;
    private readonly RealMatrix llr;
    private BlockResult? result;

    public PacketChecker(Cell cell, SenderTable senders, SymbolRows<T> symbols, bool guessing)
    {
        var format = PacketFormat.Of(cell);
        (this.senders, this.symbols) = (senders, symbols);
        (decoder, budget, llr) = (format.CreateDecoder<T>(), new(format, guessing), new(format.Planes, format.Elements));
    }

    /// <summary>Starts a block, whose packets go to <paramref name="destination"/>.</summary>
    public void StartBlock(BlockResult destination)
    {
        result = destination;
        budget.StartBlock();
    }

    /// <summary>Sets the budget from the users that now seem active.</summary>
    public void RenewBudget()
    {
        int active = 0;
        for (int slot = 0; slot < senders.Registered; slot++)
        {
            active += slot < senders.Decoded || senders[slot].Odds > 3 ? 1 : 0;
        }

        budget.Allow(active);
    }

    /// <summary>Tries a pending user's packet. One that passes fixes its symbols.</summary>
    public bool Check(int slot, Stage stage) =>
        (decoder.Format.Checksum.Bits > 0 || stage == Stage.Refined) && Try(slot, budget.Routine(trusted: stage != Stage.Linear));

    /// <summary>Spends a share of what is left of the budget on the failed users. Returns how many were decoded.</summary>
    public int Guess(float share)
    {
        RenewBudget();
        for (budget.StartGuessing(share); budget.NextPass();)
        {
            for (int slot = senders.Decoded; slot < senders.Registered && budget.CanGuess; slot++)
            {
                Try(slot, budget.Guess);
            }
        }

        return senders.CollectPassed();
    }

    /// <summary>
    /// Writes what the detector last saw of a user that was not decoded. Its CRC may still pass, or the cell may have none.
    /// </summary>
    public void ReportUndecoded(int slot)
    {
        if (!senders[slot].HasPassed)
        {
            symbols.WriteLlr(slot, llr);
            decoder.Conclude(senders[slot].User, llr, result!);
        }
    }

    private bool Try(int slot, Effort effort)
    {
        ref Sender sender = ref senders[slot];
        if (sender.Odds <= 0 || sender.HasPassed)
        {
            return false;
        }

        symbols.WriteLlr(slot, llr);
        if (budget.Charge(decoder.Decode(sender.User, llr, effort, ref sender.Memory, result!.Payload(sender.User))))
        {
            decoder.Report(sender.User, llr, passed: true, result);
            symbols.Decide(slot, llr);
            sender.HasPassed = true;
        }

        return sender.HasPassed;
    }
}
