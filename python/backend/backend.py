"""Packs the wheel: for pip, as a build backend (PEP 517), and for tools/publish, as `backend.py RID FOLDER`.

A wheel here is only the package and the built libraries in a zip file. The standard library does for that, so neither publishing nor
`pip install` has anything to download.
"""

from __future__ import annotations

import base64
import hashlib
import os
import platform
import shutil
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path
from xml.etree import ElementTree

ROOT = Path(__file__).resolve().parents[2]
VERSION = ElementTree.parse(ROOT / "Directory.Build.props").findtext(".//Version")
NAME = f"baseband_rx-{VERSION}"
MACHINES = {"linux-x64": "x86_64", "linux-arm64": "aarch64"}
METADATA = f"""Metadata-Version: 2.1
Name: baseband_rx
Version: {VERSION}
Summary: A grant-free receiver for cell-free MIMO, on NumPy arrays
Requires-Python: >=3.10
Requires-Dist: numpy>=1.22
"""


def pack(rid: str, folder: Path) -> None:
    """Writes the wheel beside the libraries in a published folder. The same files give the same bytes."""
    package, info, tag = ROOT / "python" / "baseband_rx", f"{NAME}.dist-info", f"py3-none-manylinux_2_34_{MACHINES[rid]}"
    builds = [Path(build, "libbaseband.so") for build in (".", "avx2", "avx512")]
    files = {f"baseband_rx/{path.name}": path.read_bytes() for path in sorted([*package.glob("*.py"), package / "py.typed"])}
    files |= {f"baseband_rx/{build}": (folder / build).read_bytes() for build in builds if (folder / build).exists()}
    files[f"{info}/METADATA"] = METADATA.encode()
    files[f"{info}/WHEEL"] = f"Wheel-Version: 1.0\nGenerator: baseband\nRoot-Is-Purelib: false\nTag: {tag}\n".encode()
    record = "".join(f"{name},sha256={_digest(content)},{len(content)}\n" for name, content in files.items())
    files[f"{info}/RECORD"] = f"{record}{info}/RECORD,,\n".encode()
    draft = folder / f".{NAME}.part"
    with zipfile.ZipFile(draft, "w") as wheel:
        for name, content in files.items():
            entry = zipfile.ZipInfo(name)
            entry.external_attr = (0o100755 if name.endswith(".so") else 0o100644) << 16
            wheel.writestr(entry, content, zipfile.ZIP_DEFLATED)
    draft.replace(folder / f"{NAME}-{tag}.whl")


def build_wheel(wheel_directory: str, config_settings: object = None, metadata_directory: object = None) -> str:
    rid = next((rid for rid, machine in MACHINES.items() if (sys.platform, platform.machine()) == ("linux", machine)), None)
    if rid is None:
        sys.exit("error: baseband_rx needs Linux on x64 or ARM64")
    with tempfile.TemporaryDirectory() as folder:
        settings = {"PROGRAMS": "libbaseband.so", "PYTHON": sys.executable}
        subprocess.run(["bash", str(ROOT / "tools" / "publish"), rid, folder], env=os.environ | settings, check=True)
        [wheel] = Path(folder).glob("*.whl")
        shutil.copy(wheel, wheel_directory)
    return wheel.name


def build_sdist(sdist_directory: str, config_settings: object = None) -> str:
    """The whole repository at HEAD, since the wheel is compiled from its C#."""
    archive = Path(sdist_directory).resolve() / f"{NAME}.tar.gz"
    options = [f"--prefix={NAME}/", f"--add-virtual-file={NAME}/PKG-INFO:{METADATA}", f"--output={archive}"]
    subprocess.run(["git", "-C", str(ROOT), "archive", *options, "HEAD"], check=True)
    return archive.name


def _digest(content: bytes) -> str:
    return base64.urlsafe_b64encode(hashlib.sha256(content).digest()).rstrip(b"=").decode()


if __name__ == "__main__":
    pack(sys.argv[1], Path(sys.argv[2]))
