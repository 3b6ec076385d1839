using System.CommandLine;
using System.Text;
using Baseband.Formats;
using NATS.Client.Core;
using NATS.NKeys;

namespace Baseband.Cluster;

/// <summary>Where the NATS server is, and how to prove who we are to it.</summary>
internal sealed class ServerOptionSet
{
    private const string PasswordVariable = "BASEBAND_NATS_PASSWORD", TokenVariable = "BASEBAND_NATS_TOKEN";

    private readonly Option<string?> server =
        Text("--server", "The NATS server, with JetStream on. Commas part the servers of one cluster.", "URL");
    private readonly Option<string?> user = Text("--user", "The user's name at the server.", "NAME");
    private readonly Option<string?> password =
        Text("--password", $"The user's password. {PasswordVariable} keeps it out of the process list.", "TEXT");
    private readonly Option<string?> token =
        Text("--token", $"The server's token. {TokenVariable} keeps it out of the process list.", "TEXT");
    private readonly Option<string?> creds = Options.Path("--creds", "A NATS credentials file, with a user's JWT and seed.");
    private readonly Option<string?> nkey = Options.Path("--nkey", "A file with a user's NKey seed.");
    private readonly Option<string?> authority = Options.Path("--tls-ca", "Trust this PEM certificate authority, and insist on TLS.");
    private readonly Option<string?> certificate =
        Options.Path("--tls-cert", "Our PEM certificate, for a server that verifies its clients.");
    private readonly Option<string?> key = Options.Path("--tls-key", "The PEM key of --tls-cert.");

    public void AddTo(Command command)
    {
        server.Required = true;
        command.AddRange(server, user, password, token, creds, nkey, authority, certificate, key);
    }

    public string[] Files(ParseResult parsed) =>
        [.. new[] { creds, nkey, authority, certificate, key }.Select(parsed.GetValue).OfType<string>()];

    public ServerAddress Read(ParseResult parsed)
    {
        Uri[] urls = [.. parsed.GetRequiredValue(server)!.Split(',', StringSplitOptions.TrimEntries).Select(ParseUrl)];
        if (parsed.Has(certificate) != parsed.Has(key))
        {
            throw new UsageException("--tls-cert and --tls-key go together");
        }

        // A lone name in a URL is a token to the client, unless there is a password for it.
        string? name = parsed.GetValue(user), secret = parsed.GetValue(password) ?? Environment.GetEnvironmentVariable(PasswordVariable);
        if (urls.FirstOrDefault(HasLoneName) is Uri named && !string.IsNullOrEmpty(secret) && !new[] { token, creds, nkey }.Any(parsed.Has))
        {
            name ??= Uri.UnescapeDataString(named.UserInfo);
            urls = [.. urls.Select(url => HasLoneName(url) ? new Uri($"{url.Scheme}://{url.Authority}") : url)];
        }

        if (new[] { user, token, creds, nkey }.Count(parsed.Has) > 1 || (parsed.Has(password) && name is null))
        {
            throw new UsageException("give one of --user (with its password), --token, --creds and --nkey");
        }

        Array.ForEach(Files(parsed), path => InputFiles.Open(path).Dispose());
        (string? seed, string? publicKey) = parsed.GetValue(nkey) is string keyFile ? ReadNKey(keyFile) : default;
        bool isNamed = name is not null || new[] { creds, nkey }.Any(parsed.Has) || urls.Any(url => url.UserInfo.Length > 0);
        bool needsTls = parsed.Has(authority) || parsed.Has(certificate) || urls.Any(url => url.Scheme == "tls");
        return new(
            urls,
            new NatsAuthOpts
            {
                Username = name,
                Password = name is null ? null : secret,
                Token = parsed.GetValue(token) ?? (isNamed ? null : Environment.GetEnvironmentVariable(TokenVariable)),
                CredsFile = parsed.GetValue(creds),
                Seed = seed,
                NKey = publicKey,
            },
            new NatsTlsOpts
            {
                Mode = needsTls ? TlsMode.Require : TlsMode.Auto,
                CaFile = parsed.GetValue(authority),
                CertFile = parsed.GetValue(certificate),
                KeyFile = parsed.GetValue(key),
            });
    }

    private static bool HasLoneName(Uri url) => url.UserInfo.Length > 0 && !url.UserInfo.Contains(':', StringComparison.Ordinal);

    private static Option<string?> Text(string name, string description, string helpName) =>
        new(name) { Description = description, HelpName = helpName };

    // The client's own reader wants the public key in the file too, but the NATS tools write only the seed.
    private static (string Seed, string PublicKey) ReadNKey(string path)
    {
        string seed = Encoding.ASCII.GetString(InputFiles.ReadAll(path, 1 << 20, "an NKey file").Span).Split()
            .FirstOrDefault(word => word.StartsWith("SU", StringComparison.Ordinal), "");
        try
        {
            using KeyPair pair = KeyPair.FromSeed(seed);
            return (seed, pair.GetPublicKey());
        }
        catch (Exception fault) when (fault is NKeysException or ArgumentException or IndexOutOfRangeException or OverflowException)
        {
            throw Refusal.Of(path, "it holds no valid seed of a user, which starts with SU; make one with `nk -gen user`", fault);
        }
    }

    // The text is not quoted back, since it may hold a password.
    private static Uri ParseUrl(string text) =>
        Uri.TryCreate(text.Contains("://", StringComparison.Ordinal) ? text : $"nats://{text}", UriKind.Absolute, out Uri? url)
        && url is { Scheme: "nats" or "tls", Host.Length: > 0, Port: not 0, PathAndQuery: "/" or "" }
            ? url
            : throw new UsageException("--server is not a server's address; use nats://HOST:PORT or tls://HOST:PORT");
}
