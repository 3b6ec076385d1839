namespace Baseband.Pipeline;

/// <summary>Bytes that are all there, but must be read in order: compressed ones, or those whose hash is checked.</summary>
internal sealed class StoredSource : BufferedSource
{
    private readonly Stream stream;

    public StoredSource(Stream stream, BufferPlan plan)
        : base(plan)
    {
        this.stream = stream;
        Reserve(touch: false);
    }

    public override bool TryFetch()
    {
        if (IsFull)
        {
            return false;
        }

        int count = stream.Read(Room());
        Publish(count);
        IsComplete = count == 0;
        return true;
    }

    public override void Dispose() => stream.Dispose();
}
