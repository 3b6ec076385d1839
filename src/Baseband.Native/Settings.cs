using Baseband.Formats;
using Baseband.Phy;
using Baseband.Simulation;

namespace Baseband.Native;

/// <summary>Reads JSON whose keys are a scenario's, so that C and Python spell every setting as the commands do.</summary>
internal static class Settings
{
    private const string ReceiverKey = "receiver";

    /// <summary>Reads <c>receiver</c> and its settings, and refuses one that it would ignore.</summary>
    public static ReceiverOptions ReadReceiver(JsonFields fields)
    {
        string name = fields.Text(ReceiverKey) ?? Names.Receivers.Of(ReceiverKind.Fast);
        Cell.Require(
            Names.Receivers.TryParse(name, out ReceiverKind kind), $"receiver is {Refusal.Quote(name)}; use one of {Names.Receivers}");
        ReceiverOptions options = Read(fields, new(), ParameterScope.Receiver, ReceiverKey).Receiver with { Kind = kind };
        string? ignored = fields.Keys.Except(SweepReceiver.Named(Names.Receivers.Of(kind)).Settings.Append(ReceiverKey)).FirstOrDefault();
        Cell.Require(ignored is null, $"{ignored} has no effect on {name}; leave it out");
        return options;
    }

    /// <summary>Applies the keys of a scope, and refuses any that is neither among them nor one of the caller's own.</summary>
    public static Scenario Read(JsonFields fields, Scenario start, ParameterScope scope, params string[] own)
    {
        string[] known = [.. ScenarioParameters.In(scope).Select(parameter => parameter.Key), .. own];
        fields.RequireOnly(known, known);
        return fields.Keys.Except(own).Where(key => fields[key] is not null)
            .Aggregate(start, (scenario, key) => scenario.With(key, fields[key].GetValueOrDefault().ToString()));
    }
}
