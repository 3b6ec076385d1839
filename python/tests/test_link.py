import multiprocessing
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import baseband_rx as rx


def same(one, other):
    return all(np.array_equal(value, getattr(other, name)) for name, value in vars(one).items())


def sparse(gains):
    ends = np.nonzero(gains)
    return rx.Links(gains.shape, *ends, gains[ends])


def test_the_transmitter_sends_the_air_interfaces_example():
    cell = rx.Cell(pilots=np.ones((4, 1)), block=(1, 21), cell_id=1)
    sent = rx.transmit(cell, np.tile([0x48, 0x69], (4, 1)))[3]
    bits = np.stack([sent[1:].real, sent[1:].imag], axis=-1) < 0
    assert (sent[0], np.packbits(bits).tobytes().hex()) == (1, "0ea9cbfad0")


def test_the_truth_leaves_only_noise(drawn):
    residual = drawn.y - drawn.channel @ rx.transmit(drawn.cell, drawn.payloads)
    assert np.mean(abs(residual) ** 2) == pytest.approx(1, abs=0.05)
    assert np.array_equal(drawn.channel.any(axis=1), drawn.active)


@pytest.mark.parametrize("receiver", ["fast", "bigabp", "amp-gabp", "amp-zf"])
@pytest.mark.parametrize("code", [{}, {"code": "polar", "payload_bytes": 4}])
def test_every_receiver_gives_packets_llrs_and_channels(small, receiver, code):
    drawn = rx.draw(3, snr_db=20, **small, **code)
    found = rx.receive(drawn.cell, drawn.y, drawn.gains, receiver=receiver, soft=True)
    score = rx.score(drawn, found)
    assert np.array_equal(found.delivered, drawn.active)
    assert np.array_equal(found.payloads, drawn.payloads)
    assert score.ber.value == 0
    assert score.nmse.value < 0.05


def test_layout_precision_threads_and_leading_axes_change_nothing(drawn):
    expected = rx.receive(drawn.cell, drawn.y, drawn.gains, threads=1)
    y = np.asfortranarray(drawn.y.reshape(2, 12, 9, 50).astype(">c16"))
    found = rx.receive(drawn.cell, y, drawn.gains.reshape(2, 12, 9, 10).astype(float), np.ones((12, 1)), threads=3)
    assert 0 < expected.delivered.sum() < drawn.active.sum()
    assert np.array_equal(found.sinr_db.reshape(24, 10), expected.sinr_db)
    assert np.array_equal(rx.receive(drawn.cell, drawn.y[5].tolist(), drawn.gains[5]).payloads, expected.payloads[5])
    assert rx.receive(drawn.cell, drawn.y[:0], drawn.gains[0]).payloads.shape == (0, 10, drawn.cell.payload_bytes)


def test_gains_come_from_the_cell_in_each_form(drawn):
    y, gains = drawn.y[:4], drawn.gains[:4]
    plain = rx.Cell(pilots=drawn.cell.pilots, block=(1, 50), cell_id=1, activity=0.4, noise_power=1)
    assert same(rx.receive(plain.replace(gains=gains), np.stack([y, y])), rx.receive(plain, np.stack([y, y]), gains))
    expected = rx.receive(plain, y[0], gains[0])
    assert same(rx.receive(plain.replace(gains=gains[0]), y[0]), expected)
    assert np.array_equal(rx.receive(plain, y[0], sparse(gains[0])).payloads, expected.payloads)
    with pytest.raises(ValueError, match="each of 4 blocks"):
        rx.receive(plain.replace(gains=gains), y[:3])


def test_units_are_the_callers(drawn):
    watts = rx.receive(drawn.cell, drawn.y * 2.0**-27, drawn.gains * 2.0**-54, 2.0**-54)
    assert np.array_equal(watts.payloads, rx.receive(drawn.cell, drawn.y, drawn.gains).payloads)


def test_silence_and_deaf_access_points_are_no_fault(small):
    drawn = rx.draw(2, snr_db=20, **small)
    assert not rx.receive(drawn.cell, 0 * drawn.y, drawn.gains).delivered.any()
    drawn.y[:, 0] = 1e6
    assert np.array_equal(rx.receive(drawn.cell, drawn.y, drawn.gains, [np.inf] + 8 * [1]).payloads, drawn.payloads)


