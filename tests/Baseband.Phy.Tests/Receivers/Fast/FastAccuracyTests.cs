using Baseband.Simulation;

namespace Baseband.Phy.Tests;

/// <summary>Packets lost by the fast receiver, on the paper's signal model and away from it.</summary>
public sealed class FastAccuracyTests
{
    private static readonly Dictionary<string, Scenario> PaperModel = new()
    {
        ["weak"] = FastBench.Small with { PowerDbm = -24 },
        ["full power"] = FastBench.Small with { PowerDbm = 16 },
        ["all active"] = FastBench.Small with { ActiveUsers = 45 },
        ["four pilots"] = FastBench.Small with { PilotLength = 4 },
        ["long pilots"] = FastBench.Small with { PilotLength = 40, SnrDb = 20, Users = 70, ActiveUsers = 36 },
        ["equal gains"] = FastBench.Small with { SnrDb = 3, ActiveUsers = 14 },
        ["crc16"] = FastBench.Small with { PowerDbm = -21, Crc = CrcKind.Crc16 },
        ["no crc"] = FastBench.Small with { PowerDbm = -19, Crc = CrcKind.None },
        ["no crc, equal gains"] = FastBench.Small with { SnrDb = 3, ActiveUsers = 14, Crc = CrcKind.None },
        ["fewer elements than users"] = FastBench.Small with { BlockSubcarriers = 12, Symbols = 3, ActiveUsers = 40 },
        ["one access point"] = new() { AccessPoints = 1, Users = 3, ActiveUsers = 1, PilotLength = 3, SnrDb = 25 },
    };

    private static readonly Dictionary<string, Scenario> RealAir = new()
    {
        ["offsets"] = FastBench.Small with { UserOffsetHz = 20 },
        ["delay"] = FastBench.Slots with { PropagationDelay = 1 },
        ["offsets and delay"] = FastBench.Slots with { PropagationDelay = 1, UserOffsetHz = 380 },
        ["multipath"] = FastBench.Slots with { Multipath = MultipathProfile.TdlC, DelaySpreadSeconds = 100e-9 },
        ["doppler"] = FastBench.Small with { DopplerHz = 10 },
        ["foreign"] = FastBench.Small with { ForeignTransmitters = 3 },
        ["16qam"] = FastBench.Small with { PowerDbm = -8, Modulation = Modulation.Qam16 },
        ["16qam with offsets"] = FastBench.Small with { PowerDbm = -8, Modulation = Modulation.Qam16, UserOffsetHz = 20 },
    };

    public static TheoryData<string> PaperModelCases => [.. PaperModel.Keys];

    public static TheoryData<string> RealAirCases => [.. RealAir.Keys];

    [Theory]
    [MemberData(nameof(PaperModelCases))]
    public void It_loses_no_more_than_the_papers_receiver(string name)
    {
        const int Blocks = 16;
        ScoreTotals ours = new FastBench(PaperModel[name]).Run(Blocks);
        ScoreTotals theirs = new FastBench(PaperModel[name], new() { Kind = ReceiverKind.BiGaBP }).Run(Blocks);
        Assert.InRange(ours.Lost, 0, Math.Min(theirs.Lost + 1, ours.Sent / 5));
    }

    [Theory]
    [MemberData(nameof(RealAirCases))]
    public void It_holds_on_real_air(string name)
    {
        ScoreTotals totals = new FastBench(RealAir[name]).Run(40, detailed: true);
        Assert.InRange(totals.Lost, 0, totals.Sent / 50);
        Assert.Equal(0, totals.Wrong);
        Assert.InRange(totals.Nmse.Value, 0, 0.02);
    }

    [Fact]
    public void A_lone_sender_is_found_though_its_pilot_is_too_short_to_name_it()
    {
        // The paper's receiver loses an eighth of these packets.
        ScoreTotals totals = new FastBench(new() { AccessPoints = 8, Users = 90, ActiveUsers = 1, PilotLength = 3, SnrDb = 10 }).Run(400);
        Assert.InRange(totals.Lost, 0, totals.Sent / 12);
    }

    [Fact]
    public void Guessing_saves_a_third_of_the_lost_packets()
    {
        Scenario weak = FastBench.Small with { PowerDbm = -25 };
        long guessing = new FastBench(weak).Run(60).Lost, plain = new FastBench(weak, new() { Guessing = false }).Run(60).Lost;
        Assert.InRange(guessing, 1, 2 * plain / 3);
    }

    [Fact]
    public void Guessing_stays_within_what_a_short_crc_allows()
    {
        // The limit of 1 in 10^4 expects 4.4 wrong packets here. Unbudgeted guessing gives hundreds.
        ScoreTotals totals = new FastBench(FastBench.Small with { PowerDbm = -29, Crc = CrcKind.Crc16 }).Run(2000);
        Assert.InRange(totals.Lost, totals.Sent / 5, totals.Sent);
        Assert.InRange(totals.Wrong, 0, 6);
    }

    [Theory]
    [InlineData(Modulation.Qpsk, -27)]
    [InlineData(Modulation.Qam16, -20)]
    public void The_llrs_of_failed_packets_predict_their_errors(Modulation modulation, double powerDbm)
    {
        FastBench bench = new(FastBench.Small with { PowerDbm = powerDbm, Modulation = modulation });
        (double predicted, int errors) = (0, 0);
        for (int block = 0; block < 30; block++)
        {
            BlockResult result = bench.Receive(block);
            foreach (int user in bench.ActiveUsers.Where(user => result.Verdicts[user] == PacketVerdict.Failed))
            {
                for (int bit = 0; bit < bench.Model.Cell.PacketBits; bit++)
                {
                    float llr = result.Llr(user)[bit];
                    predicted += 1 / (1 + Math.Exp(Math.Abs(llr)));
                    errors += (llr < 0 ? 1 : 0) ^ bench.Draw.Truth.Bits(user)[bit];
                }
            }
        }

        Assert.InRange(errors, 500, int.MaxValue);
        Assert.InRange(predicted / errors, 0.75, 1.3);
    }

    [Fact]
    public void Each_users_offset_is_reported()
    {
        FastBench bench = new(FastBench.Small with { PowerDbm = -10, UserOffsetHz = 40 });
        BlockResult result = bench.Receive(0);
        Assert.All(bench.ActiveUsers, user => Assert.Equal(bench.Draw.Truth.OffsetHz[user], result.OffsetHz[user], 2.0));
    }

    [Fact]
    public void Foreign_power_is_reported_as_unexplained()
    {
        double Share(int foreign)
        {
            FastBench bench = new(FastBench.Small with { ForeignTransmitters = foreign });
            return Enumerable.Range(0, 20).Average(block => bench.Receive(block).UnexplainedShare);
        }

        Assert.InRange(Share(0), 0, 0.005);
        Assert.InRange(Share(3), 0.03, 0.3);
    }
}
