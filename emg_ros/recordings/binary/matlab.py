"""MATLAB's files up to version 7. Version 7.3 is HDF5."""

from __future__ import annotations

import struct
import warnings
import zlib
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
from scipy.io import loadmat

from emg_ros.arrays import Array
from emg_ros.recordings.binary import variables
from emg_ros.recordings.contents import Contents
from emg_ros.recordings.limits import check_bytes
from emg_ros.recordings.options import Options

HEADER, COMPRESSED, DEEPEST = 128, 15, 4


def contents(path: Path, options: Options, stack: ExitStack) -> Contents:
    check_bytes(path.stat().st_size, sum(_sizes(path)))
    with path.open("rb") as file, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        loaded = loadmat(file)
    found = (pair for name in loaded if name[:2] != "__" for pair in _arrays(name, loaded[name]))
    return variables.contents(dict(found), "MATLAB", options)


def _sizes(path: Path) -> Iterator[int]:
    """Yield each variable's size once unpacked, which its first bytes tell."""
    with path.open("rb") as file:
        tag = struct.Struct("<II" if file.read(HEADER).endswith(b"IM") else ">II")
        while len(head := file.read(tag.size)) == tag.size:
            (code, size), start = tag.unpack(head), file.tell()
            if code == COMPRESSED:
                yield tag.unpack(zlib.decompressobj().decompress(file.read(4096), tag.size))[1]
            file.seek(start + size)


def _arrays(name: str, value: Any) -> Iterator[tuple[str, Array]]:
    """Yield the arrays in a variable, going into structs and making text of cells of text."""
    if not isinstance(value, np.ndarray) or name.count("/") > DEEPEST:
        return
    if value.dtype.names:
        for field in value.dtype.names if value.size == 1 else ():
            yield from _arrays(f"{name}/{field}", value[field].item())
    elif value.dtype.kind != "O":
        yield name, value
    elif all(isinstance(c, np.ndarray) and c.dtype.kind == "U" and c.size < 2 for c in value.flat):
        yield name, np.array([cell.item() if cell.size else "" for cell in value.flat], object)
    elif value.size <= 100:
        for number, cell in enumerate(value.flat, 1):
            yield from _arrays(f"{name}/{number}", cell)
