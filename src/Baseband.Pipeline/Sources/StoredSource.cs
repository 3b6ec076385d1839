using Baseband.Formats;

namespace Baseband.Pipeline;

/// <summary>
/// A source whose bytes are all there. The thread that needs them reads a segment, and decodes it while it is still in its cache.
/// </summary>
internal sealed class StoredSource(Recording recording, long lookAhead) : ByteSource
{
    private Stream? stream;

    public override void Start()
    {
        Pool.Reserve(lookAhead, touch: false);
        stream = recording.Open();
    }

    public override bool TryFetch()
    {
        int count = stream!.Read(Writer.GetSpan());
        if (count == 0)
        {
            Writer.Complete();
        }
        else
        {
            Publish(count);
        }

        return true;
    }

    public override void Dispose()
    {
        stream?.Dispose();
        stream = null;
    }
}
