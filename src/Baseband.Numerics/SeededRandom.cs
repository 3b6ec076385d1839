using System.Numerics;

namespace Baseband.Numerics;

/// <summary>
/// The xoshiro256++ generator of Blackman and Vigna. Unlike <see cref="Random"/>, its sequence is ours to keep from one release to the
/// next, and one seed gives any number of independent streams: one for each block or restart, whichever thread runs it.
/// </summary>
internal sealed class SeededRandom
{
    private ulong s0, s1, s2, s3;
    private double spare = double.NaN;

    public SeededRandom(long seed, params ReadOnlySpan<long> stream) => Reseed(seed, stream);

    /// <summary>Starts the sequence that the seed and the stream's indices name.</summary>
    public void Reseed(long seed, params ReadOnlySpan<long> stream)
    {
        ulong state = (ulong)seed;
        foreach (long index in stream)
        {
            state = SplitMix(ref state) ^ (ulong)index;
        }

        state = SplitMix(ref state);
        (s0, s1, s2, s3) = (SplitMix(ref state), SplitMix(ref state), SplitMix(ref state), SplitMix(ref state));
        spare = double.NaN;
    }

    public ulong NextUInt64()
    {
        ulong result = BitOperations.RotateLeft(s0 + s3, 23) + s0;
        ulong shifted = s1 << 17;
        s2 ^= s0;
        s3 ^= s1;
        s1 ^= s2;
        s0 ^= s3;
        s2 ^= shifted;
        s3 = BitOperations.RotateLeft(s3, 45);
        return result;
    }

    /// <summary>Uniform on [0, 1).</summary>
    public double NextDouble() => (long)(NextUInt64() >> 11) * (1.0 / (1L << 53));

    /// <summary>Uniform on 0 to <paramref name="count"/> - 1.</summary>
    public int Next(int count) => (int)Math.BigMul(NextUInt64(), (ulong)count, out _);

    /// <summary>Normal, with mean 0 and variance 1.</summary>
    public double NextGaussian()
    {
        double value = spare;
        spare = double.NaN;
        if (double.IsNaN(value))
        {
            Complex pair = NextComplexGaussian() * Math.Sqrt(2);
            (value, spare) = (pair.Real, pair.Imaginary);
        }

        return value;
    }

    /// <summary>Circular complex normal with unit power, by Marsaglia's polar method.</summary>
    public Complex NextComplexGaussian()
    {
        while (true)
        {
            ulong bits = NextUInt64();
            double x = (int)bits / 2147483648.0, y = (int)(bits >> 32) / 2147483648.0, norm = (x * x) + (y * y);
            if (norm is > 0 and < 1)
            {
                double scale = Math.Sqrt(-Math.Log(norm) / norm);
                return new(x * scale, y * scale);
            }
        }
    }

    public void NextBytes(Span<byte> bytes)
    {
        foreach (ref byte value in bytes)
        {
            value = (byte)(NextUInt64() >> 56);
        }
    }

    public void Shuffle<T>(Span<T> items)
    {
        for (int i = items.Length - 1; i > 0; i--)
        {
            int j = Next(i + 1);
            (items[i], items[j]) = (items[j], items[i]);
        }
    }

    private static ulong SplitMix(ref ulong state)
    {
        ulong z = state += 0x9E3779B97F4A7C15;
        z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9;
        z = (z ^ (z >> 27)) * 0x94D049BB133111EB;
        return z ^ (z >> 31);
    }
}
