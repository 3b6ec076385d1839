using System.Numerics;
using Baseband.Phy;

namespace Baseband.Formats.Tests;

public sealed class TableTests : Scratch
{
    [Theory]
    [InlineData("0.6+0.8j,-1\n-0.8+0.6j,-1j\n0.28-0.96j,0.6-0.8j\n")]
    [InlineData("# name: P\n (0.6,0.8) (-1,0)\n (-0.8,0.6) (-0,-1)\n (0.28,-0.96) (6e-1,-0.8)\n\n\n")]
    [InlineData("0.6 + 0.8im\t-1.0 + 0.0im\n-0.8 + 0.6im\t-0.0 - 1.0im\n0.28 - 0.96im\t0.6 - 0.8im\n")]
    [InlineData("0.6 + 0.8im -1.0 + 0.0im\n-0.8 + 0.6im -0.0 - 1.0im\n0.28 - 0.96im 0.6 - 0.8im\n")]
    [InlineData("Roof site, 3 users\nname;a;b;remark\nnorth;0,6+0,8i;-1;new\nsouth;-0,8+0,6i;-1i\neast;0,28-0,96i;0,6-0,8i\n")]
    [InlineData("0,(0.6+0.8j),(-1+0j)\n1,(-0.8+0.6j),-1j\n2,(0.28-0.96j),(0.6-0.8j)\n")]
    [InlineData("17,0.6+0.8j,-1+0j\n4,-0.8+0.6j,-1j\n9,0.28-0.96j,0.6-0.8j\n")]
    [InlineData("0,1\n(0.6+0.8j),(-1+0j)\n(-0.8+0.6j),-1j\n(0.28-0.96j),(0.6-0.8j)\n")]
    [InlineData("re0,re1,im0,im1\n0.6,-1,0.8,0\n-0.8,0,0.6,-1\n0.28,0.6,-0.96,-0.8\n")]
    [InlineData("user,p0_imag,p0_real,p1_imag,p1_real\n5,0.8,0.6,0,-1\n6,0.6,-0.8,-1,0\n2,-0.96,0.28,-0.8,0.6\n")]
    [InlineData("I1,Q1,I2,Q2\n0.6,0.8,-1,0\n-0.8,0.6,0,-1\n0.28,-0.96,0.6,-0.8\n")]
    [InlineData("0.6,-1,0.8,0\n-0.8,0,0.6,-1\n0.28,0.6,-0.96,-0.8\n")]
    [InlineData("1,0.6,0.8,-1,0\n2,-0.8,0.6,0,-1\n3,0.28,-0.96,0.6,-0.8\n")]
    public void Pilots_are_the_same_however_they_are_written(string text)
    {
        PilotSet pilots = PilotFile.Read(Save("p.csv", text), Notices);
        Assert.Equal((3, 2), (pilots.Users, pilots.Length));
        Assert.Equal([new(0.6, 0.8), -1, new(-0.8, 0.6), new(0, -1), new(0.28, -0.96), new Complex(0.6, -0.8)], pilots.Values.ToArray());
        AssertNoWarning();
    }

    [Fact]
    public void Parts_that_could_pair_either_way_draw_a_warning()
    {
        PilotFile.Read(Save("p.csv", "1.1,0.1,0.2,0.8602\n0.1,1.1,0.8602,0.2\n"), Notices);
        AssertWarned("imaginary", "re0");
    }

    [Theory]
    [InlineData("mag0,phase0\n1,0.5\n1,0.7\n", "phases")]
    [InlineData("user,k,re,im\n0,0,0.6,0.8\n0,1,1,0\n1,0,1,0\n1,1,0,1\n", "a row for each user")]
    public void Pilots_in_another_form_are_refused(string text, string naming) =>
        Refuses(() => PilotFile.Read(Save("p.csv", text), Notices), "p.csv", naming);

    [Theory]
    [InlineData("50,60\n350,40\n70,330\n")]
    [InlineData("id,x,y\n1,50,60\n2,350,40\n3,70,330\n")]
    [InlineData("Name;Northing (m);Easting (m);Antennas\na;60;50;4\nb;40;350;4\nc;330;70;8\n")]
    [InlineData("0,1\n50.0,60.0\n350.0,40.0\n70.0,330.0\n")]
    [InlineData(",0,1\n0,50,60\n1,350,40\n2,70,330\n")]
    [InlineData("\"x\" \"y\"\n\"1\" 50 60\n\"2\" 350 40\n\"3\" 70 330\n")]
    [InlineData("lat,lon,x_m,y_m\n48.1,11.5,50,60\n48.1,11.5,350,40\n48.1,11.5,70,330\n")]
    public void Masts_go_by_the_names_of_their_columns(string text) =>
        Assert.Equal([[50, 60], [350, 40], [70, 330]], PositionTable.Read(Save("m.csv", text), 400));

    [Theory]
    [InlineData("latitude,longitude\n48.1,11.5\n48.2,11.6\n", "degrees")]
    [InlineData("48.100541,11.500676\n48.100360,11.504730\n", "degrees")]
    [InlineData("x_km,y_km\n0.1,0.2\n0.3,0.1\n", "x_km")]
    [InlineData("x,y\n530050,180060\n530350,180040\n", "national grid")]
    [InlineData("1,50,60\n2,350,40\n3,70,330\n", "id,x,y")]
    public void Masts_that_cannot_be_meant_are_refused(string text, string naming) =>
        Refuses(() => PositionTable.Read(Save("m.csv", text), 400), "m.csv", naming);

    [Theory]
    [InlineData("17,4,9\n0.5,0.25,0\n0.1,0.2,0.3\n", "0\n0.001\n0.002\n")]
    [InlineData("12,0.5,0.25,0\n7,0.1,0.2,0.3\n", "0.001,0.002\n")]
    public void Numbers_that_head_a_table_are_not_values(string gains, string noise)
    {
        Save("g.csv", gains);
        Save("n.csv", noise);
        Cell cell = Load("1,1\n1,-1\n1,1j\n", """ "gains": "g.csv", "noise_power": "n.csv" """);
        Assert.Equal((2, 0.25f), (cell.Gains!.AccessPoints, cell.Gains[0, 0, 1]));
        Assert.Equal([0.001, 0.002], cell.NoisePower);
    }

    [Fact]
    public void A_cell_may_quote_its_numbers_and_write_a_list_of_one_bare()
    {
        Cell cell = Load("1,1j\n", """ "cell_id": "7", "noise_power": "1e-6", "user_ids": 12 """);
        Assert.Equal((7, 1e-6, 12), (cell.CellId, cell.NoisePower.Single(), cell.UserId(0)));
    }

    [Fact]
    public void Equal_pilots_draw_a_warning_only_without_scrambling()
    {
        Load("1,1j\n1,-1\n1j,-1\n", """ "scrambling": true """);
        AssertNoWarning();
        Load("1,1j\n1,-1\n1j,-1\n", """ "scrambling": false """);
        AssertWarned("rows 0 and 2", "scrambling");
    }

    private Cell Load(string pilots, string keys)
    {
        Save("p.csv", pilots);
        string text = $$"""
            {"ofdm": {"subcarrier_spacing_hz": 15000, "fft_size": 128, "subcarriers": 12}, "block": {"subcarriers": 12, "symbols": 14},
             "pilots": "p.csv", {{keys}}}
            """;
        return CellFile.Load(Save("cell.json", text), Heard.Add);
    }
}
