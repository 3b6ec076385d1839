"""What baseband.h promises to a caller who, unlike the package, gets its arguments wrong."""

from ctypes import c_void_p

import numpy as np
import pytest

from baseband_rx._library import Batch, Buffer, Shape, buffer, check, library


@pytest.fixture
def receiver(drawn):
    with drawn.cell._receiver(9, "{}") as handle:
        yield handle


@pytest.fixture
def arrays(drawn):
    return {
        "y": drawn.y[:2],
        "gains": drawn.gains[:2],
        "noise_power": np.ones((2, 9), np.float32),
        "delivered": np.full((2, 10), 7, np.uint8),
        "payloads": np.zeros_like(drawn.payloads[:2]),
        "activity": np.zeros((2, 10), np.float32),
        "sinr_db": np.zeros((2, 10), np.float32),
        "llr": np.zeros((2, 10, drawn.cell.bits), np.float32),
        "channel": np.zeros_like(drawn.channel[:2]),
    }


def test_every_size_is_checked_before_anything_is_written(receiver, arrays):
    right = {name: buffer(array) for name, array in arrays.items()}
    for name, whole in right.items():
        for wrong in (Buffer(whole.data, whole.size - 1), Buffer(whole.data, whole.size + 4), Buffer(None, whole.size)):
            with pytest.raises(ValueError, match=f"^{name} (has|is NULL)"):
                check(library.baseband_receive(receiver, Batch(2, **(right | {name: wrong}))))
    with pytest.raises(ValueError, match="^y has"):
        check(library.baseband_receive(receiver, Batch(2 + 2**63, **right)))
    assert (arrays["delivered"] == 7).all()
    check(library.baseband_receive(receiver, Batch(2, **right)))
    assert set(arrays["delivered"].flat) == {0, 1}


def test_a_null_stale_or_mistaken_handle_is_refused(drawn, receiver):
    freed = c_void_p()
    check(library.baseband_receiver_create(drawn.cell._handle, 9, None, freed))
    check(library.baseband_receiver_free(freed))
    check(library.baseband_receiver_free(None))
    for wrong in (
        lambda: library.baseband_receive(freed, Batch()),
        lambda: library.baseband_receive(None, Batch()),
        lambda: library.baseband_receive(receiver, None),
        lambda: library.baseband_receiver_free(freed),
        lambda: library.baseband_cell_free(receiver),
        lambda: library.baseband_cell_shape(receiver, Shape()),
        lambda: library.baseband_cell_shape(drawn.cell._handle, None),
        lambda: library.baseband_cell_load(None, None, None, None),
        lambda: library.baseband_receiver_create(drawn.cell._handle, 9, None, None),
    ):
        with pytest.raises(ValueError, match="NULL"):
            check(wrong())
