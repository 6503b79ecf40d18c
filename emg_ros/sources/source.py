"""What every source of live samples offers."""

from __future__ import annotations

from abc import ABC, abstractmethod

from emg_ros.recordings.recording import Frame


class Source(ABC):
    problem = ""  # Why no samples are arriving, in words for the user; "" when all is well.
    finished = False  # True once no more will ever come, as at the end of a recording.

    @abstractmethod
    def read(self, timeout: float) -> Frame | None:
        """Return the next frame as soon as it is there, or None after `timeout` seconds."""

    def obey(self, gesture: str, effort: float = 1.0) -> None:  # noqa: B027
        """Follow a cue. Only a simulated forearm can; "" hands it back to its script."""

    def close(self) -> None:  # noqa: B027
        """Release the device."""
