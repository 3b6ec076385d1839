using System.IO.Compression;
using System.Runtime.InteropServices;
using System.Text;
using Baseband.Phy;

namespace Baseband.Formats.Tests;

public sealed class SparseGainsTests : Scratch
{
    // Two access points and three users, as [user, access point].
    private static readonly float[] Expected = [0.5f, 0, 0, 4, 2, 0];

    private static readonly Cell Cell = new()
    {
        Ofdm = new() { SubcarrierSpacingHz = 15000, FftSize = 128, Subcarriers = 12 },
        Block = new(1, 140),
        Pilots = new(3, 1, [1, 1, 1]),
    };

    [Theory]
    [InlineData("csr", new[] { 0, 2, 3 }, new[] { 2, 0, 1 }, new[] { 2, 0.5, 4 })]
    [InlineData("csc", new[] { 0, 1, 2, 3 }, new[] { 0, 1, 0 }, new[] { 0.5, 4, 2 })]
    [InlineData("coo", new[] { 1, 0, 0 }, new[] { 1, 2, 0 }, new[] { 4, 2, 0.5 })]
    public void SciPys_three_formats_are_read(string format, int[] first, int[] second, double[] data) =>
        AssertExpected(Read(Npz(format, first, second, data)));

    [Theory]
    [InlineData("csr", new[] { 0, 2, 3 }, new[] { 3, 0, 1 }, "user 3")]
    [InlineData("csr", new[] { 0, 2, 3 }, new[] { -1, 0, 1 }, "user -1")]
    [InlineData("csr", new[] { 0, 2, 3 }, new[] { 2, 2, 1 }, "access point 0 and user 2 is given twice")]
    [InlineData("csr", new[] { 0, 4, 3 }, new[] { 2, 0, 1 }, "indptr")]
    [InlineData("csc", new[] { 0, 2, 3 }, new[] { 0, 0, 1 }, "indptr")]
    [InlineData("coo", new[] { 0, 0, 2 }, new[] { 2, 0, 1 }, "access point 2")]
    [InlineData("coo", new[] { 0, 0 }, new[] { 2, 0, 1 }, "one of each")]
    [InlineData("dia", new[] { 0 }, new[] { 0 }, "tocsr()")]
    public void A_matrix_that_contradicts_itself_is_refused(string format, int[] first, int[] second, string cause) =>
        Refuses(() => Read(Npz(format, first, second, [1, 2, 3])), "links.npz", cause);

    [Fact]
    public void A_transposed_or_damaged_archive_is_refused()
    {
        Refuses(() => Read(Npz("coo", [2], [1], [1], shape: [3, 2])), "transpose");
        byte[] whole = File.ReadAllBytes(Npz("coo", [1], [1], [0.1]));
        Refuses(() => Read(Save("links.npz", whole[..^30])), "links.npz", "damaged");
        whole[whole.AsSpan().IndexOf(BitConverter.GetBytes(0.1))] ^= 1;
        Refuses(() => Read(Save("links.npz", whole)), "links.npz", "damaged");
    }

    [Theory]
    [InlineData("access_point,user,gain\n0,0,0.5\n1,1,4\n0,2,2")]
    [InlineData("\uFEFFSite A\r\n\r\nGain;Access point;note;User\r\n0,5;0;near;0\r\n4;1;;1\r\n2;0;;2\r\n")]
    [InlineData(",access_point,user,gain\n0,0,0,0.5\n1,1,1,4\n2,0,2,2\n")]
    [InlineData("# access_point user gain\n0.0e+00 0.0e+00 5e-01\n1.0e+00 1.0e+00 4\n0 2 2\n")]
    [InlineData("\"access_point\" \"user\" \"gain\"\n\"1\" 0 0 0.5\n\"2\" 1 1 4\n\"3\" 0 2 2\n")]
    public void A_table_of_links_is_read_by_its_header(string text) => AssertExpected(Read(Save("links.csv", text)));

    [Theory]
    [InlineData("0,3,1", "the user on line 2", "up to 2")]
    [InlineData("0.5,1,1", "the access_point on line 2")]
    [InlineData("0,1,-80", "the gain on line 2", "dB")]
    [InlineData("0,1", "line 2 has 2 fields")]
    [InlineData("0,1,0,5", "line 2 has 4 fields")]
    [InlineData("0,1,1\n0,1,2", "given twice")]
    [InlineData("", "no link")]
    public void A_wrong_link_is_refused(string rows, params string[] naming) =>
        Refuses(() => Read(Save("links.csv", "access_point,user,gain\n" + rows)), ["links.csv", .. naming]);

    [Fact]
    public void A_table_of_links_without_gains_does_not_pass_for_a_matrix()
    {
        Refuses(() => Read(Save("links.csv", "access_point,user,loss_db\n0,0,80\n1,1,90")), "links.csv", "no gain");
        Assert.Equal(6, GainsFile.Read(Save("gains.csv", "[access point, user]\n1,2,3\n4,5,6"), Notices, Cell)[0, 1, 2]);
    }

    [Fact]
    public void The_noise_shows_access_points_that_a_table_does_not_name() => Assert.Equal(
        4, GainsFile.Read(Save("links.csv", "access_point,user,gain\n0,0,1"), Notices, Cell with { NoisePower = [1, 1, 1, 1] }).AccessPoints);

    [Fact]
    public void A_saved_cell_keeps_its_sparse_gains()
    {
        CellFile.Save(Cell with { Gains = new(new SparseLinks(2, 3, [1, 0, 0], [1, 2, 0], [4, 2, 0.5])) }, PathOf("cell.json"));
        Assert.True(File.Exists(PathOf("gains.npz")));
        AssertExpected(CellFile.Load(PathOf("cell.json")).Gains!);
    }

    private static void AssertExpected(LinkGains gains)
    {
        Assert.Equal((2, 3, 3), (gains.AccessPoints, gains.Users, gains.Links?.Count));
        Assert.Equal((2f, 0f), (gains[0, 0, 2], gains[0, 1, 2]));
        Assert.Equal(Expected, gains.ForBlock(0).Span);
    }

    private static byte[] Vector<T>(string type, T[] values)
        where T : unmanaged => NpyBytes(type, $"({values.Length},)", MemoryMarshal.AsBytes(values.AsSpan()));

    private LinkGains Read(string path) => GainsFile.Read(path, Notices, Cell);

    private string Npz(string format, int[] first, int[] second, double[] data, long[]? shape = null)
    {
        (string Name, byte[] Bytes)[] members =
        [
            ("format", NpyBytes("|S3", "()", Encoding.ASCII.GetBytes(format))), ("shape", Vector("<i8", shape ?? [2, 3])),
            ("data", Vector("<f8", data)), (format == "coo" ? "row" : "indptr", Vector("<i4", first)),
            (format == "coo" ? "col" : "indices", Vector("<i4", second)),
        ];
        using var bytes = new MemoryStream();
        using (var zip = new ZipArchive(bytes, ZipArchiveMode.Create))
        {
            foreach ((string name, byte[] content) in members)
            {
                using Stream entry = zip.CreateEntry(name + ".npy", CompressionLevel.NoCompression).Open();
                entry.Write(content);
            }
        }

        return Save("links.npz", bytes.ToArray());
    }
}
