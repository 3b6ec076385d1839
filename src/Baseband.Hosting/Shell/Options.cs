using System.CommandLine;
using System.CommandLine.Parsing;
using System.Globalization;
using System.Numerics;
using Baseband.Phy;
using Baseband.Pipeline;

namespace Baseband.Hosting;

/// <summary>Builds options whose wrong values are usage errors that say what is allowed.</summary>
internal static class Options
{
    public static Option<int> Threads() => Number(
        "--threads", "Threads that compute. Results are the same at any count.", ReplayOptions.DefaultThreads, 1,
        ReplayOptions.MostThreads);

    /// <summary>An option that takes no value.</summary>
    public static Option<bool> Switch(string name, string description) =>
        new(name) { Description = description, Arity = ArgumentArity.Zero };

    /// <summary>A number from <paramref name="least"/> to <paramref name="most"/>.</summary>
    public static Option<T> Number<T>(string name, string description, T fallback, T least, T most)
        where T : struct, INumber<T> => new(name)
        {
            Description = description,
            HelpName = IsWhole<T>() ? "N" : "X",
            Arity = ArgumentArity.ExactlyOne,
            DefaultValueFactory = _ => fallback,
            CustomParser = result => ParseNumber(result, name, least, most),
        };

    /// <summary>A number from <paramref name="least"/> to <paramref name="most"/>, or null when the option is not given.</summary>
    public static Option<T?> OptionalNumber<T>(string name, string description, T least, T most)
        where T : struct, INumber<T> => new(name)
        {
            Description = description,
            HelpName = IsWhole<T>() ? "N" : "X",
            Arity = ArgumentArity.ExactlyOne,
            CustomParser = result => ParseNumber(result, name, least, most),
        };

    /// <summary>One of a table's names, in either case. Read it with <see cref="GetChoice"/>.</summary>
    public static Option<string> Choice<T>(string name, string description, NameTable<T> names, T fallback)
        where T : notnull
    {
        Option<string> option = new(name)
        {
            Description = description,
            HelpName = string.Join('|', names.All),
            DefaultValueFactory = _ => names.Of(fallback),
        };
        option.Validators.Add(result =>
        {
            if (result.Tokens is [Token token] && !names.TryParse(token.Value, out _))
            {
                result.AddError($"{name} is \"{token.Value}\"; use one of {names}");
            }
        });
        return option;
    }

    public static T GetChoice<T>(this ParseResult parsed, Option<string> option, NameTable<T> names)
        where T : notnull =>
        names.TryParse(parsed.GetRequiredValue(option), out T? value)
            ? value
            : throw new UsageException($"{option.Name} takes one of {names}");

    /// <summary>The name of a file or folder, or null when the option is not given.</summary>
    public static Option<string?> Path(string name, string description, string helpName = "FILE", bool required = false)
    {
        Option<string?> option = new(name) { Description = description, HelpName = helpName, Required = required };
        option.Validators.Add(result =>
        {
            if (result.Tokens is [{ Value: "" or ['-', '-', ..] }])
            {
                result.AddError($"{name} needs a name after it");
            }
        });
        return option;
    }

    /// <summary>Whether the user typed the option, so that its value is not just the default.</summary>
    public static bool Has(this ParseResult parsed, Option option) => parsed.GetResult(option) is { Implicit: false };

    public static void AddRange(this Command command, params IEnumerable<Option> options)
    {
        foreach (Option option in options)
        {
            command.Options.Add(option);
        }
    }

    private static bool IsWhole<T>()
        where T : INumber<T> => T.IsZero(T.CreateTruncating(0.5));

    private static T ParseNumber<T>(ArgumentResult result, string name, T least, T most)
        where T : struct, INumber<T>
    {
        string text = result.Tokens[^1].Value;
        if (!T.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out T value) || !(value >= least && value <= most))
        {
            result.AddError($"{name} is \"{text}\"; use a {(IsWhole<T>() ? "whole " : "")}number from {least} to {most}");
        }

        return value;
    }
}
