using System.Formats.Tar;
using System.IO.Compression;
using System.Security.Cryptography;
using System.Text;
using Baseband.Formats;

namespace Baseband.Fuzz;

/// <summary>Small valid files of each format, from which mutation starts.</summary>
internal static class Seeds
{
    public static byte[] Samples { get; } = [.. Enumerable.Range(0, 960).Select(at => (byte)(at * 37))];

    public static byte[][] Cells { get; } = Encode(
        """
        {"version": 1, "cell_id": 1, "ofdm": {"subcarrier_spacing_hz": 15e3, "fft_size": 128, "subcarriers": 12,
         "carrier_frequency_hz": 3800000000, "phase_compensation": true}, "block": {"subcarriers": 1, "symbols": 140}, // a comment
         "modulation": "QPSK", "crc": "crc24a", "scrambling": true, "activity": 0.5, "pilots": "pilots.npy", "gains": "gains.csv",
         "noise_power": 1e-6, "user_ids": [5, 1, 9], "user_offset_hz": 20, "max_delay_s": 1e-6,}
        """,
        """
        {"ofdm": {"subcarrier_spacing_hz": 30000, "fft_size": 384, "subcarriers": 24}, "block": {"subcarriers": 12, "symbols": 14},
         "pilots": "pilots.npy", "noise_power": [1, 2]}
        """);

    public static byte[][] Tables { get; } = Encode(
        "1e-3,2e-3,0.5\n4,5,6\n",
        "\uFEFFuser 0;user 1;user 2\r\n0,5;1,5e-9;2\r\n3;4;5\r\n",
        "# gains\n1.0 2.0  3.0\n4.0\t5.0 6.0\n",
        ",0,1,2\n0,0.1,0.2,0.3\n1,0.4,0.5,0.6\n",
        "Roof site\n\n\"\",\"a \"\"b\"\"\",\"c\",\"d\"\n\"ap 1\",\"0,1\",\"0,2\",\"0,3\"\n\"ap 2\",\"1\",\"2\",\"3\"\n",
        "noise\n0,5\n0,25\n");

    public static byte[][] Pilots { get; } = Encode(
        "0.6-0.8j,1+0j\n(0+1j),-1e0-0j\n", ";a;b\n0;0,6+0,8i;1\n1;1i;-1\n", "1,0,0,1\n0,-1,1,0\n");

    public static byte[][] Metadata { get; } = Encode(
        $$"""
        {"global": {"core:datatype": "ci16_le", "core:version": "1.2.5", "core:num_channels": 2, "core:sample_rate": 1920000,
         "core:sha512": "{{Convert.ToHexString(SHA512.HashData(Samples))}}",
         "core:extensions": [{"name": "a", "version": "1", "optional": true}]},
         "captures": [{"core:sample_start": 0, "core:frequency": 3.8e9}], "annotations": [{"core:sample_start": 0, "a:snr": NaN}]}
        """,
        """
        {"global": {"core:datatype": "ci16", "core:dataset": "rx.sigmf-data", "core:offset": 100,
         "core:trailing_bytes": 5, "core:metadata_only": false},
         "captures": [{"core:sample_start": 100, "core:header_bytes": 4, "core:global_index": 7},
         {"core:sample_start": 130, "core:global_index": 60},
         {"core:sample_start": 150, "core:header_bytes": 12, "core:frequency": 1}, {"core:sample_start": 170, "core:global_index": 200}]}
        """);

    public static byte[][] Collections { get; } = Encode(
        $$$"""
        {"collection": {"core:version": "1.2.5", "core:streams":
         [{"name": "plain", "hash": "{{{Convert.ToHexString(SHA512.HashData(Metadata[0]))}}}"},
         ["gappy", ""]], "core:extensions": []}}
        """);

    public static byte[][] PacketLines { get; } = Encode(
        "{\"frame\":0,\"block\":3,\"user\":17,\"payload\":\"9f04\",\"sinr_db\":3.5}\n\n"
        + "{\"frame\":1,\"block\":0,\"user\":2,\"payload\":\"00ff\"}\r\n");

    public static byte[][] Names { get; } = Encode("ch10.iq\nch2.iq\nch1.iq", "r1/a07\nr1/a10\nr2/a07", "cf32_le", "ru8");

    public static byte[][] Arrays { get; } =
    [
        Array("<c16", "False", "(3, 2)", 96),
        Array(">f4", "True", "(2, 2, 3)", 48),
        Array("<c8", "True", "(4, 3, 2)", 192),
        Array("<c8", "False", "(4, 3, 2)", 192, version: 2),
        Array("|u1", "False", "()", 1, version: 3),
    ];

    public static byte[][] Tars { get; } = [Tar(TarEntryFormat.Pax), Tar(TarEntryFormat.Gnu), Tar(TarEntryFormat.Ustar)];

    public static byte[][] Zips { get; } = [Zip(CompressionLevel.NoCompression), Zip(CompressionLevel.Fastest)];

    private static (string Name, byte[] Content)[] Members =>
    [
        ($"{new string('d', 110)}/plain.sigmf-data", Samples), ($"{new string('d', 110)}/plain.sigmf-meta", Metadata[0]),
        ("gappy.sigmf-meta", Metadata[1]), ("rx.sigmf-data", Samples), ("all.sigmf-collection", Collections[0]),
    ];

    public static byte[] Gzip(byte[] content) => Build(output =>
    {
        using var gzip = new GZipStream(output, CompressionLevel.Fastest);
        gzip.Write(content);
    });

    private static byte[][] Encode(params string[] texts) => System.Array.ConvertAll(texts, Encoding.UTF8.GetBytes);

    private static byte[] Array(string type, string fortran, string shape, int bytes, byte version = 1)
    {
        byte[] text = Encoding.ASCII.GetBytes($"{{'descr': '{type}', 'fortran_order': {fortran}, 'shape': {shape}, }}".PadRight(117)
            + "\n");
        return [.. NpyHeader.Magic, version, 0, (byte)text.Length, .. new byte[version == 1 ? 1 : 3], .. text,
            .. Enumerable.Repeat((byte)0x3F, bytes)];
    }

    private static byte[] Tar(TarEntryFormat format) => Build(output =>
    {
        using var tar = new TarWriter(output);
        foreach ((string name, byte[] content) in Members)
        {
            TarEntry entry = format switch
            {
                TarEntryFormat.Pax => new PaxTarEntry(TarEntryType.RegularFile, name),
                TarEntryFormat.Gnu => new GnuTarEntry(TarEntryType.RegularFile, name),
                _ => new UstarTarEntry(TarEntryType.RegularFile, name),
            };
            (entry.DataStream, entry.ModificationTime) = (new MemoryStream(content), DateTimeOffset.UnixEpoch);
            tar.WriteEntry(entry);
        }
    });

    private static byte[] Zip(CompressionLevel level) => Build(output =>
    {
        using var zip = new ZipArchive(output, ZipArchiveMode.Create);
        foreach ((string name, byte[] content) in Members)
        {
            using Stream entry = zip.CreateEntry(name, level).Open();
            entry.Write(content);
        }
    });

    private static byte[] Build(Action<Stream> write)
    {
        using var output = new MemoryStream();
        write(output);
        return output.ToArray();
    }
}
