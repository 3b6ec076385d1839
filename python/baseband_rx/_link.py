"""Both ends of the link, on arrays of blocks."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arrays import blocks_of, checked, checked_bytes, in_pieces, packed
from ._cell import Cell, is_sparse
from ._library import Batch, buffer, call, check, enter, library, to_json


@dataclass(frozen=True, eq=False)
class Received:
    """What a receiver concluded. To have your own scored, fill in the first two fields and any of the others."""

    delivered: NDArray[np.bool_]
    """[..., user]: whether a packet passed its CRC."""
    payloads: NDArray[np.uint8]
    """[..., user, byte], zero unless delivered."""
    llr: NDArray[np.float32] | None = None
    """[..., user, bit], descrambled. Positive means 0, and a user judged silent has zeros."""
    channel: NDArray[np.complex64] | None = None
    """[..., access point, user], in the units of y."""
    activity: NDArray[np.float32] | None = None
    """[..., user]: log-odds, above 0 for a user judged active."""
    sinr_db: NDArray[np.float32] | None = None
    """[..., user], after combining."""


def transmit(cell: Cell, payloads: ArrayLike) -> NDArray[np.complex64]:
    """Turns bytes [..., user, cell.payload_bytes] into what each user would send, [..., user, element], with its pilot first."""
    enter()
    given = checked_bytes("payloads", payloads, users=cell.users, bytes=cell.payload_bytes)
    sent = np.empty((math.prod(given.shape[:-2]), cell.users, cell.elements), np.complex64)

    def work(pieces: Iterable[slice]) -> None:
        for piece in pieces:
            source, to = blocks_of(given, 2, piece, np.uint8), sent[piece]
            check(library.baseband_transmit(cell._handle, len(to), source.ctypes.data, source.nbytes, to.ctypes.data, to.nbytes))

    in_pieces(len(sent), 1, work)
    return sent.reshape(*given.shape[:-1], cell.elements)


def receive(
    cell: Cell,
    y: ArrayLike,
    gains: Any = None,
    noise_power: ArrayLike | None = None,
    receiver: str = "fast",
    soft: bool = False,
    threads: int | None = None,
    **options: Any,
) -> Received:
    """Finds who sent what in each block of y, which is complex [..., access point, element].

    `gains`, [..., access point, user] or sparse, and `noise_power`, [..., access point], broadcast and default to the cell's.
    `receiver` is fast, bigabp, amp-gabp or amp-zf, and `options` are its keys in a scenario, such as `max_rounds`.
    `soft` adds the LLRs and the channel. The result is the same on any number of `threads`, which is every core by default.
    """
    enter()
    heard = checked("y", y, "c", access_points=None, elements=cell.elements)
    lead, (access_points, users) = heard.shape[:-2], (heard.shape[-2], cell.users)
    if is_sparse(gains):
        cell, gains = cell.replace(gains=gains, noise_power=None if noise_power is not None else cell.noise_power), None
    if gains is None and isinstance(cell.gains, np.ndarray) and cell.gains.ndim == 3 and lead[-1:] != cell.gains.shape[:1]:
        raise ValueError(f"y has the shape {heard.shape}, but the cell has gains for each of {len(cell.gains)} blocks; give gains that fit")
    gains_of = _per_block("gains", gains, lead, (access_points, users), "[..., access point, user]")
    noise_of = _per_block("noise_power", noise_power, lead, (access_points,), "[..., access point]")
    settings, blocks = to_json({**options, "receiver": receiver}), math.prod(lead)
    found: dict[str, NDArray[Any]] = {
        "delivered": np.empty((blocks, users), np.bool_),
        "payloads": np.empty((blocks, users, cell.payload_bytes), np.uint8),
        "activity": np.empty((blocks, users), np.float32),
        "sinr_db": np.empty((blocks, users), np.float32),
    }
    if soft:
        found["llr"] = np.empty((blocks, users, cell.bits), np.float32)
        found["channel"] = np.empty((blocks, access_points, users), np.complex64)

    def work(pieces: Iterable[slice]) -> None:
        with cell._receiver(access_points, settings) as handle:
            for piece in pieces:
                arrays = {"y": blocks_of(heard, 2, piece, np.complex64), "gains": gains_of(piece), "noise_power": noise_of(piece)}
                arrays |= {name: array[piece] for name, array in found.items()}
                batch = Batch(piece.stop - piece.start, piece.start, **{name: buffer(array) for name, array in arrays.items()})
                check(library.baseband_receive(handle, batch))

    in_pieces(blocks, threads, work)
    return _received(found, lead)


def decode(cell: Cell, llr: ArrayLike) -> Received:
    """The last step of a receiver of your own: descrambles, decodes and checks each user's packet.

    `llr` is [..., user, cell.bits], for the bits as they were sent. Positive means 0, and the scale does not matter. Give a user whom
    you judge silent zeros.
    """
    given = checked("llr", llr, "iuf", users=cell.users, bits=cell.bits)
    lead, values = given.shape[:-2], packed(given, np.float32)
    if np.isnan(values).any():
        raise ValueError("llr has NaN in it; use 0 for a bit of which nothing is known")
    return _received(call("decode", {"blocks": math.prod(lead)}, cell._handle, [values]).arrays, lead)


def _received(arrays: dict[str, NDArray[Any]], lead: tuple[int, ...]) -> Received:
    return Received(**{name: array.reshape(lead + array.shape[1:]) for name, array in arrays.items()})


def _per_block(
    name: str, values: ArrayLike | None, lead: tuple[int, ...], shape: tuple[int, ...], axes: str
) -> Callable[[slice], NDArray[Any] | None]:
    """A function that gives the values for some blocks, and gives them only once if all blocks share them."""
    if values is None:
        return lambda _: None
    array = checked(name, values, "iuf")
    try:
        spread = np.broadcast_to(array, lead + shape)
    except ValueError:
        raise ValueError(f"{name} has the shape {array.shape}; give {axes} that broadcasts to {lead + shape}") from None
    if array.ndim > len(shape):
        return lambda piece: blocks_of(spread, len(shape), piece, np.float32)
    shared = packed(np.broadcast_to(array, shape), np.float32)
    return lambda _: shared
