"""How large a recording may be. docs/files.md states the same figures."""

from emg_ros.errors import EmgError

MAX_BYTES = 16 << 30
MAX_CHANNELS = 1024
MAX_COLUMNS = 4096
MAX_VALUES = 500_000_000  # Samples times channels.
MAX_LABELS = 1000
MAX_LINE = 1 << 20
# Recorded signals are noisy, and shrink about tenfold at most.
MAX_EXPANSION, HARMLESS_BYTES = 100, 64 << 20


def check_size(samples: float, channels: int) -> None:
    if channels > MAX_CHANNELS:
        raise EmgError(
            f"it has {channels} channels, and the limit is {MAX_CHANNELS}; pick some with "
            "--channels, and check that each row is one sample"
        )
    if samples * channels > MAX_VALUES:
        raise EmgError(
            f"it is over the limit of {MAX_VALUES:,} values (samples times channels); "
            "split it, or pick fewer with --channels"
        )


def check_columns(count: int) -> None:
    if count > MAX_COLUMNS:
        raise EmgError(
            f"it has {count} columns, and the limit is {MAX_COLUMNS}; "
            "save it with one row for each sample and one column for each channel"
        )


def check_bytes(stored: int, unpacked: int = 0) -> None:
    if max(stored, unpacked) > MAX_BYTES:
        raise EmgError(f"it is over the limit of {MAX_BYTES >> 30} GB; split it")
    if unpacked > max(HARMLESS_BYTES, MAX_EXPANSION * stored):
        raise EmgError(
            f"it unpacks to over {MAX_EXPANSION} times its size, which is the limit; "
            "if it is a real recording, save it without compression"
        )
