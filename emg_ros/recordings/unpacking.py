"""Compressed files, unpacked within the limits."""

from __future__ import annotations

import re
import sys
import tempfile
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from typing import IO, Any

from emg_ros.errors import EmgError
from emg_ros.extras import require
from emg_ros.recordings.limits import check_bytes

ZIP, ZSTD = b"PK\x03\x04", b"\x28\xb5\x2f\xfd"
_MODULES = {rb"\x1f\x8b": "gzip", rb"BZh\d1AY": "bz2", rb"\xfd7zXZ\x00": "lzma"}
CHUNK = 1 << 20


def first_bytes(path: Path, count: int = 1024) -> bytes:
    with path.open("rb") as file:
        return file.read(count)


def zstd() -> Any:
    module = "compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd"
    return require(module, "bags", "a file compressed with zstd")


@contextmanager
def unpacked(path: Path) -> Iterator[Path]:
    """Yield the path itself, or that of a temporary copy with the compression undone."""
    size = path.stat().st_size
    check_bytes(size)
    with _damage_reported():
        packed = _opened(path)
    if packed is None:
        yield path
        return
    with packed, tempfile.TemporaryDirectory(prefix="emg-ros-") as folder:
        copy = Path(folder) / "unpacked"
        with copy.open("wb") as file:
            while True:
                with _damage_reported():
                    chunk = packed.read(CHUNK)
                if not chunk:
                    break
                file.write(chunk)
                check_bytes(size, file.tell())
        yield copy


def _opened(path: Path) -> IO[bytes] | None:
    start = first_bytes(path)
    if start.startswith(ZSTD):
        return zstd().open(path)
    if start.startswith(ZIP):
        with zipfile.ZipFile(path) as archive:
            names = [n for n in archive.namelist() if not n.endswith("/") and "__MACOSX" not in n]
            alone = len(names) == 1 and not names[0].endswith(".npy")
            return archive.open(names[0]) if alone else None
    modules = (module for magic, module in _MODULES.items() if re.match(magic, start))
    return next((import_module(module).open(path) for module in modules), None)


@contextmanager
def _damage_reported() -> Iterator[None]:
    try:
        yield
    except (EmgError, PermissionError):
        raise
    except Exception as error:  # Each library has errors of its own.
        raise EmgError(
            "it is damaged or cut short, and cannot be unpacked; copy it again"
        ) from error
