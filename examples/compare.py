"""Sets a NumPy receiver beside `fast` on the same blocks, and plots what each loses in compare.svg."""

import matplotlib.pyplot as plt
import numpy as np

import baseband_rx as rx


def linear(cell, y, gains):
    """MMSE channels from the pilots, then MMSE detection of QPSK. The noise is 1."""
    pilots, length = cell.pilots, cell.pilot_length
    prior = cell.settings["activity"] * gains
    covariance = np.einsum("bnm,mk,ml->bnkl", prior, pilots, pilots.conj(), optimize=True) + np.eye(length)
    channel = prior * (np.linalg.solve(covariance, y[..., :length, None])[..., 0] @ pilots.conj().T)
    matched = channel.conj().swapaxes(1, 2)
    symbols = np.linalg.solve(matched @ channel + np.eye(cell.users), matched @ y[..., length:])
    return rx.decode(cell, np.stack([symbols.real, symbols.imag], axis=-1).reshape(len(y), cell.users, cell.bits))


powers = [-35, -30, -25, -20, -15]
losses = {"fast": [], "linear": []}
for power in powers:
    drawn = rx.draw(100, power_dbm=power, access_points=36, users=20, active=8, side_m=600)
    for name, receiver in (("fast", rx.receive), ("linear", linear)):
        losses[name].append(rx.score(drawn, receiver(drawn.cell, drawn.y, drawn.gains)).packet_loss)

for name, estimates in losses.items():
    value, low, high = np.transpose(estimates)
    plt.errorbar(powers, value, [value - low, high - value], label=name, marker="o")
    print(f"{name:7}", *(f"{share:6.1%}" for share in value))
plt.gca().set(xlabel="Transmit power (dBm)", ylabel="Share of packets lost", yscale="log")
plt.legend()
plt.savefig("compare.svg")
