using Baseband.Formats;

namespace Baseband.Hosting;

internal static class Flags
{
    /// <summary>Has the libraries' messages call each setting by its flag.</summary>
    public static void NameSettings()
    {
        Knob.Cell.Name = "--cell";
        Knob.Format.Name = "--format";
        Knob.Channels.Name = "--channels";
        Knob.Start.Name = "--start-sample";
        Knob.FindStart.Name = "--start-sample auto";
        Knob.Offset.Name = "--frequency-offset-hz";
        Knob.FindOffset.Name = "--frequency-offset-hz auto";
        Knob.RemoveDc.Name = "--remove-dc";
        Knob.RealTime.Name = "--pace realtime";
        Knob.FastReceiver.Name = "--receiver fast";
        Knob.BlockSubcarriers.Name = "--block-subcarriers";
        Knob.Symbols.Name = "--symbols";
        Knob.MeasuredGains.Name = "--channel-gains measured";
        Knob.WeakestLink.Name = "--weakest-link-db";
        Knob.SharedInput.Name = "--shared-input";
        Knob.Folder.Name = "--out";
        Knob.Overwrite.Name = "--force";
        Knob.Threads.Name = "--threads";
    }
}
