using System.Numerics;

namespace Baseband.Phy.Tests;

/// <summary>Beliefs r/ψ as [user, data element], the channel and its variance as [user, access point], and each user's log-odds.</summary>
internal sealed record PlainResult(Complex[][] Symbols, Complex[][] Channel, double[][] Variance, double[] LogOdds)
{
    /// <summary>1/ψ of each symbol, from the detectors of the two-stage receivers.</summary>
    public double[][] Precision { get; init; } = [];
}

/// <summary>The paper's receivers as plain loops in double precision, with every message kept.</summary>
internal sealed class PlainReceivers(DrawnBlock block, ReceiverOptions options)
{
    private readonly int users = block.Cell.Users, points = block.Job.AccessPoints;
    private readonly int elements = block.Cell.Block.Elements, length = block.Cell.Pilots.Length;

    public PlainResult MmvAmp()
    {
        Complex[][] residual = Table(length, points, (k, n) => block.Samples[k, n]), damped = Table(users, points, (_, _) => Complex.Zero);
        PlainResult latest = null!;
        for (int iteration = 0; iteration < 32; iteration++)
        {
            double[] tau = Row(points, n => Math.Max(residual.Average(row => Norm(row[n])), 1));
            PlainResult fresh = latest = Denoise(
                (m, n) => (Sum(length, k => Complex.Conjugate(Pilot(m, k)) * residual[k][n]) + (Energy(m) * damped[m][n])) / tau[n],
                (m, n) => Energy(m) / tau[n]);
            residual = Table(length, points, (k, n) => (0.3 * residual[k][n]) + (0.7 * (block.Samples[k, n]
                + Sum(users, m => (residual[k][n] * fresh.Variance[m][n] * Energy(m) / (length * tau[n]))
                    - (fresh.Channel[m][n] * Pilot(m, k))))));
            damped = Table(users, points, (m, n) => (0.3 * damped[m][n]) + (0.7 * fresh.Channel[m][n]));
        }

        return latest with { Channel = damped };
    }

    public PlainResult BiGaBP()
    {
        PlainResult start = MmvAmp();
        Complex[][][] h = Cube((_, m, n) => start.Channel[m][n]), x = Cube((k, m, _) => k < length ? Pilot(m, k) : 0);
        double[][][] psiH = Cube((_, m, n) => start.Variance[m][n]), psiX = Cube((k, _, _) => k < length ? 0.0 : 1);
        for (int t = 1; ; t++)
        {
            Complex[][][] y = Cube((k, m, n) => block.Samples[k, n] - Sum(users, i => i == m ? 0 : h[k][i][n] * x[k][i][n]));
            double[][][] spread = Cube((k, m, n) =>
                (Norm(h[k][m][n]) * psiX[k][m][n]) + ((Norm(x[k][m][n]) + psiX[k][m][n]) * psiH[k][m][n]));
            double[][][] v = Cube((k, m, n) => 1 + Sum(users, i => i == m ? 0 : spread[k][i][n]).Real);
            Complex[][][] r = Cube((k, m, n) => Complex.Conjugate(h[k][m][n]) * y[k][m][n] / (v[k][m][n] + psiH[k][m][n]));
            double[][][] weight = Cube((k, m, n) => 1 / (v[k][m][n] + (block.Gains[m, n] * psiX[k][m][n])));
            Complex[][][] q = Cube((k, m, n) => Complex.Conjugate(x[k][m][n]) * y[k][m][n] * weight[k][m][n]);
            double[][][] p = Cube((k, m, n) => Norm(x[k][m][n]) * weight[k][m][n]);
            Complex[][] allR = Table(elements, users, (k, m) => Sum(points, n => r[k][m][n]));
            Complex[][] allQ = Table(users, points, (m, n) => Sum(elements, k => q[k][m][n]));
            double[][] allP = Table(users, points, (m, n) => Sum(elements, k => p[k][m][n]).Real);
            if (t > options.Iterations)
            {
                return Denoise((m, n) => allQ[m][n], (m, n) => allP[m][n]) with
                {
                    Symbols = Table(users, elements - length, (m, i) => allR[length + i][m]),
                };
            }

            PlainResult[] fresh = Row(elements, k => Denoise((m, n) => allQ[m][n] - q[k][m][n], (m, n) => allP[m][n] - p[k][m][n]));
            Complex[][][] soft = Cube((k, m, n) => Sigmoid(fresh[k].LogOdds[m]) * Soft(allR[k][m] - r[k][m][n], t));
            h = Cube((k, m, n) => Damp(h[k][m][n], fresh[k].Channel[m][n]));
            psiH = Cube((k, m, n) => Damp(psiH[k][m][n], fresh[k].Variance[m][n]).Real);
            x = Cube((k, m, n) => k < length ? x[k][m][n] : Damp(x[k][m][n], soft[k][m][n]));
            psiX = Cube((k, m, n) => k < length ? 0 : Damp(psiX[k][m][n], Sigmoid(fresh[k].LogOdds[m]) * (1 - Norm(soft[k][m][n]))).Real);
        }
    }

