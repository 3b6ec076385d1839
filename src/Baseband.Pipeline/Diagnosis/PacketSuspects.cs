using Baseband.Phy;

namespace Baseband.Pipeline;

/// <summary>
/// That the symbols are received well, but the packets have another modulation, code, CRC or scrambling. Their bits say which.
/// </summary>
internal static class PacketSuspects
{
    private const int MostBlocks = 16, MostPackets = 96;

    /// <summary>A cell whose receiver gives every user's bits as they were sent.</summary>
    public static Cell Plain(Cell cell) => Uncoded(cell) with { Crc = CrcKind.None, Scrambling = false };

    public static IEnumerable<Hypothesis[]> Of(Trial trial)
    {
        Cell cell = trial.Cell;
        foreach (Modulation modulation in Enum.GetValues<Modulation>().OrderBy(other => other != cell.Modulation))
        {
            Cell[] formats = [.. Formats(cell with { Modulation = modulation }).Where(IsValid)];
            (BlockResult Result, int User)[] packets = formats.Length == 0 || cell.Crc == CrcKind.None ? [] :
            [
                .. trial.Receive(Plain(formats[0]), detailed: true, MostBlocks)
                    .SelectMany(result => Enumerable.Range(0, cell.Users).Select(user => (Result: result, User: user)))
                    .Where(packet => packet.Result.Verdicts[packet.User] != PacketVerdict.Silent)
                    .OrderByDescending(packet => packet.Result.SinrDb[packet.User]).Take(MostPackets),
            ];
            foreach (Cell format in packets.Length == 0 ? [] : formats)
            {
                ScramblerSolver solver = new(format);
                if (Solve(format, solver,
                    [.. packets.Select(packet => (packet.User, solver.Syndrome(packet.Result.Llr(packet.User))))]) is Cell solved
                    && Differences(cell, solved).ToArray() is { Length: > 0 } changes)
                {
                    yield return changes;
                }
            }
        }
    }

    private static Cell Uncoded(Cell cell) => cell with { Code = ChannelCode.None, CodedPayloadBytes = null };

    private static IEnumerable<Cell> Formats(Cell cell) =>
        new[] { cell, Uncoded(cell) with { Crc = CrcKind.Crc24A }, Uncoded(cell) with { Crc = CrcKind.Crc16 } }
            .DistinctBy(format => (format.Code, format.Crc));

    private static bool IsValid(Cell cell)
    {
        try
        {
            cell.Validate();
            return true;
        }
        catch (BasebandException)
        {
            return false;
        }
    }

    /// <summary>The cell with the scrambling that packets agree on. Two are no chance, since each has at least 16 check bits.</summary>
    private static Cell? Solve(Cell cell, ScramblerSolver solver, (int User, ulong Syndrome)[] packets)
    {
        if (packets.Count(packet => packet.Syndrome == 0) >= 2)
        {
            return cell with { Scrambling = false };
        }

        // One user's packets fit some cell_id whenever they fit some user number, if the CRC is short.
        IGrouping<int?, (int User, ulong)>? most = packets.GroupBy(packet => solver.CellId(packet.Syndrome, cell.UserId(packet.User)))
            .Where(votes => votes.Key is not null).MaxBy(votes => votes.Count());
        (int User, int Id)[] numbers = [.. packets.CountBy(packet => (packet.User, Id: solver.UserId(packet.Syndrome, cell.CellId)))
            .Where(votes => votes.Key.Id is not null && votes.Value >= (cell.Crc == CrcKind.Crc16 ? 2 : 1))
            .OrderByDescending(votes => votes.Value).Select(votes => (votes.Key.User, Id: votes.Key.Id.GetValueOrDefault()))
            .DistinctBy(vote => vote.User).DistinctBy(vote => vote.Id)];
        if (most?.Count() >= 2 && (most.DistinctBy(packet => packet.User).Count() >= (numbers.Length + 1) / 2))
        {
            return cell with { Scrambling = true, CellId = most.Key.GetValueOrDefault() };
        }

        if (numbers.Length < 2 || !cell.Scrambling)
        {
            return null;
        }

        // Rows that were not heard take the numbers that are left, their own if they can.
        Dictionary<int, int> ids = numbers.ToDictionary();
        int[] own = [.. Enumerable.Range(0, cell.Users).Select(cell.UserId)], taken = [.. ids.Values];
        Queue<int> free = new(ids.Keys.Select(user => own[user]).Except(taken));
        int Number(int id, int user) => ids.TryGetValue(user, out int heard) ? heard : taken.Contains(id) ? free.Dequeue() : id;
        return cell with { UserIds = [.. own.Select(Number)] };
    }

    private static IEnumerable<Hypothesis> Differences(Cell cell, Cell solved)
    {
        if (solved.Modulation != cell.Modulation)
        {
            string name = Names.Modulations.Of(solved.Modulation);
            yield return Hypothesis.OfKey(
                "modulation", name, $"the symbols are {name}", old => old with { Modulation = solved.Modulation });
        }

        if (solved.Code != cell.Code)
        {
            yield return Hypothesis.OfKey("code", "none", "the packets have no channel code, and so need no payload_bytes", Uncoded);
        }

        if (solved.Crc != cell.Crc)
        {
            string name = Names.Crcs.Of(solved.Crc);
            yield return Hypothesis.OfKey("crc", name, $"the packets end in a {name}", old => old with { Crc = solved.Crc });
        }

        if (solved.Scrambling != cell.Scrambling)
        {
            yield return Hypothesis.OfKey(
                "scrambling", solved.Scrambling, $"the packets are {(solved.Scrambling ? "" : "not ")}scrambled", old =>
                old with { Scrambling = solved.Scrambling });
        }

        if (solved.CellId != cell.CellId)
        {
            yield return Hypothesis.OfKey(
                "cell_id", solved.CellId, $"the packets are scrambled for cell {solved.CellId}, not {cell.CellId}", old =>
                old with { CellId = solved.CellId });
        }

        if (Enumerable.Range(0, cell.Users).FirstOrDefault(user => solved.UserId(user) != cell.UserId(user), -1) is >= 0 and int row)
        {
            string remedy =
                $"the rows of the pilots belong to other users than the cell says, such as row {row} to user {solved.UserId(row)}; "
                + "put the rows in order, or set \"user_ids\"";
            yield return Hypothesis.Of(
                "user_ids", solved.UserIds.ToArray(), remedy, setup => setup with { Cell = setup.Cell with { UserIds = solved.UserIds } });
        }
    }
}
