using System.Net;
using System.Net.Sockets;

namespace Baseband.Formats.Tests;

public sealed class LiveInputTests : Scratch
{
    [Fact]
    public async Task Tcp_listens_on_the_address_given_and_outlasts_a_caller_that_sends_nothing()
    {
        Recording live = OpenRaw("tcp://127.0.0.1:0");
        using Stream stream = live.Open();
        IPEndPoint address = ListeningAddress();
        Assert.Equal((true, IPAddress.Loopback), (live.IsLive, address.Address));
        Task<byte[]> reading = Start(() => ReadAll(live with { Open = () => stream }));
        foreach (byte[] sent in new[] { [], RandomBytes(300_000) })
        {
            using var caller = new TcpClient(AddressFamily.InterNetwork);
            await caller.ConnectAsync(address);
            await caller.GetStream().WriteAsync(sent);
        }

        Assert.Equal(RandomBytes(300_000), await reading);
    }

    [Fact]
    public async Task Callers_that_stay_silent_block_nobody_and_are_bounded()
    {
        Recording live = OpenRaw("tcp://127.0.0.1:0");
        live.Listeners[0].Stay();
        using SampleListener listener = live.Listeners[0];
        Socket[] silent = [.. Enumerable.Range(0, SampleListener.MostWaiting + 5).Select(_ => Call([]))];
        Call([1, 2, 3]).Dispose();
        Assert.Equal([1, 2, 3], await Start(() => ReadAll(live)));
        Assert.Equal(0, silent[0].Receive(new byte[1]));
        Assert.False(TcpPort.HasLeft(silent[^1]));
        Array.ForEach(silent, caller => caller.Dispose());
    }

    [Fact]
    public async Task A_newcomer_takes_over_from_a_silent_stream_and_loses_no_sample()
    {
        Recording live = OpenRaw("tcp://127.0.0.1:0");
        live.Listeners[0].Stay();
        using SampleListener listener = live.Listeners[0];
        using Socket first = Call([1, 2]);
        Call([3, 4, 5]).Dispose();
        Assert.Equal([1, 2], await Start(() => ReadAll(live)));
        AssertWarned("takes over");
        Assert.Equal([3, 4, 5], await Start(() => ReadAll(live)));
    }

    [Fact]
    public async Task A_taken_port_is_refused_and_disposing_ends_the_wait()
    {
        Stream stream = OpenRaw("tcp://127.0.0.1:0").Open();
        Refuses(() => OpenRaw($"tcp://{ListeningAddress()}").Open(), "cannot listen");
        Task<int> reading = Start(() => stream.Read(new byte[8]));
        await stream.DisposeAsync();
        Assert.Equal(0, await reading);
    }

    [Theory]
    [InlineData("tcp://:5000")]
    [InlineData("tcp://5000")]
    [InlineData("tcp://127.0.0.1")]
    [InlineData("tcp://127.0.0.1:70000")]
    [InlineData("tcp://::1:5000")]
    public void An_address_needs_its_host_and_port(string input) => Refuses(() => OpenRaw(input), "host and the port");

    [Fact]
    public void An_IPv6_address_stands_in_brackets() =>
        Assert.Equal(new IPEndPoint(IPAddress.IPv6Loopback, 5000), TcpPort.Parse("tcp://[::1]:5000"));

    [LinuxFact]
    public async Task Fifos_may_be_opened_and_filled_in_any_order()
    {
        RunTool("mkfifo", PathOf("ch0"), PathOf("ch1"));
        Recording live = OpenRaw(PathOf("ch0"), PathOf("ch1"));
        Assert.True(live is { IsLive: true, Samples: null });
        byte[][] parts = [RandomBytes(200_000, seed: 1), RandomBytes(200_006, seed: 2)];
        Task<byte[]> reading = Start(() => ReadAll(live));
        foreach (int channel in new[] { 1, 0 })
        {
            using var fifo = new FileStream(PathOf($"ch{channel}"), FileMode.Open, FileAccess.Write, FileShare.ReadWrite);
            fifo.Write(parts[channel]);
        }

        Assert.Equal(Interleave(4, parts), await reading);
        AssertWarned("left over");
    }

    private static Task<T> Start<T>(Func<T> work) =>
        Task.Factory.StartNew(work, CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default)
            .WaitAsync(TimeSpan.FromMinutes(5));

    private Socket Call(byte[] sent)
    {
        Socket caller = new(AddressFamily.InterNetwork, SocketType.Stream, ProtocolType.Tcp);
        caller.Connect(ListeningAddress());
        caller.Send(sent);
        return caller;
    }

    private IPEndPoint ListeningAddress() =>
        IPEndPoint.Parse(Heard.First(notice => notice.Message.StartsWith("listening", StringComparison.Ordinal)).Message.Split("//")[1]);
}