    public PlainResult GaBP(PlainResult given)
    {
        Complex[][] h = Table(users, points, (m, n) => given.LogOdds[m] > 0 ? given.Channel[m][n] : 0);
        double[] noise = Row(points, n => 1 + given.Variance.Sum(row => row[n]));
        Complex[][][] x = Cube((_, _, _) => Complex.Zero);
        double[][][] psi = Cube((_, _, _) => 1.0);
        for (int t = 1; ; t++)
        {
            double[][][] v = Cube((k, m, n) => noise[n] + Sum(users, i => i == m ? 0 : Norm(h[i][n]) * psi[k][i][n]).Real);
            Complex[][][] y = Cube((k, m, n) => block.Samples[k, n] - Sum(users, i => i == m ? 0 : h[i][n] * x[k][i][n]));
            Complex[][][] r = Cube((k, m, n) => Complex.Conjugate(h[m][n]) * y[k][m][n] / v[k][m][n]);
            Complex[][] all = Table(elements, users, (k, m) => Sum(points, n => r[k][m][n]));
            if (t == options.Iterations)
            {
                return given with
                {
                    Symbols = Table(users, elements - length, (m, i) => all[length + i][m]),
                    Precision = Table(users, elements - length, (m, i) => Sum(points, n => Norm(h[m][n]) / v[length + i][m][n]).Real),
                };
            }

            Complex[][][] soft = Cube((k, m, n) => Soft(all[k][m] - r[k][m][n], t));
            x = Cube((k, m, n) => Damp(x[k][m][n], soft[k][m][n]));
            psi = Cube((k, m, n) => Damp(psi[k][m][n], 1 - Norm(soft[k][m][n])).Real);
        }
    }

    /// <summary>Solves the normal equations by Gauss-Jordan elimination, which needs no more active users than access points.</summary>
    public PlainResult ZeroForcing(PlainResult given)
    {
        Complex[][] h = Table(users, points, (m, n) => given.LogOdds[m] > 0 ? given.Channel[m][n] : 0);
        Complex[][] rows = Table(users, users + points, (m, j) => j >= users ? Complex.Conjugate(h[m][j - users])
            : Sum(points, n => Complex.Conjugate(h[m][n]) * h[j][n]) + (j == m && given.LogOdds[m] <= 0 ? 1 : 0));
        for (int pivot = 0; pivot < users; pivot++)
        {
            Complex[] unit = Row(users + points, j => rows[pivot][j] / rows[pivot][pivot]);
            rows = Table(users, users + points, (m, j) => m == pivot ? unit[j] : rows[m][j] - (rows[m][pivot] * unit[j]));
        }

        double[] variance = Row(users, m => Sum(points, n => Norm(rows[m][users + n]) * (1 + given.Variance.Sum(row => row[n]))).Real);
        return given with
        {
            Symbols = Table(users, elements - length, (m, i) =>
                Sum(points, n => rows[m][users + n] * block.Samples[length + i, n]) / variance[m]),
            Precision = Table(users, elements - length, (m, _) => 1 / variance[m]),
        };
    }

