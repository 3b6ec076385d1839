using System.Runtime.InteropServices;
using System.Security.Cryptography;

namespace Baseband.Formats;

/// <summary>Hashes a dataset as it passes, and refuses it at its end if the hash is not the one in its metadata.</summary>
internal sealed class Sha512Check(Stream source, string name, string expected) : OneWayStream(FileAccess.Read)
{
    // On Linux the framework hashes with OpenSSL, and aborts the process if that is missing.
    private static readonly Lazy<bool> HasLibrary = new(() => !OperatingSystem.IsLinux()
        || Array.Exists(["libssl.so.3", "libssl.so.1.1", "libssl.so.4", "libssl.so.10"], library => NativeLibrary.TryLoad(library, out _)));

    private readonly IncrementalHash hash = IncrementalHash.CreateHash(HashAlgorithmName.SHA512);

    /// <summary>Bytes that are read this way are not checked.</summary>
    public override StoredBytes? Stored => StoredBytes.Of(source, name);

    /// <summary>Whether hashes can be checked on this machine. If not, it warns once.</summary>
    public static bool IsAvailable(string file, Notices notices)
    {
        if (!HasLibrary.Value && notices.IsFirst("hashes not checked"))
        {
            notices.Warn($"{file}: its hash is not checked, because OpenSSL (libssl) is not installed");
        }

        return HasLibrary.Value;
    }

    public static bool Matches(ReadOnlySpan<byte> digest, string expected) =>
        Convert.ToHexString(digest).Equals(expected.Trim(), StringComparison.OrdinalIgnoreCase);

    public override int Read(Span<byte> buffer)
    {
        int read = source.Read(buffer);
        hash.AppendData(buffer[..read]);
        return read > 0 || buffer.IsEmpty || Matches(hash.GetCurrentHash(), expected)
            ? read
            : throw Refusal.Of(name, "its hash does not match core:sha512, so it was changed or damaged; copy it again, or remove the key");
    }

    protected override void Dispose(bool disposing)
    {
        if (disposing)
        {
            source.Dispose();
            hash.Dispose();
        }

        base.Dispose(disposing);
    }
}
