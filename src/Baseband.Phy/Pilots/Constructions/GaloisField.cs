namespace Baseband.Phy;

/// <summary>The field with p^n elements. An element is a number whose digits in base p are a polynomial's coefficients.</summary>
internal sealed class GaloisField
{
    private readonly int[] powers, logarithms;

    public GaloisField(int order)
    {
        (Order, Prime, powers, logarithms) = (order, SmallestFactor(order), new int[order - 1], new int[order]);

        // x^n = remainder defines the field, and x generates it, for the first remainder that gives x the full period.
        int remainder = 1;
        while (!Generates(remainder))
        {
            remainder++;
        }
    }

    public int Order { get; }

    public int Prime { get; }

    public static bool IsPrime(int number) => number > 1 && SmallestFactor(number) == number;

    /// <summary>Whether the order is a prime's power.</summary>
    public static bool Exists(int order)
    {
        int prime = SmallestFactor(order), rest = order;
        while (rest > 1 && rest % prime == 0)
        {
            rest /= prime;
        }

        return order > 1 && rest == 1;
    }

    public int Add(int a, int b) => AddMultiple(a, 1, b);

    public int Multiply(int a, int b) => a == 0 || b == 0 ? 0 : powers[(logarithms[a] + logarithms[b]) % (Order - 1)];

    /// <summary>A power of the generator.</summary>
    public int Power(int exponent) => powers[exponent % (Order - 1)];

    private static int SmallestFactor(int number)
    {
        for (int factor = 2; factor * factor <= number; factor++)
        {
            if (number % factor == 0)
            {
                return factor;
            }
        }

        return number;
    }

    private int AddMultiple(int a, int times, int b)
    {
        int sum = 0;
        for (int place = 1; place < Order; place *= Prime, a /= Prime, b /= Prime)
        {
            sum += place * ((a + (times * b)) % Prime);
        }

        return sum;
    }

    private bool Generates(int remainder)
    {
        int top = Order / Prime, element = 1;
        for (int exponent = 0; exponent < Order - 1; exponent++)
        {
            if (exponent > 0 && element <= 1)
            {
                return false;
            }

            (powers[exponent], logarithms[element]) = (element, exponent);
            element = AddMultiple(element % top * Prime, element / top, remainder);
        }

        return element == 1;
    }
}
