"""What a user can say about a file that the file does not."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeVar

from emg_ros.errors import EmgError
from emg_ros.recordings.recording import check_rate

T = TypeVar("T")
DECIMAL_MARKS = {"point": ".", "comma": ","}


@dataclass(frozen=True)
class Options:
    """Each is a flag of the command line and a keyword of `read`; see docs/files.md."""

    rate: float | None = None
    channels: str | Sequence[str | int] | None = None
    label_column: str | int | None = None
    label_names: str | Mapping[str, str] | Mapping[int, str] | None = None
    rest: str | int | None = None
    label_from_name: str | None = None
    stream: str | None = None
    decimal: str | None = None
    encoding: str | None = None

    def __post_init__(self) -> None:
        check_rate(self.rate)
        if self.decimal not in (None, *DECIMAL_MARKS):
            raise EmgError(f"--decimal is {self.decimal!r}; give point or comma")
        if self.label_from_name is not None and self.label_column is not None:
            raise EmgError("--label-from-name and --label-column both give labels; keep one")

    def one_stream(self, streams: Mapping[str, T], likely: Callable[[T], bool] | None = None) -> T:
        """Return the stream that was asked for, or the only one, or the only likely one."""
        if self.stream is not None:
            wanted = self.stream.strip("/")
            names = [name for name in streams if name.strip("/") == wanted]
            if not names:
                raise EmgError(f"it has no {self.stream!r}; give --stream one of {listed(streams)}")
        else:
            names = [name for name in streams if likely and likely(streams[name])] or list(streams)
        if len(names) > 1:
            raise EmgError(f"it holds several signals; give --stream one of {listed(names)}")
        return streams[names[0]]


def listed(names: Iterable[str], most: int = 12) -> str:
    """Return some names from a file, short enough for a message."""
    shown = [name if len(name) <= 40 else f"{name[:37]}..." for name in names]
    more = f" and {len(shown) - most} more" if len(shown) > most else ""
    return ", ".join(shown[:most]) + more
