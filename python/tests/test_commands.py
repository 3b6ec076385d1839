"""The package gives what the commands give."""

import csv
import json
import signal
import threading
import time

import numpy as np
import pytest

import baseband_rx as rx


def test_draw_receive_and_score_are_the_sweep(baseband, tmp_path, small, drawn):
    baseband("sweep", out="o", receivers="fast", blocks=24, seed=3, power_dbm=-22, **small)
    [row] = csv.DictReader((tmp_path / "o" / "results.csv").read_text().splitlines())
    for name, figure in vars(rx.score(drawn, rx.receive(drawn.cell, drawn.y, drawn.gains, soft=True))).items():
        columns = [name, f"{name}_low", f"{name}_high"] if isinstance(figure, rx.Estimate) else [name]
        assert np.ravel(figure) == pytest.approx([float(row[column]) for column in columns], rel=1e-5), name


def test_a_draw_can_be_made_in_parts(small, drawn):
    assert np.array_equal(rx.draw(4, seed=3, first=20, power_dbm=-22, **small).y, drawn.y[20:])


def test_keys_override_a_preset():
    drawn = rx.draw(1, preset="sporadic", users=30, active_probability=1)
    assert (drawn.cell.block, drawn.cell.pilot_length, drawn.active.sum()) == ((12, 14), 28, 30)


def test_a_draw_warns_and_refuses_as_a_sweep_does(small):
    with pytest.warns(rx.BasebandWarning, match="power_dbm has no effect"):
        rx.draw(1, snr_db=0, power_dbm=0, **small)
    with pytest.raises(ValueError, match='nearest known key is "power_dbm"'):
        rx.draw(1, power_db=0)


def test_a_score_counts_wrong_packets_and_leaves_out_what_it_was_not_given(drawn):
    score = rx.score(drawn, rx.Received(np.ones_like(drawn.active), drawn.payloads))
    assert (score.packets_sent, score.packets_lost, score.packets_wrong) == (96, 0, 144)
    assert np.isnan([score.ber, score.nmse]).all()
    with pytest.raises(ValueError, match="as was drawn"):
        rx.score(drawn, rx.Received(drawn.active[1:], drawn.payloads[1:]))


@pytest.mark.filterwarnings("ignore::baseband_rx.BasebandNote")
def test_replay_gives_the_commands_packets(baseband, tmp_path, small):
    baseband("synth", out=".", frames=4, snr_db=10, start_sample=300, **small)
    lines = [json.loads(line) for line in baseband("replay", "rx.sigmf-meta", cell="cell.json", start_sample=300).splitlines()]
    (tmp_path / "rx.iq").write_bytes((tmp_path / "rx.sigmf-data").read_bytes())
    for packets in (
        rx.replay(tmp_path / "rx.sigmf-meta", tmp_path / "cell.json", start_sample="auto"),
        rx.replay([tmp_path / "rx.iq"], rx.Cell.load(tmp_path / "cell.json"), format="cf32_le", start_sample=300, threads=1),
    ):
        found = zip(packets.frame, packets.block, packets.user, (row.tobytes().hex() for row in packets.payloads), strict=True)
        assert list(found) == [(line["frame"], line["block"], line["user"], line["payload"]) for line in lines]
        assert (len(packets), packets.frames) == (192, 4)
    with pytest.raises(ValueError, match="absent"):
        rx.replay(tmp_path / "absent.sigmf-meta", tmp_path / "cell.json")


def test_pilots_are_the_commands(baseband, tmp_path):
    baseband("pilots", "design", users=6, length=4, method="csidco", seed=5, out="p.npy")
    assert np.allclose(rx.design_pilots(6, 4, method="csidco", seed=5), np.load(tmp_path / "p.npy"))


@pytest.mark.parametrize("job", ["receive", "design_pilots"])
def test_a_job_of_hours_can_be_interrupted_by_a_thread_that_needs_the_gil(drawn, job):
    y = np.broadcast_to(drawn.y[0], (100_000, 9, 50))
    jobs = {
        "receive": lambda: rx.receive(drawn.cell, y, drawn.gains[0], receiver="bigabp", iterations=1000, threads=2),
        "design_pilots": lambda: rx.design_pilots(100, 14, time_budget=3600),
    }
    before = threading.active_count()
    threading.Timer(0.3, signal.pthread_kill, [threading.main_thread().ident, signal.SIGINT]).start()
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        jobs[job]()
    signal.signal(signal.SIGINT, previous)
    deadline = time.monotonic() + 60
    while threading.active_count() > before:
        assert time.monotonic() < deadline, "the job goes on"
        time.sleep(0.01)
