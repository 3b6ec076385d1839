using System.Buffers;
using System.Runtime.InteropServices;
using Baseband.Formats;
using Baseband.Phy;

namespace Baseband.Cluster;

/// <summary>The files that a worker has open for one run.</summary>
internal sealed class RunFiles : IDisposable
{
    private static readonly TimeSpan Pause = TimeSpan.FromMilliseconds(100);

    private readonly List<FileBytes> files = [];

    /// <summary>Opens the front end's files, and makes sure that they are. A copy is compared in full.</summary>
    public async Task<FileBytes[]> OpenAsync(InputSetup input, InputRoot? root, FrontEndCalls frontEnd, CancellationToken cancellation)
    {
        Dispose();
        bool hasCopy = false;
        foreach (SharedFile wanted in input.Files)
        {
            (FileBytes file, bool isCopy) = root?.Open(wanted)
                ?? throw new BasebandException("the run has --shared-input, so start the worker with --input-root DIR");
            files.Add(file);
            hasCopy |= isCopy;
        }

        FileBytes[] opened = [.. files];
        if (!hasCopy)
        {
            return opened;
        }

        // Asking again and again also tells the front end that work is under way.
        Task<uint[]> ours = Task.Run(() => Array.ConvertAll(opened, file => SharedFile.Checksum(file, cancellation)), cancellation);
        ArrayBufferWriter<byte> theirs = new();
        while (!await frontEnd.GetAsync(RunNames.Checksums, theirs, cancellation) || !ours.IsCompleted)
        {
            await Task.Delay(Pause, cancellation);
        }

        uint[] sums = await ours;
        int same = MemoryMarshal.Cast<byte, uint>(theirs.WrittenSpan).CommonPrefixLength(sums);
        return same == opened.Length ? opened : throw InputRoot.Differs(opened[same].Path, input.Files[same]);
    }

    public void Dispose()
    {
        files.ForEach(file => file.File.Dispose());
        files.Clear();
    }
}
