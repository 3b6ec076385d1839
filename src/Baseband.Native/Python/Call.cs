using System.Runtime.InteropServices;
using System.Text;
using System.Text.Json;
using Baseband.Formats;
using Baseband.Phy;

namespace Baseband.Native;

/// <summary>The argument of <c>baseband_python_call</c>, which python/baseband_rx/_library.py mirrors.</summary>
[StructLayout(LayoutKind.Sequential)]
internal unsafe struct Request
{
    /// <summary>A JSON object, whose <c>call</c> says what to do.</summary>
    public byte* Arguments;

    /// <summary>The cell that the call works on, or the one that it made.</summary>
    public nint Cell;

    /// <summary>The arrays that go in, as many as the call takes. One that is left out is empty.</summary>
    public CallerArray* Inputs;
    public nuint InputCount;

    /// <summary>Makes a named array of zeros, from NumPy's name of its type and its shape. Null means that memory has run out.</summary>
    public delegate* unmanaged<byte*, byte*, int, long*, void*> Allocate;

    /// <summary>A <c>baseband_notice</c>.</summary>
    public nint Notice;

    /// <summary>Another thread sets it to end the call early.</summary>
    public int Stop;
}

/// <summary>One call from Python for what the C header leaves out. It is private to the package, so the two may change together.</summary>
internal sealed unsafe class Call
{
    private const int PollMilliseconds = 20;

    private readonly Request* request;

    private Call(Request* request, JsonFields arguments, CancellationToken cancellation)
    {
        this.request = request;
        (Arguments, Cancellation, OnNotice) = (arguments, cancellation, Exports.Listener(request->Notice, 0));
    }

    public JsonFields Arguments { get; }

    public CancellationToken Cancellation { get; }

    public Action<Notice>? OnNotice { get; }

    public Cell Cell
    {
        get => Handles.Get<Cell>(request->Cell, "cell");
        set => request->Cell = Handles.Add(value);
    }

    public int Threads => (int)(Arguments.Whole("threads", 1, 1024) ?? Math.Min(Environment.ProcessorCount, 1024));

    public long Seed => Arguments.Whole("seed", 0, long.MaxValue) ?? 1;

    public static void Run(Request* request) => JsonText.Read(Exports.Text(request->Arguments, "arguments"), "the arguments", arguments =>
    {
        using CancellationTokenSource stop = new();
        Call call = new(request, arguments, stop.Token);
        Action<Call> work = arguments.Text("call") switch
        {
            "load_cell" => CellCalls.Load,
            "make_cell" => CellCalls.Make,
            "describe_cell" => CellCalls.Describe,
            "save_cell" => CellCalls.Save,
            "decode" => StudyCalls.Decode,
            "design_pilots" => StudyCalls.DesignPilots,
            "draw" => StudyCalls.Draw,
            "score" => StudyCalls.Score,
            "replay" => ReplayCall.Run,
            _ => throw new BasebandException("the Python package and the library are of different versions; install the wheel again"),
        };
        call.Watched(work, stop);
        return true;
    });

    public CallerArray Input(int index) => (nuint)index < request->InputCount ? request->Inputs[index] : default;

    public int Count(string key, int most = int.MaxValue) =>
        (int)(Arguments.Whole(key, 0, most) ?? throw Arguments.Missing(key, "give it"));

    public string Text(string key) => Arguments.Text(key) ?? throw Arguments.Missing(key, "give it");

    /// <summary>Has Python make an array of zeros for a result.</summary>
    /// <param name="name">Its name among the results.</param>
    /// <param name="type">NumPy's code of its type, whose digits are the size of a value: "f4".</param>
    /// <param name="shape">Its shape.</param>
    public CallerArray Output(string name, string type, params long[] shape)
    {
        fixed (byte* nameText = Encoding.UTF8.GetBytes(name + '\0'), typeText = Encoding.UTF8.GetBytes(type + '\0'))
        {
            fixed (long* sizes = shape)
            {
                void* data = request->Allocate(nameText, typeText, shape.Length, sizes);
                return data == null
                    ? throw new InsufficientMemoryException()
                    : new(data, (nuint)shape.Aggregate(long.Parse(type[1..], provider: null), (product, size) => product * size));
            }
        }
    }

    /// <summary>Returns a copy of some values.</summary>
    public void Return<T>(string name, string type, ReadOnlySpan<T> values, params long[] shape)
        where T : unmanaged => values.CopyTo(Output(name, type, shape is [] ? [values.Length] : shape).All<T>());

    /// <summary>Returns what is no array, as the members of a JSON object.</summary>
    public void Return(Action<Utf8JsonWriter> write) => Return<byte>("json", "u1", Encoding.UTF8.GetBytes(JsonText.Write(write)));

    // A thread of its own turns the flag into a cancellation, since the pool's threads would outlive the call and not survive a fork.
    private void Watched(Action<Call> work, CancellationTokenSource stop)
    {
        using ManualResetEventSlim done = new();
        Thread watcher = new(() =>
        {
            while (!done.Wait(PollMilliseconds))
            {
                if (Volatile.Read(ref request->Stop) != 0)
                {
                    stop.Cancel();
                }
            }
        });
        watcher.Start();
        try
        {
            work(this);
        }
        finally
        {
            done.Set();
            watcher.Join();
        }
    }
}
