using System.Numerics;
using System.Runtime.InteropServices;
using Baseband.Formats;
using Baseband.Numerics;
using Baseband.Phy;
using Baseband.Simulation;

namespace Baseband.Pipeline.Tests;

/// <summary>A simulated recording in memory, which a test may spoil, and the packets that were sent in it.</summary>
internal sealed record Capture(Cell Cell, Recording Recording, byte[] Bytes, IReadOnlySet<Heard> Sent, ScenarioRecording Source)
{
    /// <summary>Frames of 2 ms with 6 blocks, in which every packet can be received.</summary>
    public static Scenario Small { get; } = new()
    {
        SnrDb = 15,
        AccessPoints = 11,
        Users = 8,
        ActiveUsers = 3,
        PilotLength = 7,
        Symbols = 28,
        BlockSubcarriers = 2,
        Subcarriers = 12,
    };

    /// <summary>Near and far users, as in the paper's cell.</summary>
    public static Scenario Urban { get; } =
        new() { AccessPoints = 25, Users = 25, ActiveUsers = 10, PilotLength = 7, SideMetres = 500, PowerDbm = -12 };

    public static FrontEndOptions Auto { get; } = new() { FindStart = true, FindFrequencyOffset = true };

    public int Channels => Recording.Channels;

    public int FrameSamples => (int)Cell.Ofdm.SymbolStart(Cell.Block.Symbols);

    public static Capture Of(Scenario scenario, int frames, string format = "cf32_le", long seed = 1)
    {
        ScenarioRecording source = new(scenario, seed, SampleFormat.Parse(format));
        HashSet<Heard> sent = [];
        using MemoryStream bytes = new();
        source.Write(bytes, frames, (frame, block, truth) => sent.UnionWith(Enumerable.Range(0, scenario.Users)
            .Where(user => truth.Active[user])
            .Select(user => new Heard(frame, block, user, Convert.ToHexString(truth.Payload(user))))));
        Recording recording = new()
        {
            Name = "rx",
            Format = source.Format,
            Channels = source.AccessPoints,
            CentreFrequencyHz = source.CentreFrequencyHz,
            Open = () => Stream.Null,
        };
        return new Capture(source.Cell, recording, [], sent, source).With(bytes.ToArray());
    }

    public Capture With(byte[] bytes, long repeats = 1) =>
        this with { Bytes = bytes, Recording = Recording with { Open = () => new StoredStream(bytes, repeats * bytes.Length) } };

    /// <summary>A copy in which each part of a float recording is replaced, given its sample, its channel and its value.</summary>
    public Capture Map(Func<int, int, float, float> change) => With(MemoryMarshal.AsBytes<float>(
        [.. MemoryMarshal.Cast<byte, float>(Bytes).ToArray()
            .Select((part, i) => change(i / 2 / Channels, i / 2 % Channels, part))]).ToArray());

    /// <summary>A copy of a float recording that is moved up in frequency.</summary>
    public Capture Turned(double hertz)
    {
        byte[] bytes = [.. Bytes];
        Span<float> parts = MemoryMarshal.Cast<byte, float>(bytes.AsSpan());
        for (int i = 0; i < parts.Length; i += 2)
        {
            Complex value = new Complex(parts[i], parts[i + 1]) * Phasor.Of(hertz * (i / 2 / Channels) / Cell.Ofdm.SampleRate);
            (parts[i], parts[i + 1]) = ((float)value.Real, (float)value.Imaginary);
        }

        return With(bytes);
    }

    /// <summary>What the whole pipeline says of it.</summary>
    public List<Notice> Replay()
    {
        List<Notice> notices = [];
        using FramePipeline pipeline = new(Recording, Cell, new() { Threads = 1 }, new Notices(notices.Add));
        pipeline.Run(new PacketSink(Cell, _ => { }));
        return notices;
    }

    /// <summary>A copy without some samples, and with no word of that in its description.</summary>
    public Capture Without(int first, int count) =>
        With([.. Bytes[..(int)(first * Recording.BytesPerInstant)], .. Bytes[(int)((first + count) * Recording.BytesPerInstant)..]]);

