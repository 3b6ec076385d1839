"""The cell: what a receiver knows beforehand."""

from __future__ import annotations

import copy
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from ctypes import c_void_p
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._arrays import checked, packed
from ._library import Handle, Shape, call, check, library, to_json


class Links(NamedTuple):
    """Sparse gains: link i joins `access_point[i]` and `user[i]`. Any SciPy sparse matrix, [access point, user], serves as well."""

    shape: tuple[int, int]
    access_point: NDArray[Any]
    user: NDArray[Any]
    gain: NDArray[Any]


def is_sparse(gains: object) -> bool:
    return isinstance(gains, Links) or hasattr(gains, "tocoo")


class Cell:
    """The air interface, the users' pilots and the statistics of their links. It cannot be changed, and threads may share it.

    It takes the keys of a cell file, with arrays in place of the files. Only `pilots`, complex [user, element], and `block`,
    (subcarriers, symbols), are required. Without `ofdm`, offsets and delays are reckoned at a spacing of 15 kHz.
    """

    def __init__(
        self,
        *,
        pilots: ArrayLike,
        block: tuple[int, int] | Mapping[str, int],
        gains: Any = None,
        noise_power: ArrayLike | None = None,
        **keys: Any,
    ) -> None:
        rows = checked("pilots", pilots, "iufc")
        if rows.ndim != 2:
            raise ValueError(f"pilots has the shape {rows.shape}; give [user, element]")
        if not isinstance(block, Mapping):
            if np.shape(block) != (2,):
                raise ValueError(f"block is {block!r}; give (subcarriers, symbols)")
            block = {"subcarriers": block[0], "symbols": block[1]}
        keys = {key: value for key, value in keys.items() if value is not None} | {"block": dict(block)}
        if noise_power is not None:
            keys["noise_power"] = checked("noise_power", noise_power, "iuf")
        shape, arrays = _gains_for_library(gains)
        arguments = {"keys": to_json(keys), "users": rows.shape[0], "pilot_length": rows.shape[1], "gains_shape": shape}
        self._adopt(call("make_cell", arguments, inputs=[packed(rows, np.complex128), *arrays]).cell, has_ofdm="ofdm" in keys)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Cell:
        """Reads a cell file, and the files that it names."""
        return cls._of(call("load_cell", {"path": path}).cell)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes a cell file for the commands, with its arrays beside it."""
        call("save_cell", {"path": path}, self._on_air())

    def replace(self, **keys: Any) -> Cell:
        """A copy with some keys changed. None removes one."""
        return Cell(**(self.settings | keys))

    @property
    def settings(self) -> dict[str, Any]:
        """Every key, as the constructor takes them."""
        return copy.deepcopy(self._keys) | {"pilots": self.pilots, "gains": self.gains, "noise_power": self.noise_power}

    @property
    def pilots(self) -> NDArray[np.complex128]:
        """[user, element]."""
        return self._arrays["pilots"]

    @property
    def gains(self) -> NDArray[np.float32] | Links | None:
        """[access point, user], or [block of the frame, access point, user]."""
        if "gain" in self._arrays:
            return Links((self._shape.access_points, self.users), self._arrays["access_point"], self._arrays["user"], self._arrays["gain"])
        dense = self._arrays.get("gains")
        return dense[0] if dense is not None and len(dense) == 1 else dense

    @property
    def noise_power(self) -> float | NDArray[np.float64] | None:
        """One value, or [access point]."""
        powers = self._arrays["noise_power"]
        return None if len(powers) == 0 else float(powers[0]) if len(powers) == 1 else powers

    @property
    def block(self) -> tuple[int, int]:
        """(subcarriers, symbols)."""
        return self._keys["block"]["subcarriers"], self._keys["block"]["symbols"]

    @property
    def users(self) -> int:
        return int(self._shape.users)

    @property
    def pilot_length(self) -> int:
        return int(self._shape.pilot_length)

    @property
    def elements(self) -> int:
        """In a block: the pilot, then the data."""
        return int(self._shape.elements)

    @property
    def payload_bytes(self) -> int:
        return int(self._shape.payload_bytes)

    @property
    def bits(self) -> int:
        """In a packet, as it is sent."""
        return int(self._shape.bits)

    def __repr__(self) -> str:
        return f"<Cell of {self.users} users, blocks of {self.block[0]} x {self.block[1]}, payloads of {self.payload_bytes} bytes>"

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(Cell, **self.settings), ()

    @classmethod
    def _of(cls, handle: Handle) -> Cell:
        cell = cls.__new__(cls)
        cell._adopt(handle, has_ofdm=True)
        return cell

    def _adopt(self, handle: Handle, has_ofdm: bool) -> None:
        described = call("describe_cell", {}, handle)
        self._handle, self._shape, self._arrays = handle, Shape(), described.arrays
        self._keys = {key: value for key, value in described.values.items() if has_ofdm or key != "ofdm"}
        self._idle: tuple[tuple[int, str] | None, list[Handle]] = (None, [])
        check(library.baseband_cell_shape(handle, self._shape))
        for array in self._arrays.values():
            array.flags.writeable = False

    def _on_air(self) -> Handle:
        if "ofdm" not in self._keys:
            raise ValueError("the cell has no ofdm, which a recording needs; add it with cell.replace(ofdm={...})")
        return self._handle

    @contextmanager
    def _receiver(self, access_points: int, options: str) -> Iterator[Handle]:
        """Lends one thread a receiver. Those of the last kind are kept, since building one takes as long as several blocks."""
        kind, idle = self._idle
        if kind != (access_points, options):
            idle = []
            self._idle = (access_points, options), idle
        try:
            receiver = idle.pop()
        except IndexError:
            address = c_void_p()
            check(library.baseband_receiver_create(self._handle, access_points, options.encode(), address))
            receiver = Handle(address.value, library.baseband_receiver_free)
        yield receiver
        idle.append(receiver)


def _gains_for_library(gains: Any) -> tuple[tuple[int, ...] | None, list[NDArray[Any]]]:
    """The shape, of two axes for sparse gains and three for dense ones, and the arrays."""
    if gains is None:
        return None, []
    if not is_sparse(gains):
        dense = checked("gains", gains, "iuf")
        if dense.ndim not in (2, 3):
            raise ValueError(f"gains has the shape {dense.shape}; give [access point, user] or [block, access point, user]")
        return (1, *dense.shape)[-3:], [packed(dense, np.float64)]
    if not isinstance(gains, Links):
        matrix = gains.tocoo()
        gains = Links(matrix.shape, matrix.row, matrix.col, matrix.data)
    if len(gains.shape) != 2:
        raise ValueError(f"gains has the shape {gains.shape}; give [access point, user]")
    ends = [checked("a link's end", end, "iu").astype(np.int64).clip(-1, 2**31 - 1) for end in (gains.access_point, gains.user)]
    return gains.shape, [packed(checked("gains", gains.gain, "iuf"), np.float64), *(packed(end, np.int32) for end in ends)]
