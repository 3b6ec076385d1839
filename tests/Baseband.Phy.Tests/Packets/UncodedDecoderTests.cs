using Baseband.Numerics;

namespace Baseband.Phy.Tests;

public sealed class UncodedDecoderTests
{
    private static readonly Cell Plain = CellTests.Valid with { Block = new(1, 129) };
    private static readonly Effort Deep = new(12, 1000);

    [Theory]
    [InlineData(128, Modulation.Qpsk)]
    [InlineData(256, Modulation.Qam16)]
    [InlineData(512, Modulation.Qpsk)]
    [InlineData(512, Modulation.Qam16)]
    public void Guessing_rescues_packets_and_leaves_the_bits_as_sent(int width, Modulation modulation)
    {
        NoisyPackets link = new(Plain with { Modulation = modulation }, width);
        int rescued = 0;
        for (int packet = 0; packet < 100; packet++)
        {
            link.Send(1.3 * link.Decoder.Format.PassSinr);
            float[] before = link.Descrambled;
            bool clean = before.Select(llr => (byte)(llr < 0 ? 1 : 0)).SequenceEqual(link.Bits);
            bool passed = link.Decode(Deep).Passed;
            Assert.Equal(passed ? before.Select((llr, bit) => MathF.CopySign(llr, 0.5f - link.Bits[bit])) : before, link.Descrambled);
            Assert.Equal(passed, link.IsRight);
            Assert.True(passed || !clean);
            rescued += passed && !clean ? 1 : 0;
        }

        Assert.InRange(rescued, 20, 100);
    }

    [Fact]
    public void An_unchanged_word_is_charged_once_and_a_hopeless_one_never()
    {
        NoisyPackets link = new(Plain);
        PacketMemory memory = default;
        link.Send(100);
        link.Llr[0, 3] *= -1;
        Assert.Equal(new(false, 1), link.Decode(new(0, 1), ref memory));
        Assert.Equal(new(false, 0), link.Decode(new(0, 1), ref memory));
        link.Send(1);
        Assert.Equal(new(false, 0), link.Decode(Deep, ref memory));
    }

    [Theory]
    [InlineData(0.5f)]
    [InlineData(1.8f)]
    public void A_word_whose_neighbour_is_about_as_likely_is_refused(float sureness)
    {
        // x^16 + x^12 + x^5 + 1 is itself a codeword, so these four errors leave the CRC content.
        NoisyPackets link = new(Plain with { Crc = CrcKind.Crc16, Block = new(1, 18) });
        link.Send(50);
        foreach (int bit in new[] { 3, 7, 14, 19 })
        {
            ref float llr = ref link.Decoder.Format.At(link.Llr, bit);
            llr = MathF.CopySign(sureness, -llr);
        }

        Assert.False(link.Decode(Deep).Passed);
        Assert.True(link.Decode(Deep with { IsUnscaled = true }).Passed);
        Assert.False(link.IsRight);
    }

    [Fact]
    public void Guessing_stays_within_the_budget()
    {
        const int Users = 5;
        NoisyPackets link = new(Plain);
        TrialBudget budget = new(link.Decoder.Format, guessing: true);
        budget.Allow(Users);
        link.Send(6);

        // An error in a bit that seems sure is never found.
        link.Llr[0, 0] = -50 * MathF.Sign(link.Llr[0, 0]);
        int inLastPass = 0;
        for (budget.StartGuessing(1); budget.NextPass();)
        {
            inLastPass = 0;
            for (int user = 0; user < Users && budget.CanGuess; user++)
            {
                Decoding decoding = link.Decode(budget.Guess);
                Assert.False(budget.Charge(decoding));
                inLastPass += decoding.Trials;
            }
        }

        Assert.InRange(inLastPass, 84 * Users / 3, (84 * Users) + 1);
        budget.Charge(new(false, 42 * Users));
        Assert.Equal(1, budget.Routine(trusted: true).Trials);
    }

    [Fact]
    public void A_spent_budget_tries_only_words_that_look_clean()
    {
        NoisyPackets link = new(Plain);
        TrialBudget budget = new(link.Decoder.Format, guessing: true);
        budget.Allow(1);
        link.Send(20);
        float clean = link.Llr[0, 0];
        link.Llr[0, 0] = MathF.Sign(clean);
        Assert.True(link.Decode(budget.Routine(trusted: true)).Passed);

        budget.Charge(new(false, 100));
        Assert.Equal(default, link.Decode(budget.Routine(trusted: true)));
        link.Llr[0, 0] = clean;
        Assert.True(link.Decode(budget.Routine(trusted: true)).Passed);
    }

    [Theory]
    [InlineData(0.1, 2)]
    [InlineData(-0.7, 30)]
    [InlineData(1.2, 100)]
    public unsafe void Qam16_llrs_are_exact_at_every_width(double received, double precision)
    {
        double[] odds = [.. new[] { 1, 3, -1, -3 }.Select(level => Math.Exp(-precision * Math.Pow(received - (level / Math.Sqrt(10)), 2)))];
        (ComplexMatrix weighted, RealMatrix weights) = (new(1, 127), new(1, 127));
        (weighted[0, 126], weights[0, 126]) = (new(0, received * precision), (float)precision);
        foreach (int width in new[] { 128, 256, 512 })
        {
            NoisyPackets link = new(Plain with { Modulation = Modulation.Qam16 }, width);
            link.Decoder.Demap(weighted.From(0), weights.At(0), link.Llr);
            Assert.Equal(Math.Log((odds[0] + odds[1]) / (odds[2] + odds[3])), link.Llr[1, 126], 1e-3);
            Assert.Equal(Math.Log((odds[0] + odds[2]) / (odds[1] + odds[3])), link.Llr[3, 126], 1e-3);
        }
    }
}
