using System.Numerics;
using Baseband.Phy;

namespace Baseband.Formats;

/// <summary>Writes each frame's LLRs, channel, activity and validity as NumPy arrays. All four always hold the same frames.</summary>
internal sealed class ExportWriter : IDisposable
{
    private readonly List<NpyWriter> files = [];
    private readonly NpyWriter llr, channel, activity, valid;
    private readonly Vector2[] channelRow;
    private readonly int accessPoints;
    private long frames;

    public ExportWriter(string folder, Cell cell, int accessPoints)
    {
        OutputFiles.CreateFolder(folder);
        (this.accessPoints, channelRow) = (accessPoints, new Vector2[cell.Users]);
        string[] paths = FilesIn(folder);
        try
        {
            files.Add(llr = new NpyWriter(paths[0], NpyType.Float32, cell.BlocksPerFrame, cell.Users, cell.PacketBits));
            files.Add(channel = new NpyWriter(paths[1], NpyType.Complex64, cell.BlocksPerFrame, accessPoints, cell.Users));
            files.Add(activity = new NpyWriter(paths[2], NpyType.Float32, cell.BlocksPerFrame, cell.Users));
            files.Add(valid = new NpyWriter(paths[3], NpyType.Bool));
        }
        catch (BasebandException)
        {
            Dispose();
            throw;
        }
    }

    /// <summary>The files that an export to a folder writes.</summary>
    public static string[] FilesIn(string folder) =>
        [Path.Join(folder, "llr.npy"), Path.Join(folder, "channel.npy"), Path.Join(folder, "activity.npy"), Path.Join(folder, "valid.npy")];

    /// <summary>Appends a frame from the detailed result of each of its blocks.</summary>
    public void WriteFrame(ReadOnlySpan<BlockResult> results)
    {
        foreach (BlockResult result in results)
        {
            llr.Append<float>(result.AllLlr);
            activity.Append<float>(result.Activity);
            for (int accessPoint = 0; accessPoint < accessPoints; accessPoint++)
            {
                for (int user = 0; user < channelRow.Length; user++)
                {
                    channelRow[user] = new Vector2(result.Channel.Re[user, accessPoint], result.Channel.Im[user, accessPoint]);
                }

                channel.Append<Vector2>(channelRow);
            }
        }

        valid.Append([true]);
        Commit();
    }

    /// <summary>Appends a frame of zeros that is marked as not valid.</summary>
    public void WriteSkippedFrame()
    {
        files.ForEach(static file => file.AppendZeroRow());
        Commit();
    }

    /// <summary>Closes the files, without any frame that only some of them took.</summary>
    public void Dispose()
    {
        foreach (NpyWriter file in files)
        {
            file.Abandon(frames);
            file.Dispose();
        }

        files.Clear();
    }

    private void Commit()
    {
        files.ForEach(static file => file.Commit());
        frames++;
    }
}
