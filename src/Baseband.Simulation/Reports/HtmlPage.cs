using System.Globalization;
using System.Net;
using System.Text;

namespace Baseband.Simulation;

/// <summary>A page that needs no other file. All that it is given stays text.</summary>
internal sealed class HtmlPage
{
    private const string StyleSheet = """
        body { font: 15px/1.5 system-ui, sans-serif; color: #222; background: #fff; max-width: 62rem; margin: 2rem auto; padding: 0 1rem }
        img { max-width: 100% } figure { margin: 2rem 0 } figcaption { color: #555 } div { overflow-x: auto }
        table { border-collapse: collapse; font-variant-numeric: tabular-nums }
        th, td { padding: .15rem .7rem; border-bottom: 1px solid #ddd; text-align: left }
        """;

    private readonly StringBuilder page = new("<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n");

    public HtmlPage(string title)
    {
        page.Append("<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n");
        Element("title", title);
        page.Append("<style>\n").Append(StyleSheet).Append("\n</style>\n</head>\n<body>\n");
        Element("h1", title);
    }

    public HtmlPage Element(string tag, string text)
    {
        page.Append(CultureInfo.InvariantCulture, $"<{tag}>{WebUtility.HtmlEncode(text)}</{tag}>\n");
        return this;
    }

    public void Figure(string name, string svg, string title, string caption)
    {
        string image = "data:image/svg+xml;base64," + Convert.ToBase64String(Encoding.UTF8.GetBytes(svg));
        page.Append(CultureInfo.InvariantCulture, $"<figure id=\"{name}\"><img alt=\"{WebUtility.HtmlEncode(title)}\" src=\"{image}\">\n");
        Element("figcaption", $"{title}. {caption}");
        page.Append("</figure>\n");
    }

    public void Table(string[] header, IEnumerable<string[]> rows)
    {
        page.Append("<div><table>\n");
        foreach ((int index, string[] cells) in rows.Prepend(header).Index().Where(row => row.Item.Length > 0))
        {
            string tag = index == 0 ? "th" : "td";
            page.Append("<tr>").AppendJoin("", cells.Select(cell => $"<{tag}>{WebUtility.HtmlEncode(cell)}</{tag}>")).Append("</tr>\n");
        }

        page.Append("</table></div>\n");
    }

    public override string ToString() => $"{page}</body>\n</html>\n";
}
