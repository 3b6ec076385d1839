using Baseband.Phy;
using Baseband.Simulation;

namespace Baseband.Cluster.Tests;

public class WireTests
{
    private static readonly Cell Cell = new()
    {
        Ofdm = new()
        {
            SubcarrierSpacingHz = 30000,
            FftSize = 128,
            Subcarriers = 12,
            CarrierFrequencyHz = 3_800_000_001,
            PhaseCompensation = false
        },
        Block = new(3, 14),
        Pilots = PilotDesign.Quick(3, 2, 1),
        Gains = new(1, 1, 3, [1, 2, 3]),
        Modulation = Modulation.Qam16,
        Crc = CrcKind.Crc16,
        Scrambling = false,
        Activity = 1 / 3.0,
        UserIds = [7, 0, 900],
        MaxDelaySeconds = 1e-7 / 3,
    };

    [Fact]
    public void The_setup_arrives_exactly()
    {
        RunSetup sent = new(Cell, 19, new() { Kind = ReceiverKind.AmpZf, Damping = 0.1 + 0.2, Guessing = false, MaxRounds = 5 }, true);
        RunSetup got = RunSetup.Parse(sent.ToJson());

        Assert.Equal(Cell.Pilots.Values, got.Cell.Pilots.Values);
        Assert.Equal(Cell.UserIds, got.Cell.UserIds);
        Cell rest = got.Cell with { Pilots = Cell.Pilots, Gains = Cell.Gains, UserIds = Cell.UserIds, NoisePower = Cell.NoisePower };
        Assert.Equal(sent, got with { Cell = rest });
    }

    [Fact]
    public void A_worker_gets_the_code_and_its_rounds()
    {
        Cell coded = Cell with { Crc = CrcKind.Crc24A, Code = ChannelCode.Polar, CodedPayloadBytes = 6 };
        RunSetup got = RunSetup.Parse(new RunSetup(coded, 19, new(), false).ToJson());

        Assert.Equal((ChannelCode.Polar, 6, 96), (got.Cell.Code, got.Cell.PayloadBytes, got.Receiver.MaxRoundsFor(got.Cell)));
    }

    [Fact]
    public void Sparse_gains_arrive_exactly()
    {
        LinkGains gains = new(new SparseLinks(19, 3, [18, 0, 4], [2, 2, 0], [0.1, 3e-9, 7]));
        RunSetup setup = RunSetup.Parse(new RunSetup(Cell with { Gains = gains }, 19, new(), false).ToJson());

        SparseLinks got = GainsWire.Read(GainsWire.Write(gains), setup).Links!;

        Assert.Equal(gains.ForBlock(0).Span, new LinkGains(got).ForBlock(0).Span);
        Assert.Equal(3, got.Count);
    }

    [Fact]
    public void A_build_is_known_by_its_wire_its_commit_and_its_sources() =>
        Assert.Matches(@"^[\d.]+\+wire-\d+\.commit-([0-9a-f]{10}|unknown)\.sources-[0-9a-f]{8}$", Identity.Ours.Version);

    [Theory]
    [InlineData(1)]
    [InlineData(77)]
    [InlineData(100000)]
    public void A_job_and_its_holes_survive_any_size_of_message(int chunk)
    {
        (BlockJob sent, BlockJob got) = (new(Cell, 19), new(Cell, 19));
        (sent.Samples[0, 0], sent.Samples[41, 18], sent.NoisePower[18]) = (new(1, 2), new(3, 4), float.PositiveInfinity);
        sent.AllowHoles();
        got.AllowHoles();
        sent.MarkMissing(5, 3, 2);
        got.MarkMissing(0, 2, 0);
        sent.Samples[6, 2] = new(5, 6);
        byte[] bytes = new byte[BlockWire.JobBytes(new(Cell, 19, new(), false))];
        for (int offset = 0; offset < bytes.Length; offset += chunk)
        {
            BlockWire.Writing(bytes.AsSpan(offset, Math.Min(chunk, bytes.Length - offset)), offset).Job(sent, block: 3);
        }

        BlockWire wire = BlockWire.Reading(bytes);

        Assert.Equal((3, bytes.Length), (wire.Job(got), wire.Position));
        Assert.Equal(sent.Samples.Re.Flat, got.Samples.Re.Flat);
        Assert.Equal(sent.Samples.Im.Flat, got.Samples.Im.Flat);
        Assert.Equal(sent.NoisePower, got.NoisePower);
        Assert.Equal(sent.Missing.Flat, got.Missing.Flat);
        Assert.Equal(sent.MissingCounts, got.MissingCounts);
    }

    [Fact]
    public void Nothing_has_been_added_to_a_job_or_a_result_that_the_wire_does_not_carry()
    {
        Assert.Equal(
            ["AccessPoints", "Gains", "Imaginary", "Links", "NoisePower", "Real"],
            typeof(BlockJob).GetProperties().Select(p => p.Name).Order());
        Assert.Equal(
            ["Activity", "ChannelImaginary", "ChannelReal", "IsDetailed", "OffsetHz", "Rounds", "SinrDb", "UnexplainedShare", "Verdicts"],
            typeof(BlockResult).GetProperties().Select(p => p.Name).Order());
    }
}
