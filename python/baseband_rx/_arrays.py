"""Checks on the caller's arrays, and the cutting of a batch into pieces."""

from __future__ import annotations

import numbers
import os
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

_KINDS = {"c": "complex numbers", "iuf": "real numbers", "iufc": "numbers", "iu": "whole numbers", "biu": "booleans"}

# A piece grows until it takes this long, which then bounds the wait for an interrupt.
_PIECE_SECONDS = 0.02
_MOST_THREADS = 1024


def checked(name: str, values: ArrayLike, kinds: str, **axes: int | None) -> NDArray[Any]:
    """An array of some of NumPy's kinds, whose last axes have the sizes given, where those are not None."""
    array = np.asarray(values)
    if array.dtype.kind not in kinds:
        raise ValueError(f"{name} is of the type {array.dtype}; give {_KINDS[kinds]}")
    sizes = array.shape[array.ndim - len(axes) :]
    if array.ndim < len(axes) or any(wanted not in (None, size) for wanted, size in zip(axes.values(), sizes, strict=True)):
        shown = ", ".join(axis.replace("_", " ") if size is None else f"{size} {axis.replace('_', ' ')}" for axis, size in axes.items())
        raise ValueError(f"{name} has the shape {array.shape}; give [..., {shown}]")
    return array


def checked_bytes(name: str, values: ArrayLike, **axes: int | None) -> NDArray[Any]:
    array = checked(name, values, "iu", **axes)
    if array.dtype != np.uint8 and array.size > 0 and not 0 <= array.min() <= array.max() <= 255:
        raise ValueError(f"{name} has values from {array.min()} to {array.max()}; give bytes, from 0 to 255")
    return array


def packed(array: ArrayLike, dtype: DTypeLike) -> NDArray[Any]:
    """In C order. A value that is too large for the type becomes infinite."""
    with np.errstate(over="ignore"):
        return np.ascontiguousarray(array, dtype)


def blocks_of(array: NDArray[Any], rank: int, piece: slice, dtype: DTypeLike) -> NDArray[Any]:
    """Some blocks of an array whose last `rank` axes are a block. Only those are copied, and only if they must be."""
    lead = array.shape[: array.ndim - rank]
    if array.flags.c_contiguous or not lead:
        return packed(array.reshape(-1, *array.shape[len(lead) :])[piece], dtype)
    return packed(array[np.unravel_index(np.arange(piece.start, piece.stop), lead)], dtype)


def in_pieces(blocks: int, threads: int | None, work: Callable[[Iterable[slice]], None]) -> None:
    """Runs `work` on each thread, the caller's among them. Between them they take every block once. A fault stops them all."""
    if threads is None:
        threads = min(len(os.sched_getaffinity(0)), _MOST_THREADS)
    if not isinstance(threads, numbers.Integral) or not 1 <= threads <= _MOST_THREADS:
        raise ValueError(f"threads is {threads!r}; use 1 to {_MOST_THREADS}")
    count, gate, taken = max(min(int(threads), blocks), 1), threading.Lock(), 0

    def take(most: int) -> slice:
        nonlocal taken
        with gate:
            start, taken = taken, min(taken + most, blocks)
            return slice(start, taken)

    def pieces() -> Iterator[slice]:
        size = 1
        while (piece := take(min(size, 1 + (blocks - taken) // count))).start < piece.stop:
            started = time.perf_counter()
            yield piece
            size = 2 * size if time.perf_counter() - started < _PIECE_SECONDS else max(size // 2, 1)

    def run() -> None:
        try:
            work(pieces())
        finally:
            take(blocks)

    with ThreadPoolExecutor(count) as pool:
        try:
            others = [pool.submit(run) for _ in range(count - 1)]
            run()
        finally:
            take(blocks)
        for other in others:
            other.result()
