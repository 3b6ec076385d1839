"""Recordings, through the whole pipeline."""

from __future__ import annotations

import os
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._cell import Cell
from ._library import call


@dataclass(frozen=True, eq=False)
class Packets:
    """A recording's packets, in order of frame, block and user. Each array has a row for each packet."""

    frame: NDArray[np.int64]
    block: NDArray[np.int32]
    user: NDArray[np.int32]
    """The user's number, which is its row of the pilots unless the cell has user_ids."""
    payloads: NDArray[np.uint8]
    seconds: NDArray[np.float64]
    """When its frame started, from the start of the recording."""
    sinr_db: NDArray[np.float32]
    offset_hz: NDArray[np.float32]
    frames: int
    """Frames in the recording, with the skipped ones."""
    skipped_frames: int
    crc_failures: int
    """Times that a user was judged active, but its packet failed."""

    def __len__(self) -> int:
        return len(self.frame)


def replay(
    inputs: str | os.PathLike[str] | Iterable[str | os.PathLike[str]],
    cell: Cell | str | os.PathLike[str],
    *,
    format: str | None = None,
    start_sample: ArrayLike | None = None,
    frequency_offset_hz: ArrayLike | None = None,
    remove_dc: bool = False,
    receiver: str = "fast",
    threads: int | None = None,
    **options: Any,
) -> Packets:
    """What `baseband replay` delivers from a SigMF recording, a resource grid, or raw files of a `format` such as "ci16_le".

    `start_sample` and `frequency_offset_hz` are a number, one for each access point, or "auto". The rest are as in `receive`.
    """
    arguments = {
        "inputs": [inputs] if isinstance(inputs, (str, os.PathLike)) else list(inputs),
        "format": format,
        "start_sample": start_sample,
        "frequency_offset_hz": frequency_offset_hz,
        "remove_dc": remove_dc,
        "threads": threads,
        "options": {**options, "receiver": receiver},
    }
    reply = call("replay", arguments, (cell if isinstance(cell, Cell) else Cell.load(cell))._on_air())
    reply.values.update(reply.arrays)
    return Packets(**reply.values)
