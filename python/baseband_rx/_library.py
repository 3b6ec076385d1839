"""libbaseband.so as ctypes sees it: baseband.h, and the one further function of src/Baseband.Native/Python/Call.cs."""

from __future__ import annotations

import ctypes
import json
import os
import sys
import threading
import warnings
import weakref
from collections.abc import Callable, Mapping, Sequence
from ctypes import POINTER, c_char_p, c_int, c_int64, c_size_t, c_void_p
from dataclasses import dataclass, field
from pathlib import Path
from types import FrameType
from typing import Any

import numpy as np
from numpy.typing import NDArray

_FOLDER = Path(__file__).parent
_FAULTS: dict[int, type[Exception]] = {1: ValueError, 2: MemoryError}


class BasebandWarning(UserWarning):
    """Something is valid, but results may suffer."""


class BasebandNote(BasebandWarning):
    """What the library found or did, which need not be a fault."""


class Buffer(ctypes.Structure):
    """baseband_input or baseband_output. It does not keep its array alive."""

    _fields_ = [("data", c_void_p), ("size", c_size_t)]


class Shape(ctypes.Structure):
    _fields_ = [
        (name, c_size_t) for name in ("users", "pilot_length", "elements", "payload_bytes", "bits", "access_points", "blocks_per_frame")
    ]


class Batch(ctypes.Structure):
    _fields_ = [
        ("blocks", c_size_t),
        ("first_block", c_size_t),
        *((name, Buffer) for name in ("y", "gains", "noise_power", "delivered", "payloads", "activity", "sinr_db", "llr", "channel")),
    ]


_Allocate = ctypes.CFUNCTYPE(c_void_p, c_char_p, c_char_p, c_int, POINTER(c_int64))
_Notice = ctypes.CFUNCTYPE(None, c_void_p, c_int, c_char_p)


class _Request(ctypes.Structure):
    _fields_ = [
        ("arguments", c_char_p),
        ("cell", c_void_p),
        ("inputs", POINTER(Buffer)),
        ("input_count", c_size_t),
        ("allocate", _Allocate),
        ("notice", _Notice),
        ("stop", c_int),
    ]


def _load() -> ctypes.CDLL:
    try:
        loaded = ctypes.CDLL(str(_FOLDER / "libbaseband.so"))
    except OSError as fault:
        raise ImportError(f"{fault}; install the wheel that tools/publish makes for this machine") from fault
    loaded.baseband_version.restype = loaded.baseband_error.restype = c_char_p
    loaded.baseband_cell_shape.argtypes = [c_void_p, POINTER(Shape)]
    loaded.baseband_cell_free.argtypes = loaded.baseband_receiver_free.argtypes = [c_void_p]
    loaded.baseband_transmit.argtypes = [c_void_p, c_size_t, c_void_p, c_size_t, c_void_p, c_size_t]
    loaded.baseband_receiver_create.argtypes = [c_void_p, c_size_t, c_char_p, POINTER(c_void_p)]
    loaded.baseband_receive.argtypes = [c_void_p, POINTER(Batch)]
    loaded.baseband_python_call.argtypes = [POINTER(_Request)]
    return loaded


library = _load()
_owner: int | None = None


def enter() -> None:
    """Comes before any use of the library. Its runtime starts at the first, and would then hang in a forked child."""
    global _owner
    _owner = _owner or os.getpid()
    if _owner != os.getpid():
        raise RuntimeError('baseband_rx was used before this process was forked; use threads, or multiprocessing.get_context("spawn")')


def build() -> str:
    """The version and the instructions in use, such as "0.2.0 (AVX2, 256-bit vectors)"."""
    enter()
    return str(library.baseband_version().decode())


def check(status: int) -> None:
    """Raises the fault of the call that this thread has just made."""
    if status != 0:
        raise _FAULTS.get(status, RuntimeError)(library.baseband_error().decode())


def buffer(array: NDArray[Any] | None) -> Buffer:
    if array is None:
        return Buffer()
    if not array.flags.c_contiguous:
        raise RuntimeError("the library takes arrays in C order")
    return Buffer(array.ctypes.data, array.nbytes)


def to_json(values: Mapping[str, Any]) -> str:
    """Takes NumPy's numbers and arrays, and paths, as well."""

    def plain(value: object) -> Any:
        if isinstance(value, os.PathLike):
            return os.fspath(value)
        if isinstance(value, (np.generic, np.ndarray, range)) and (array := np.asarray(value)).dtype.kind in "biuf":
            return array.astype(float).tolist() if array.dtype.kind == "f" else array.tolist()
        raise ValueError(f"a setting is of the type {type(value).__name__}; use a real number, text or a list")

    return json.dumps(values, default=plain)


class Handle:
    """An object of the library, which is freed when this is."""

    def __init__(self, address: int | None, free: Callable[[int | None], int]) -> None:
        self._as_parameter_ = c_void_p(address)
        weakref.finalize(self, lambda: _owner == os.getpid() and free(address)).atexit = False


@dataclass
class Reply:
    """What a call returned."""

    arrays: dict[str, NDArray[Any]] = field(default_factory=dict)
    values: dict[str, Any] = field(default_factory=dict)
    made: Handle | None = None

    @property
    def cell(self) -> Handle:
        if self.made is None:
            raise RuntimeError("the call made no cell")
        return self.made


def call(name: str, arguments: Mapping[str, Any], cell: Handle | None = None, inputs: Sequence[NDArray[Any] | None] = ()) -> Reply:
    """Runs on another thread, since Python hears of a signal only while its main thread is free."""
    enter()
    reply, done = Reply(), threading.Event()
    notices: list[Warning] = []
    faults: list[Exception] = []

    def allocate(key: bytes, dtype: bytes, rank: int, shape: Any) -> int | None:
        try:
            reply.arrays[key.decode()] = array = np.zeros(shape[:rank], dtype.decode())
        except (MemoryError, ValueError):
            return None
        return int(array.ctypes.data)

    def notice(_: object, is_warning: int, message: bytes) -> None:
        notices.append((BasebandWarning if is_warning else BasebandNote)(message.decode()))

    buffers = (Buffer * len(inputs))(*map(buffer, inputs))
    text = to_json({**arguments, "call": name}).encode()
    request = _Request(text, cell._as_parameter_ if cell else None, buffers, len(inputs), _Allocate(allocate), _Notice(notice))

    # Its arguments keep the cell and the inputs alive, should the caller stop waiting.
    def work(*_: object) -> None:
        try:
            check(library.baseband_python_call(request))
            if cell is None and request.cell:
                reply.made = Handle(request.cell, library.baseband_cell_free)
        except Exception as fault:
            faults.append(fault)
        finally:
            done.set()

    try:
        threading.Thread(target=work, args=(cell, inputs), daemon=True).start()
        done.wait()
    except BaseException:
        request.stop = 1
        done.wait(timeout=5)
        raise
    for told in notices:
        warnings.warn(told, stacklevel=_callers_level())
    if faults:
        raise faults.pop()
    if "json" in reply.arrays:
        reply.values = json.loads(reply.arrays.pop("json").tobytes())
    return reply


def _callers_level() -> int:
    frame: FrameType | None = sys._getframe(1)
    level = 1
    while frame is not None and Path(frame.f_code.co_filename).parent == _FOLDER:
        frame, level = frame.f_back, level + 1
    return level
