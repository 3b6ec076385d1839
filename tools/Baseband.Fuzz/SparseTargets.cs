using System.IO.Compression;
using System.Runtime.InteropServices;
using System.Text;
using Baseband.Formats;
using Baseband.Phy;

namespace Baseband.Fuzz;

/// <summary>The readers of sparse gains.</summary>
internal static class SparseTargets
{
    // An archive's members, each after a bar and its name. They are zipped after mutation, so that changes get past the checksums.
    private static readonly byte[][] Members =
    [
        [.. Common("csr"), .. Member<int>("indptr", NpyType.Int32, 0, 2, 4), .. Member<int>("indices", NpyType.Int32, 0, 2, 1, 2)],
        [.. Common("csc"), .. Member<int>("indptr", NpyType.Int32, 0, 1, 2, 4), .. Member<int>("indices", NpyType.Int32, 0, 1, 1, 0)],
        [.. Common("coo"), .. Member<int>("row", NpyType.Int32, 1, 0, 1, 0), .. Member<int>("col", NpyType.Int32, 2, 0, 1, 2)],
    ];

    private static readonly byte[][] Tables = Array.ConvertAll(
        [
            "access_point,user,gain\n0,0,1e-3\n1,2,0.5\n1,1,4\n",
            "\uFEFFRoof site\r\n\"Gain\";\"User\";\"Access point\";note\r\n0,5;1;0;\"a;b\"\r\n1,5e-9;2;1;\r\n",
            "# access_point user gain\n0.0e+00 1.0e+00 2.5e-07\n3 0 1\n",
        ],
        Encoding.UTF8.GetBytes);

    public static Target[] All =>
    [
        new("npz", Array.ConvertAll(Members, Zip), ReadArchive),
        new("npz-members", Members, bytes => ReadArchive(Zip(bytes))),
        new("links", Tables, bytes => RequireOrder(LinkTable.Read(bytes, "links", bytes.Length % 2 == 0 ? 3 : null))),
    ];

    private static void ReadArchive(byte[] bytes) => RequireOrder(SparseArchive.Read(new MemoryStream(bytes), "links"));

    // Receivers rely on this without checking it.
    private static void RequireOrder(SparseLinks? links)
    {
        for (int user = 0; user < links?.Users; user++)
        {
            int before = -1;
            foreach (int accessPoint in links.AccessPointsOf(user))
            {
                Targets.Require(accessPoint > before && accessPoint < links.AccessPoints, "a link is out of order or of range");
                Targets.Require(links[accessPoint, user] is >= 0 and < float.PositiveInfinity, "a gain is no power");
                before = accessPoint;
            }
        }
    }

    private static byte[] Common(string format) =>
    [
        .. Encoding.ASCII.GetBytes($"|format:\n{format}"), .. Member<int>("shape", NpyType.Int32, 2, 3),
        .. Member<float>("data", NpyType.Float32, 1, 2, 0.5f, 4),
    ];

    private static byte[] Member<T>(string name, NpyType type, params T[] values)
        where T : unmanaged =>
        [.. Encoding.ASCII.GetBytes($"|{name}:"), .. NpyHeader.Create(type, values.Length, []), .. MemoryMarshal.AsBytes<T>(values)];

    private static byte[] Zip(byte[] members)
    {
        using var output = new MemoryStream();
        using (var zip = new ZipArchive(output, ZipArchiveMode.Create))
        {
            foreach (string[] member in Encoding.Latin1.GetString(members).Split('|').Select(part => part.Split(':', 2)))
            {
                if (member is [{ Length: < 100 } name, string content])
                {
                    using Stream entry = zip.CreateEntry(name + ".npy", CompressionLevel.Fastest).Open();
                    entry.Write(Encoding.Latin1.GetBytes(content));
                }
            }
        }

        return output.ToArray();
    }
}
