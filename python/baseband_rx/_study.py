"""The parts of `baseband sweep`, so that a receiver of your own can stand between them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ._arrays import checked, checked_bytes, packed
from ._cell import Cell
from ._library import call
from ._link import Received


@dataclass(frozen=True, eq=False)
class Drawn:
    """Simulated blocks, in units in which the nominal noise is 1, and the truth about them."""

    cell: Cell
    """It has gains only with fixed_drop, since every block has its own otherwise."""
    y: NDArray[np.complex64]
    """[block, access point, element]."""
    gains: NDArray[np.float32]
    """[block, access point, user]."""
    noise_power: NDArray[np.float32]
    """[access point]."""
    active: NDArray[np.bool_]
    """[block, user]."""
    payloads: NDArray[np.uint8]
    """[block, user, byte], zero for a silent user."""
    channel: NDArray[np.complex64]
    """[block, access point, user]: the mean over the block, zero for a silent user."""


class Estimate(NamedTuple):
    """A figure and its 95% confidence interval. All three are NaN when it was not measured."""

    value: float
    low: float
    high: float


@dataclass(frozen=True)
class Score:
    """The columns of the same names in a sweep's results.csv."""

    blocks: int
    packets_sent: int
    packets_lost: int
    packets_wrong: int
    packet_loss: Estimate
    net_throughput_bits: Estimate
    miss_rate: Estimate
    false_alarm_rate: Estimate
    ber: Estimate
    bler: Estimate
    throughput_bits: Estimate
    nmse: Estimate


def design_pilots(
    users: int,
    length: int,
    *,
    method: str = "best",
    tighten: bool | None = None,
    seed: int = 1,
    time_budget: float | None = None,
    threads: int | None = None,
) -> NDArray[np.complex128]:
    """What `baseband pilots design` writes: [user, element], with each row's squared norm its length.

    `method` is best, csidco, gaussian or dft. `time_budget` is in seconds.
    """
    search = {"method": method, "tighten": tighten, "seed": seed, "time_budget": time_budget, "threads": threads}
    return call("design_pilots", {"users": users, "length": length, **search}).arrays["pilots"]


def draw(blocks: int, seed: int = 1, *, first: int = 0, **scenario: Any) -> Drawn:
    """The blocks that `baseband sweep` draws for a seed and a scenario's keys, from block number `first` on."""
    reply = call("draw", {**scenario, "blocks": blocks, "seed": seed, "first": first})
    return Drawn(Cell._of(reply.cell), **reply.arrays)


def score(drawn: Drawn, found: Received) -> Score:
    """Scores a receiver as a sweep does. The error rates of bits need `found.llr`, and the NMSE needs `found.channel`.

    Without `found.activity`, a user counts as detected if it was delivered or has an LLR that is not zero.
    """
    cell, (blocks, access_points) = drawn.cell, drawn.y.shape[:2]
    users, payloads, links = (blocks, cell.users), (blocks, cell.users, cell.payload_bytes), (blocks, access_points, cell.users)

    def exactly(name: str, values: NDArray[Any] | None, kinds: str, shape: tuple[int, ...], dtype: DTypeLike) -> NDArray[Any] | None:
        if values is None:
            return None
        if np.shape(values) != shape:
            raise ValueError(f"{name} has the shape {np.shape(values)}; give {shape}, as was drawn")
        return packed(checked_bytes(name, values) if dtype is np.uint8 else checked(name, values, kinds), dtype)

    if blocks == 0:
        raise ValueError("there are no blocks to score; draw at least one")
    llr = exactly("llr", found.llr, "iuf", (*users, cell.bits), np.float32)
    guess = np.zeros(users, np.float32) if llr is None else llr.any(axis=-1).astype(np.float32)
    inputs = [
        exactly("active", drawn.active, "biu", users, np.bool_),
        exactly("the payloads drawn", drawn.payloads, "iu", payloads, np.uint8),
        exactly("the channel drawn", drawn.channel, "iufc", links, np.complex64),
        exactly("delivered", np.asarray(found.delivered), "biu", users, np.bool_),
        exactly("payloads", np.asarray(found.payloads), "iu", payloads, np.uint8),
        exactly("activity", guess if found.activity is None else np.asarray(found.activity, np.float32), "iuf", users, np.float32),
        llr,
        exactly("channel", found.channel, "iufc", links, np.complex64),
    ]
    reply = call("score", {"blocks": blocks, "access_points": access_points}, cell._handle, inputs)
    reply.values.update((name, Estimate(*figures.tolist())) for name, figures in reply.arrays.items())
    return Score(**reply.values)
