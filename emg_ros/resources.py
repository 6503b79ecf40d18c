"""Finds config/, launch/, msg/, rviz/ and urdf/, however the package was installed."""

from functools import cache
from pathlib import Path

from emg_ros.errors import EmgError


def resource(*parts: str) -> Path:
    """Return the path of a shipped file or folder, such as `resource("config", "robots")`."""
    return _root().joinpath(*parts)


@cache
def _root() -> Path:
    package = Path(__file__).resolve().parent
    for folder in (package.parent, *(prefix / "share" / "emg_ros" for prefix in package.parents)):
        if (folder / "msg" / "EmgFrame.msg").is_file():
            return folder
    raise EmgError(f"there is no share/emg_ros above {package}; install emg_ros again")
