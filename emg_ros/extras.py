"""Optional libraries, imported on use."""

from importlib import import_module
from typing import Any

from emg_ros.errors import EmgError


def require(module: str, extra: str, purpose: str) -> Any:
    """Import `module`, or say which extra brings it."""
    try:
        return import_module(module)
    except ImportError as error:
        raise EmgError(
            f"{purpose} needs {module.partition('.')[0]}: "
            f'run pip install ".[{extra}]" in the emg_ros folder'
        ) from error
