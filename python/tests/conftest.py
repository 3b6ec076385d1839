import os
import subprocess
from pathlib import Path

import pytest

import baseband_rx as rx


@pytest.fixture(scope="session")
def small():
    """A scenario whose blocks take microseconds."""
    return {"access_points": 9, "users": 10, "active": 4, "pilot_length": 7, "side_m": 300, "symbols": 50}


@pytest.fixture(scope="session")
def drawn(small):
    """Blocks of which some packets are lost."""
    return rx.draw(24, seed=3, power_dbm=-22, **small)


@pytest.fixture
def baseband(tmp_path):
    """Runs the program of the published folder in BASEBAND_FOLDER, with keys as options."""
    program = Path(os.environ["BASEBAND_FOLDER"], "baseband").resolve()

    def run(*words, **keys):
        options = [f"--{key.replace('_', '-')}={value}" for key, value in keys.items()]
        return subprocess.run([program, *words, *options], cwd=tmp_path, check=True, capture_output=True, text=True).stdout

    return run