def test_threads_share_a_cell(drawn):
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(lambda rounds: rx.receive(drawn.cell, drawn.y, drawn.gains, max_rounds=rounds), [1, 32] * 4))
    assert all(same(result, results[index % 2]) for index, result in enumerate(results))
    assert not same(results[0], results[1])


def test_decode_undoes_transmit(drawn):
    data = rx.transmit(drawn.cell, drawn.payloads)[..., 7:] * drawn.active[..., None]
    found = rx.decode(drawn.cell, np.stack([data.real, data.imag], axis=-1).reshape(24, 10, -1))
    score = rx.score(drawn, found)
    assert np.array_equal(found.payloads, drawn.payloads)
    assert (score.packets_lost, score.ber.value, score.false_alarm_rate.value) == (0, 0, 0)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"y": np.ones((50, 9), complex)}, r"shape \(50, 9\); give \[..., access points, 50 elements\]"),
        ({"y": np.ones(50, complex)}, "shape"),
        ({"y": np.ones((9, 50))}, "complex"),
        ({"y": np.full((9, 50), 1j * np.nan)}, "NaN"),
        ({"y": np.full((9, 50), 1e200j)}, "too large"),
        ({"y": np.ones((0, 50), complex), "gains": 1}, "0 access points"),
        ({"gains": np.ones((10, 9))}, "broadcasts"),
        ({"gains": -80}, "convert dB"),
        ({"gains": np.nan}, "NaN"),
        ({"gains": None}, "no gains"),
        ({"gains": rx.Links((9, 10), [2**32], [0], [1])}, "count both from 0"),
        ({"noise_power": 0}, "noise_power is 0"),
        ({"noise_power": "1"}, "real numbers"),
        ({"receiver": "fats"}, "use one of fast"),
        ({"max_round": 3}, 'nearest known key is "max_rounds"'),
        ({"max_rounds": 0}, "from 1 to"),
        ({"iterations": 3}, "no effect on fast"),
        ({"threads": 0}, "threads is 0"),
    ],
)
def test_a_wrong_shape_or_value_is_refused(drawn, change, message):
    with pytest.raises(ValueError, match=message):
        rx.receive(drawn.cell, **({"y": drawn.y[0], "gains": drawn.gains[0]} | change))


def test_a_refusal_on_any_thread_names_its_block(drawn):
    y = drawn.y.copy()
    y[17, 4, 3] = np.inf
    with pytest.raises(ValueError, match="block 17 at access point 4"):
        rx.receive(drawn.cell, y, drawn.gains, threads=4)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"modulaton": "qpsk"}, "nearest known key"),
        ({"code": "polar", "payload_bytes": 99}, "use 1 to 8"),
        ({"block": 50}, "subcarriers, symbols"),
        ({"gains": np.ones((4, 3))}, "transpose"),
        ({"noise_power": float("nan")}, "finite"),
        ({"pilots": np.ones(4)}, r"\[user, element\]"),
    ],
)
def test_a_wrong_cell_is_refused(keys, message):
    with pytest.raises(ValueError, match=message):
        rx.Cell(**({"pilots": np.ones((4, 5)), "block": (1, 50)} | keys))


def test_payloads_must_be_bytes(drawn):
    with pytest.raises(ValueError, match="0 to 255"):
        rx.transmit(drawn.cell, drawn.payloads.astype(int) + 256)


def test_a_cell_survives_a_file_and_a_pickle(drawn, tmp_path):
    cell = drawn.cell.replace(gains=sparse(drawn.gains[0]), noise_power=np.arange(1, 10), user_ids=range(10, 20))
    cell.save(tmp_path / "cell.json")
    for copy in (rx.Cell.load(tmp_path / "cell.json"), pickle.loads(pickle.dumps(cell))):
        np.testing.assert_equal(copy.settings, cell.settings)
    with pytest.raises(ValueError, match="no ofdm"):
        cell.replace(ofdm=None).save(tmp_path / "other.json")


def test_a_notice_is_a_warning_at_the_callers_line():
    with pytest.warns(rx.BasebandWarning, match="squared norm") as caught:
        rx.Cell(pilots=np.eye(8), block=(1, 50))
    assert caught[0].filename == __file__


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_forked_child_is_told_to_spawn(drawn):
    with multiprocessing.get_context("fork").Pool(1) as pool, pytest.raises(RuntimeError, match="spawn"):
        pool.apply_async(rx.build).get(timeout=60)