    /// <summary>The same as a resource grid.</summary>
    public Capture AsGrid()
    {
        List<float> parts = [];
        Run(visit: frame =>
        {
            for (int i = 0; i < Cell.Block.Symbols * Cell.Ofdm.Subcarriers; i++)
            {
                (int symbol, int k) = Math.DivRem(i, Cell.Ofdm.Subcarriers);
                ComplexMatrix block = frame.Jobs[k / Cell.Block.Subcarriers].Samples;
                int row = (symbol * Cell.Block.Subcarriers) + (k % Cell.Block.Subcarriers);
                parts.AddRange(Enumerable.Range(0, 2 * Channels).Select(part => (part % 2 == 0 ? block.Re : block.Im)[row, part / 2]));
            }
        });
        Recording grid = Recording with { Format = new(SampleType.F32), GridSubcarriers = Cell.Ofdm.Subcarriers };
        return (this with { Recording = grid }).With(MemoryMarshal.AsBytes<float>([.. parts]).ToArray());
    }

    /// <summary>Runs the front end and the fast receiver.</summary>
    /// <param name="options">The front end's options.</param>
    /// <param name="nextPiece">How many bytes arrive next. By default they are read where they lie.</param>
    /// <param name="visit">Sees each frame, in place of the receiver.</param>
    public Reception Run(FrontEndOptions? options = null, Func<int>? nextPiece = null, Action<Frame>? visit = null)
    {
        Reception reception = new(Sent);
        Notices notices = new(reception.Notices.Add);
        Recording input = nextPiece is null ? Recording : Recording with { Open = () => new ScriptedStream(Bytes, _ => nextPiece()) };
        using FrameReader reader = new(Cell, input, options ?? new(), notices);
        IBlockReceiver? receiver = visit is null ? BlockReceivers.Create(Cell, Channels, new ReceiverOptions()) : null;
        (Frame frame, AirProbe probe) = (new(Cell, Channels, detailed: false), new(Cell, Channels, options ?? new(), notices));
        while (reader.TryRead(frame))
        {
            visit?.Invoke(frame);
            reception.Add(frame, receiver, probe);
        }

        notices.WarnOfRepeats();
        return reception;
    }

    /// <summary>A stream that any thread may read anywhere, like a file.</summary>
    private sealed class StoredStream(byte[] bytes, long length) : OneWayStream(FileAccess.Read)
    {
        private long position;

        public override StoredBytes Stored { get; } = new MemoryBytes(bytes, length);

        public override int Read(Span<byte> buffer)
        {
            int count = (int)Math.Min(buffer.Length, length - position);
            Stored.Read(position, buffer[..count]);
            position += count;
            return count;
        }
    }
}

/// <summary>What came of a <see cref="Capture"/>.</summary>
internal sealed class Reception(IReadOnlySet<Heard> sent)
{
    public List<Notice> Notices { get; } = [];

    public List<Heard> Packets { get; } = [];

    public List<(bool IsValid, double StartSeconds, float[] Noise)> Frames { get; } = [];

    public string Warnings => string.Join('\n', Notices.Where(notice => notice.IsWarning).Select(notice => notice.Message));

    public string Notes => string.Join('\n', Notices.Where(notice => !notice.IsWarning).Select(notice => notice.Message));

    public void Add(Frame frame, IBlockReceiver? receiver, AirProbe probe)
    {
        Assert.Equal(Frames.Count, frame.Number);
        Frames.Add((frame.IsValid, frame.StartSeconds, frame.Jobs[0].NoisePower.ToArray()));
        if (!frame.IsValid || receiver is null)
        {
            return;
        }

        for (int block = 0; block < frame.Jobs.Length; block++)
        {
            BlockResult result = frame.Results[block];
            Assert.True(frame.Jobs[block].Samples.Re.Flat.ToArray().All(float.IsFinite));
            receiver.Receive(frame.Jobs[block], result);
            Packets.AddRange(Enumerable.Range(0, result.Verdicts.Length)
                .Where(user => result.Verdicts[user] == PacketVerdict.Passed)
                .Select(user => new Heard(frame.Number, block, user, Convert.ToHexString(result.Payload(user)))));
        }

        probe.Observe(frame);
    }

    /// <summary>Asserts that no packet is wrong, and that at most a share of those wanted is lost.</summary>
    public Reception Delivers(double mostLost = 0, Func<Heard, bool>? isWanted = null)
    {
        Heard[] wanted = [.. sent.Where(isWanted ?? (_ => true))];
        Assert.NotEmpty(wanted);
        Assert.Empty(Packets.Except(sent));
        Assert.InRange(wanted.Except(Packets).Count(), 0, mostLost * wanted.Length);
        return this;
    }

    public Reception Warns(params string[] words)
    {
        Assert.All(words, word => Assert.Contains(word, Warnings, StringComparison.Ordinal));
        return this;
    }

    public Reception IsQuiet()
    {
        Assert.Equal("", Warnings);
        return this;
    }
}
