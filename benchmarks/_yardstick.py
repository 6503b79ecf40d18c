"""Finding what some benchmarks need from outside: the public recordings, and LibEMG."""

import os
import shutil
import sys
from pathlib import Path

SHARED = Path(os.environ.get("EMG_ROS_SHARED", Path(__file__).resolve().parents[2] / "shared"))
YARDSTICK, DATA = SHARED / "yardstick", SHARED / "data"


def require_yardstick() -> None:
    """Make the yardstick's modules importable, or end the benchmark without failing it."""
    if not (YARDSTICK.is_dir() and DATA.is_dir()):
        _not_measured("set EMG_ROS_SHARED to the folder that holds data/ and yardstick/")
    sys.path.insert(0, str(YARDSTICK))


def require_peer() -> str:
    """Return the Python that has LibEMG, or end the benchmark without failing it."""
    return shutil.which(os.environ.get("EMG_ROS_PEER", "")) or _not_measured(
        "set EMG_ROS_PEER to the python of an environment with libemg==2.0.3"
    )


def _not_measured(cure: str):
    print(f"NOT MEASURED: {cure}")
    sys.exit(0)
