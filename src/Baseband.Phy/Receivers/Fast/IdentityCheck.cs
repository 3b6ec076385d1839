using Baseband.Numerics;

namespace Baseband.Phy;

/// <summary>
/// Checks that each slot follows the sender that it is named after. A slot can settle on another user's signal, on its own turned by a
/// right angle, or on a foreign one. The data look fine in each case, but what the detector sees on the pilot elements tells them apart.
/// </summary>
internal sealed unsafe class IdentityCheck<T>(BlockLayout layout, SenderTable senders, Observation<T> observation, SymbolRows<T> symbols, ChannelEstimator<T> estimator)
    where T : unmanaged, ILanes<T>
{
    // Below this SINR, the pilot elements are too noisy to judge by.
    private const float LeastSinr = 3;

    /// <summary>Renames the slots that follow someone else, and returns how many.</summary>
    public int Correct()
    {
        int corrected = 0;
        for (int slot = senders.Count - 1; slot >= senders.Decoded; slot--)
        {
            corrected += slot < senders.Count && Correct(slot) ? 1 : 0;
        }

        return corrected;
    }

    /// <summary>Tracks the strongest sources of unexplained power as foreign transmitters, and returns how many.</summary>
    public int AdmitForeign(int most)
    {
        int admitted = 0;
        ComplexView residual = observation.Residual;
        float* background = estimator.Background;
        for (; admitted < most && senders.HasRoomForForeign; admitted++)
        {
            int loudest = 0;
            for (int accessPoint = 1; accessPoint < layout.AccessPoints; accessPoint++)
            {
                loudest = background[accessPoint] > background[loudest] ? accessPoint : loudest;
            }

            if (background[loudest] < 2)
            {
                break;
            }

            // One step of the power method, from what the loudest access point hears.
            int slot = senders.Add(Sender.Foreign, 0);
            symbols.Reset(slot);
            ComplexView signal = senders.Symbols.From(slot), channel = senders.Channel.From(slot * layout.Terms);
            float scale = MathF.Sqrt(layout.Elements / RowMath<T>.Energy(residual.From(loudest), layout.Columns));
            RowMath<T>.Scale(residual.From(loudest), scale, signal, layout.Columns);
            senders[slot].Uncertainty = 0;
            symbols.Spread(slot);
            for (int accessPoint = 0; accessPoint < layout.AccessPoints; accessPoint++)
            {
                (float re, float im) = RowMath<T>.Dot(signal, residual.From(accessPoint), layout.Columns);
                (re, im) = (re / layout.Elements, im / layout.Elements);
                float power = (re * re) + (im * im);
                (channel.Re[accessPoint], channel.Im[accessPoint]) = (re, im);
                background[accessPoint] = MathF.Max(background[accessPoint] - (power / estimator.Slack[accessPoint]), 1);
                estimator.Floor[accessPoint] = MathF.Max(estimator.Floor[accessPoint] - (power / estimator.Slack[accessPoint]), 1);
            }

            ComplexProduct<T>.Subtract(residual, channel.Transposed, signal, residual, layout.AccessPoints, 1, layout.Columns);
            LearnGain(slot);
        }

        return admitted;
    }

    /// <summary>A foreign transmitter's gains are unknown, so each link's is taken from its own channel.</summary>
    public void LearnGain(int slot)
    {
        ComplexView channel = senders.Channel.From(slot * layout.Terms);
        for (int at = 0; at < layout.AccessPoints; at += T.Count)
        {
            (channel.Load<T>(at).Norm() + T.Splat(0.01f)).Store(senders.Gain.At(slot) + at);
        }
    }

    private bool Correct(int slot)
    {
        ComplexView seen = senders.Belief.From(slot), pilots = layout.Pilots;
        float sinr = senders.Precision.At(slot)[layout.Lead], energy = RowMath<T>.Energy(seen, layout.DataStart);
        int named = senders[slot].User;
        if (sinr < LeastSinr || energy <= 0)
        {
            return false;
        }

        if (named != Sender.Foreign && RowMath<T>.Dot(pilots.From(named), seen, layout.DataStart).Re > 0.6f * MathF.Sqrt(energy * layout.PilotEnergy[named]))
        {
            return false;
        }

        (int best, float bestMatch, float bestRe, float bestIm) = (Sender.Foreign, 0.6f * energy, 0, 0);
        for (int user = 0; user < layout.Users; user++)
        {
            (float re, float im) = RowMath<T>.Dot(pilots.From(user), seen, layout.DataStart);
            float match = ((re * re) + (im * im)) / layout.PilotEnergy[user];
            bool decoded = senders.SlotOf(user) >= 0 && senders.SlotOf(user) < senders.Decoded;
            (best, bestMatch, bestRe, bestIm) = match > bestMatch && !decoded ? (user, match, re, im) : (best, bestMatch, bestRe, bestIm);
        }

        if (best == Sender.Foreign)
        {
            if (named == Sender.Foreign || !senders.HasRoomForForeign || sinr < 1e9f)
            {
                return false;
            }

            slot = senders.Relabel(slot, Sender.Foreign);
            symbols.Denoise(slot, 1, 0);
            LearnGain(slot);
            return true;
        }

        if (senders.SlotOf(best) is int other and >= 0 && other != slot)
        {
            // The user's own slot holds a poorer copy of this signal, or something else that will be found again.
            senders.TakeOver(other, slot);
            Adopt(senders.SlotOf(best), bestRe, bestIm);
            return true;
        }

        if (named != Sender.Foreign || senders.HasRoomForUser)
        {
            Adopt(senders.Relabel(slot, best), bestRe, bestIm);
            return true;
        }

        return false;
    }

    // Turns the slot so that its pilot elements line up with its user's pilot.
    private void Adopt(int slot, float re, float im)
    {
        float length = MathF.Sqrt((re * re) + (im * im));
        (re, im) = (re / length, im / length);
        RowMath<T>.Turn(senders.Belief.From(slot), re, -im, layout.Columns);
        for (int term = 0; term < layout.Terms; term++)
        {
            RowMath<T>.Turn(senders.Channel.From((slot * layout.Terms) + term), re, im, layout.AccessPoints);
        }

        RowMath<T>.Copy(observation.Gains.At(senders[slot].User), senders.Gain.At(slot), layout.AccessPoints);
        senders[slot].Odds = MathF.Max(senders[slot].Odds, 5);
        symbols.Denoise(slot, 0.5f, 0);
        symbols.SetPilot(slot);
    }
}
