using System.Globalization;
using System.Text;
using CsCheck;

namespace Baseband.Formats.Tests;

public sealed class CsvTests : Scratch
{
    [Theory]
    [InlineData("0.5,2e-3,3\n4,5.25,6")]
    [InlineData("0.5, 2e-3, 3,\r\n\r\n4, 5.25, 6,\r\n,,,\r\n")]
    [InlineData("\uFEFFuser 0;user 1;user 2\r\n0,5;2,0E-03;3\r\n4;5,25;6\r\n")]
    [InlineData("sep=;\n0.5;0.002;3\n4;5.25;6\n")]
    [InlineData("a b\tc\td\r0,5\t0,002\t3\r4\t5,25\t6\r")]
    [InlineData("# gains, 2 by 3\n  0.5   0.002 3\n  4.0\t\t5.25 6\n")]
    [InlineData("0,5 0,002 3\n4 5,25 6\n")]
    [InlineData("\"0,5\",\"0,002\",3\n4,\"5,25\",6\n")]
    [InlineData(",0,1,2\n0,0.5,0.002,3.0\n1,4.0,5.25,6.0\n")]
    [InlineData("0,1,2\n0.5,0.002,3.0\n4.0,5.25,6.0\n")]
    [InlineData("ap,17,4,9\n0,0.5,0.002,3.0\n1,4.0,5.25,6.0\n")]
    [InlineData("\"V1\" \"V2\" \"V3\"\n\"1\" 0.5 0.002 3\n\"2\" 4 5.25 6\n")]
    [InlineData("Roof site, 2 radios\n\nname,a,b,c,remark\n,W,W,W\nnorth,0.5,0.002,3,\"two\nlines\"\nsouth,4,5.25,6\n")]
    [InlineData("ap 0\t0.5\t0.002\t3\nap 1\t4\t5.25\t6\n")]
    public void Tables_from_many_programs_give_the_same_numbers(string text)
    {
        NpyArray<double> table = Parse(text, columns: 3);
        Assert.Equal([2, 3], table.Shape);
        Assert.Equal([0.5, 0.002, 3, 4, 5.25, 6], table.Values);
    }

    [Theory]
    [InlineData("0,5\n1,5e-3\n2\n", 0.5, 0.0015, 2)]
    [InlineData("noise\n0.5\n1\n2\n", 0.5, 1, 2)]
    [InlineData("0\n12\n40\n", 0, 12, 40)]
    [InlineData("0,1,2\n", 0, 1, 2)]
    [InlineData("ap,start\n0,7\n1,200\n2,0\n", 7, 200, 0)]
    [InlineData(",0\n0,0.5\n1,0.25\n2,4.0\n", 0.5, 0.25, 4)]
    [InlineData("-0,5\n-20,25\n3\n", -0.5, -20.25, 3)]
    public void A_vector_is_one_row_or_one_column(string text, double a, double b, double c) =>
        Assert.Equal([a, b, c], Parse(text, columns: 1).Values);

    [Fact]
    public void Small_whole_numbers_are_not_taken_for_names() =>
        Assert.Equal([0, 1, 1, 2.5], Parse("x,y\n0,1\n1,2.5\n", columns: null).Values);

    [Theory]
    [InlineData("0.1,O.2,0.3\n1,2,3", "line 1, field 2")]
    [InlineData("#DIV/0!,0.2,0.3\n1,2,3", "#DIV/0!")]
    [InlineData("nan,nan,nan\n1,2,3", "line 1, field 1")]
    [InlineData("1,,3\n1,2,3", "line 1, field 2")]
    [InlineData("1,2,3\n\n1,2", "line 3 has 2 fields")]
    [InlineData("1,234;0.5;1\n1;2;3", "thousands")]
    [InlineData("a,1.5,2,3\nTotal,1.5,2,3", "Total")]
    [InlineData("1,\"2,3", "never closed")]
    [InlineData("a,b,c\n", "no numbers")]
    [InlineData("", "no numbers")]
    [InlineData("1,2,3\n1,2,3\n1,2,3\n1,2,3", "limit of 9")]
    public void A_slip_is_refused_by_its_line_and_never_costs_a_row(string text, string naming) =>
        Refuses(() => Parse(text, 3), "g.csv", naming);

    [Theory]
    [InlineData("utf-16")]
    [InlineData("utf-16BE")]
    [InlineData("utf-32")]
    [InlineData("latin1")]
    public void Any_encoding_is_read(string name)
    {
        Encoding encoding = Encoding.GetEncoding(name);
        Assert.Equal([1.5, 2], Csv.ReadNumbers(Save("g.csv", [.. encoding.GetPreamble(), .. encoding.GetBytes("é;ü\n1,5;2\n")]), 9).Values);
    }

    [Fact]
    public void Any_table_reads_back_as_written() => ForAll(Gen.Double[-1e30, 1e30].Array[3].Array[1, 5], rows =>
    {
        var bytes = new MemoryStream();
        using (var writer = new CsvWriter(bytes, "a", "b, c", "d"))
        {
            Array.ForEach(rows, row => writer.Add(row[0]).Add(row[1]).Add(row[2]).EndRow());
        }

        Assert.Equal(rows.SelectMany(row => row), Csv.Parse(bytes.ToArray(), "a", 99, 3).Numbers.Values);
    });

    [Fact]
    public void Written_text_stays_text_and_numbers_ignore_the_locale()
    {
        var bytes = new MemoryStream();
        var comma = (CultureInfo)CultureInfo.InvariantCulture.Clone();
        comma.NumberFormat.NumberDecimalSeparator = ",";
        (CultureInfo before, CultureInfo.CurrentCulture) = (CultureInfo.CurrentCulture, comma);
        using (var writer = new CsvWriter(bytes, "=1+1", "a \"b\""))
        {
            writer.Add(-0.5).Add(double.NaN).EndRow();
            writer.Add("half a row");
        }

        CultureInfo.CurrentCulture = before;
        Assert.Equal("'=1+1,\"a \"\"b\"\"\"\n-0.5,\n", Encoding.UTF8.GetString(bytes.ToArray()));
    }

    private static NpyArray<double> Parse(string text, int? columns) =>
        Csv.Parse(Encoding.UTF8.GetBytes(text), "g.csv", 9, columns).Numbers;
}