    /// <summary>Four steps of expectation maximisation for one factor on each user's variances.</summary>
    public PlainResult FitScatter(PlainResult detected)
    {
        double[] trust = Row(users, _ => 1.0);
        for (int step = 0; step < 4; step++)
        {
            trust = Row(users, m => (elements - length + 8) / (8 + Sum(elements - length, i =>
            {
                (Complex weighted, double precision) = (detected.Symbols[m][i], detected.Precision[m][i]);
                Complex mean = Soft(trust[m] * weighted, options.Iterations);
                return precision * (Norm((weighted / precision) - mean) + 1 - Norm(mean));
            }).Real));
        }

        return detected with { Symbols = Table(users, elements - length, (m, i) => trust[m] * detected.Symbols[m][i]) };
    }

    /// <summary>The paper's activity test, as its two log-likelihoods.</summary>
    public double PaperRatio(PlainResult result, int user)
    {
        double LogLikelihood(Func<int, double> variance) =>
            Sum(points, n => (-Norm(result.Channel[user][n]) / variance(n)) - Math.Log(Math.PI * variance(n))).Real;
        return LogLikelihood(n => block.Gains[user, n] + result.Variance[user][n]) - LogLikelihood(n => result.Variance[user][n]);
    }

    public static double Norm(Complex value) => (value.Real * value.Real) + (value.Imaginary * value.Imaginary);

    public static TValue[][] Table<TValue>(int rows, int columns, Func<int, int, TValue> value) =>
        Row(rows, row => Row(columns, column => value(row, column)));

    private static TValue[] Row<TValue>(int count, Func<int, TValue> value) => [.. Enumerable.Range(0, count).Select(value)];

    private static double Sigmoid(double logOdds) => 0.5 * (1 + Math.Tanh(0.5 * logOdds));

    private static Complex Sum(int count, Func<int, Complex> term)
    {
        Complex sum = 0;
        for (int i = 0; i < count; i++)
        {
            sum += term(i);
        }

        return sum;
    }

    private TValue[][][] Cube<TValue>(Func<int, int, int, TValue> value) =>
        Row(elements, k => Table(users, points, (m, n) => value(k, m, n)));

    private Complex Pilot(int user, int element) => block.Cell.Pilots.Row(user)[element];

    private double Energy(int user) => block.Cell.Pilots.Energy(user);

    private Complex Damp(Complex old, Complex fresh) => old + (options.Damping * (fresh - old));

    private Complex Soft(Complex belief, int t)
    {
        belief *= Math.Sqrt(2) * Math.Pow((double)t / options.Iterations, options.BeliefScaling);
        return new Complex(Math.Tanh(belief.Real), Math.Tanh(belief.Imaginary)) / Math.Sqrt(2);
    }

    private PlainResult Denoise(Func<int, int, Complex> weighted, Func<int, int, double> precision)
    {
        Complex[][] q = Table(users, points, weighted);
        double[][] w = Table(users, points, (m, n) => block.Gains[m, n] / (1 + (block.Gains[m, n] * precision(m, n))));
        double prior = Math.Min(Math.Log(block.Cell.Activity / (1 - block.Cell.Activity)), 30);
        double[] odds = Row(users, m => prior + Sum(points, n => (Norm(q[m][n]) * w[m][n]) + Math.Log(w[m][n] / block.Gains[m, n])).Real);
        double[] on = Row(users, m => Sigmoid(odds[m]));
        return new(
            [],
            Table(users, points, (m, n) => on[m] * w[m][n] * q[m][n]),
            Table(users, points, (m, n) => on[m] * (w[m][n] + ((1 - on[m]) * Norm(w[m][n] * q[m][n])))),
            odds);
    }
}
