using System.IO.Pipelines;
using Baseband.Formats;
using Baseband.Phy;

namespace Baseband.Pipeline;

/// <summary>Turns IQ samples into packets.</summary>
/// <remarks>
/// Each method blocks until its input ends, and computes on the calling thread too. Packets reach the callback in order of frame, block and
/// user, one at a time, on any of the run's threads. A slow callback slows the input. Bad input throws a <see cref="BasebandException"/>,
/// cancellation an <see cref="OperationCanceledException"/>, and an exception from the callback ends the run and reaches the caller.
/// </remarks>
public static class Replay
{
    /// <summary>Replays a SigMF recording, collection or archive, a resource grid in a .npy file, or O-RAN fronthaul.</summary>
    /// <param name="path">The file. Fronthaul may also come from udp://HOST:PORT or eth://INTERFACE.</param>
    /// <param name="cell">The cell, with its gains.</param>
    /// <param name="onPacket">Takes each packet.</param>
    /// <param name="options">How to run.</param>
    /// <param name="cancellation">Stops the run.</param>
    public static ReplaySummary FromFile(
        string path, Cell cell, Action<Packet> onPacket, ReplayOptions? options = null, CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(path);
        return Run(
            (channels, notices) => FronthaulFiles.Open([path], cell.Ofdm, cell.Fronthaul, isDescribed: false, notices)
                ?? RecordingFiles.Open([path], null, null, notices, channels),
            cell, onPacket, options, cancellation);
    }

    /// <summary>Replays samples that have no metadata, from files, a FIFO or a TCP address that it listens on.</summary>
    /// <remarks>
    /// Names that differ only in a number are sorted by it, whatever order they come in, so that ch2 is an earlier access point than ch10.
    /// <see cref="FromRawFilesInOrder"/> keeps the order given.
    /// </remarks>
    /// <param name="paths">The inputs, as <c>baseband replay</c> takes them.</param>
    /// <param name="format">How samples are stored.</param>
    /// <param name="cell">The cell, with its gains.</param>
    /// <param name="onPacket">Takes each packet.</param>
    /// <param name="options">How to run.</param>
    /// <param name="cancellation">Stops the run.</param>
    public static ReplaySummary FromRawFiles(
        IReadOnlyList<string> paths,
        SampleFormat format,
        Cell cell,
        Action<Packet> onPacket,
        ReplayOptions? options = null,
        CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(paths);
        return Run(
            (channels, notices) => RecordingFiles.Open(paths, format, null, notices, channels), cell, onPacket, options, cancellation);
    }

    /// <summary>As <see cref="FromRawFiles"/>, but the access points are in the order of the paths, whatever their names.</summary>
    /// <inheritdoc cref="FromRawFiles" path="/param"/>
    public static ReplaySummary FromRawFilesInOrder(
        IReadOnlyList<string> paths,
        SampleFormat format,
        Cell cell,
        Action<Packet> onPacket,
        ReplayOptions? options = null,
        CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(paths);
        return Run(
            (channels, notices) => RecordingFiles.Open(paths, format, null, notices, channels, keepsOrder: true), cell, onPacket, options,
            cancellation);
    }

    /// <summary>Replays a stream of raw IQ, interleaved as [sample, access point], and leaves it open.</summary>
    /// <param name="stream">
    /// The stream. One that cannot seek is taken to be live, and after a cancellation a read may be left waiting on it until it is closed.
    /// </param>
    /// <param name="format">How samples are stored.</param>
    /// <param name="cell">The cell, with its gains.</param>
    /// <param name="onPacket">Takes each packet.</param>
    /// <param name="options">How to run.</param>
    /// <param name="cancellation">Stops the run.</param>
    public static ReplaySummary FromStream(
        Stream stream,
        SampleFormat format,
        Cell cell,
        Action<Packet> onPacket,
        ReplayOptions? options = null,
        CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(stream);
        return Run(
            (channels, _) =>
                RecordingFiles.FromStream(stream, format, channels, !stream.CanSeek) with { OpensOnce = stream is not FileStream },
            cell, onPacket, options, cancellation);
    }

    /// <summary>Replays a pipe of raw IQ, interleaved as [sample, access point]. The caller completes the reader afterwards.</summary>
    /// <param name="reader">The pipe's reader.</param>
    /// <param name="format">How samples are stored.</param>
    /// <param name="cell">The cell, with its gains.</param>
    /// <param name="onPacket">Takes each packet.</param>
    /// <param name="options">How to run.</param>
    /// <param name="cancellation">Stops the run.</param>
    public static ReplaySummary FromPipe(
        PipeReader reader,
        SampleFormat format,
        Cell cell,
        Action<Packet> onPacket,
        ReplayOptions? options = null,
        CancellationToken cancellation = default)
    {
        ArgumentNullException.ThrowIfNull(reader);
        using PipeReaderStream stream = new(reader);
        return FromStream(stream, format, cell, onPacket, options, cancellation);
    }

    private static ReplaySummary Run(
        Func<int, Notices, Recording> open, Cell cell, Action<Packet> onPacket, ReplayOptions? options, CancellationToken cancellation)
    {
        ArgumentNullException.ThrowIfNull(cell);
        ArgumentNullException.ThrowIfNull(onPacket);
        FramePipeline.RequireGains(cell, "the cell");
        options ??= new ReplayOptions();
        Notices notices = new(options.OnNotice);
        using FramePipeline pipeline = new(open(cell.Gains!.AccessPoints, notices), cell, options, notices, cancellation: cancellation);
        pipeline.Run(new PacketSink(cell, onPacket));
        return pipeline.Summarize();
    }
}
