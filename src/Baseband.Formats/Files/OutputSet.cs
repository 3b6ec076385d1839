namespace Baseband.Formats;

/// <summary>
/// Outputs that take the place of earlier results together, or not at all. Each is written beside its target and renamed by
/// <see cref="Commit"/>. Without that call, disposing of the set leaves the earlier files as they were.
/// </summary>
/// <param name="keepsNewFiles">
/// Whether a file that replaces nothing is written under its own name, where a reader can follow it and a failure leaves its valid part.
/// </param>
internal sealed class OutputSet(bool keepsNewFiles = false) : IDisposable
{
    // The writers of every format create their files through OutputFiles, which asks the set that is collecting on its thread.
    [ThreadStatic]
    private static OutputSet? collecting;

    private readonly List<(string Name, string Target, string Draft)> drafts = [];
    private readonly List<string> stale = [];

    /// <summary>Whether files that this thread creates join a set.</summary>
    public static bool IsCollecting => collecting is not null;

    public bool IsCommitted { get; private set; }

    /// <summary>
    /// Runs a step whose files appear whole and together, or with those of the set that is collecting already. A step that is cancelled
    /// leaves valid files, which are kept.
    /// </summary>
    public static void Write(Action step, bool keepsNewFiles = false)
    {
        if (IsCollecting)
        {
            step();
            return;
        }

        using OutputSet set = new(keepsNewFiles);
        try
        {
            set.Collect(() =>
            {
                step();
                return set;
            });
        }
        catch (OperationCanceledException)
        {
            set.Commit();
            throw;
        }

        set.Commit();
    }

    /// <summary>Removes a file when the collecting set is committed, unless the set writes it anew.</summary>
    public static void Remove(string path) => Write(() => collecting!.stale.Add(path));

    /// <summary>Opens the file that stands in for a path, or gives null if the path itself is to be written.</summary>
    public static FileStream? TryDraft(string path) => collecting?.Draft(path);

    /// <summary>Runs a step, and takes in the files that it creates on this thread. They may stay open.</summary>
    public T Collect<T>(Func<T> step)
    {
        (OutputSet? outer, collecting) = (collecting, this);
        try
        {
            return step();
        }
        finally
        {
            collecting = outer;
        }
    }

    /// <summary>Gives the files their names, in the order of their creation.</summary>
    public void Commit()
    {
        foreach (string path in stale.Where(path => File.Exists(path) && !drafts.Exists(draft => draft.Name == path)))
        {
            File.Delete(path);
        }

        stale.Clear();
        IsCommitted = true;
        for (; drafts.Count > 0; drafts.RemoveAt(0))
        {
            (string name, string target, string draft) = drafts[0];
            try
            {
                Replace(target, draft);
            }
            catch (Exception fault) when (Refusal.IsFileFault(fault))
            {
                throw OutputFiles.CannotWrite(name, fault);
            }
        }
    }

    public void Dispose()
    {
        foreach ((_, _, string draft) in drafts)
        {
            try
            {
                File.Delete(draft);
            }
            catch (Exception fault) when (Refusal.IsFileFault(fault))
            {
                // The failure that led here is the one to report, and the next run replaces the draft.
            }
        }

        drafts.Clear();
    }

    private static void Replace(string target, string draft)
    {
        try
        {
            File.Move(draft, target, overwrite: true);
        }
        catch (IOException fault) when (fault.HResult == Posix.Busy)
        {
            // A file that is mounted into a container cannot be renamed over.
            File.Copy(draft, target, overwrite: true);
            File.Delete(draft);
        }
    }

    private FileStream? Draft(string path)
    {
        FileInfo file = new(path);
        bool isDescriptor = file.FullName is "/dev/stdout" or "/dev/stderr"
            || file.FullName.StartsWith("/dev/fd/", StringComparison.Ordinal)
            || file.FullName.StartsWith("/proc/", StringComparison.Ordinal);
        if (isDescriptor || FileIdentity.Of(path).IsStream || Directory.Exists(path))
        {
            return null;
        }

        // A symbolic link stays one. An empty file holds no result, and its maker may have it open.
        file = file.LinkTarget is null ? file : new FileInfo(file.ResolveLinkTarget(returnFinalTarget: true)!.FullName);
        if (file.Exists ? file.Length == 0 : keepsNewFiles)
        {
            return null;
        }

        if (file.Exists)
        {
            // A rename would get past a file's own protection.
            File.OpenHandle(file.FullName, FileMode.Open, FileAccess.Write, FileShare.ReadWrite).Dispose();
        }

        string draft = Path.Join(file.DirectoryName, $".{file.Name}.partial");
        FileStream stream;
        try
        {
            File.Delete(draft);
            stream = new FileStream(draft, FileMode.CreateNew, FileAccess.Write, FileShare.ReadWrite | FileShare.Delete, bufferSize: 0);
        }
        catch (Exception fault) when (fault is UnauthorizedAccessException or PathTooLongException)
        {
            // Nothing can lie beside it.
            return null;
        }

        drafts.RemoveAll(earlier => earlier.Draft == draft);
        drafts.Add((path, file.FullName, draft));
        if (file.Exists && !OperatingSystem.IsWindows() && File.GetUnixFileMode(stream.SafeFileHandle) != file.UnixFileMode)
        {
            File.SetUnixFileMode(stream.SafeFileHandle, file.UnixFileMode);
        }

        return stream;
    }
}
