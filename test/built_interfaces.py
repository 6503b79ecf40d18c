"""control_msgs and moveit_msgs have no wheels, so the tests build the little they need of them.

The build takes half a minute, and is kept in build/. A ROS 2 that has the real ones uses those.
"""

import fcntl
import hashlib
import os
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

SOURCE = Path(__file__).with_name("interfaces")
PACKAGES = ("control_msgs", "moveit_msgs")


def environment():
    """Return the variables with which a new process can import both packages."""
    missing = [package for package in PACKAGES if not find_spec(package)]
    if not missing:
        return {}
    prefix = _built(missing)
    found = {"PYTHONPATH": next(prefix.glob("**/*-packages")), "LD_LIBRARY_PATH": prefix / "lib"}
    return {
        name: os.pathsep.join(filter(None, (str(folder), os.environ.get(name))))
        for name, folder in found.items()
    }


def _built(packages):
    sources = [path.read_bytes() for path in sorted(SOURCE.rglob("*.*"))]
    key = hashlib.sha256(repr((sources, packages, sys.prefix, sys.version)).encode()).hexdigest()
    folder = SOURCE.parents[1] / "build" / f"test-interfaces-{key[:8]}"
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (folder / "done").exists():
            for package in packages:
                _build(package, folder / package, folder / "install")
            (folder / "done").touch()
    return folder / "install"


def _build(package, folder, prefix):
    variables = os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    if "ROS_DISTRO" not in os.environ:
        variables |= {"AMENT_PREFIX_PATH": sys.prefix, "CMAKE_PREFIX_PATH": sys.prefix}
    settings = {
        "PACKAGE": package,
        "BUILD_TESTING": "OFF",
        "CMAKE_INSTALL_PREFIX": prefix,
        "Python3_EXECUTABLE": sys.executable,
    }
    configure = ["-S", SOURCE, "-B", folder, *(f"-D{k}={v}" for k, v in settings.items())]
    for words in (configure, ["--build", folder, "--parallel", "2", "--target", "install"]):
        done = subprocess.run(["cmake", *words], env=variables, capture_output=True, text=True)
        if done.returncode:
            raise RuntimeError(
                f"{package} did not build; run make setup\n{done.stdout[-2000:]}{done.stderr}"
            )
    shutil.rmtree(folder)


if __name__ == "__main__" and find_spec("rclpy"):
    environment()
