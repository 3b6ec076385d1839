using System.Numerics;
using Baseband.Phy;

namespace Baseband.Simulation.Tests;

// Each user's channel from its own pilot, then maximum ratio combining of QPSK.
internal sealed class MatchedFilter(Cell cell) : IBlockReceiver
{
    private readonly PacketCodec codec = new(cell);
    private readonly float[] llr = new float[cell.PacketBits];

    public void Receive(BlockJob job, BlockResult result)
    {
        Complex Heard(int element, int at) => new(job.Real[element, at], job.Imaginary[element, at]);

        result.Clear();
        int pilots = cell.Pilots.Length;
        for (int user = 0; user < cell.Users; user++)
        {
            Array.Clear(llr);
            for (int at = 0; at < job.AccessPoints; at++)
            {
                float gain = job.Gains.Span[(user * job.AccessPoints) + at], noise = job.NoisePower[at];
                Complex channel = 0;
                for (int k = 0; k < pilots; k++)
                {
                    channel += Heard(k, at) * Complex.Conjugate(cell.Pilots.Row(user)[k]) * gain / ((pilots * gain) + noise);
                }

                for (int k = 0; k < cell.DataElements; k++)
                {
                    Complex belief = Math.Sqrt(8) * Complex.Conjugate(channel) * Heard(pilots + k, at) / noise;
                    llr[2 * k] += (float)belief.Real;
                    llr[(2 * k) + 1] += (float)belief.Imaginary;
                }

                if (result.IsDetailed)
                {
                    (result.ChannelReal[user, at], result.ChannelImaginary[user, at]) = ((float)channel.Real, (float)channel.Imaginary);
                }
            }

            result.Activity[user] = codec.Decode(user, llr, result) ? 1 : -1;
        }
    }
}
