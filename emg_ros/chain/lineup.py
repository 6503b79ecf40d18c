"""Which nodes run, and with which parameters: config/chain.yaml, and what a user lays over it."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import Any

from emg_ros.errors import EmgError
from emg_ros.files import PathLike, read_yaml
from emg_ros.resources import resource
from emg_ros.settings import unknown

Lineup = dict[str, dict[str, Any]]
# Jazzy reads the first, and Humble the second. The others would name further hosts.
THIS_HOST_ONLY = {
    "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST",
    "ROS_LOCALHOST_ONLY": "1",
    "ROS_STATIC_PEERS": "",
    "ROS_DISCOVERY_SERVER": "",
}


def lineup(choices: Mapping[str, object], config: PathLike = "") -> Lineup:
    """Return each node's parameters. A choice goes to every node that has one of that name."""
    shipped = _read(resource("config", "chain.yaml"))
    nodes = _read(config) if config else shipped
    for name in nodes:
        if name not in shipped:
            raise unknown(f"{config}: unknown node", name, shipped)
    return {
        name: shipped[name] | given | {k: v for k, v in choices.items() if k in shipped[name]}
        for name, given in nodes.items()
    }


def at_home(path: str) -> str:
    """Expand a leading ~, which the shell leaves alone in `name:=~/file`."""
    return os.path.expanduser(path)  # noqa: PTH111 (pathlib would also tidy a device's address)


def _read(path: PathLike) -> Lineup:
    nodes = {}
    for key, entry in read_yaml(path).items():
        parameters = entry.get("ros__parameters") if isinstance(entry, dict) else None
        if not isinstance(parameters, dict) or len(entry) > 1:
            raise EmgError(f"{path}: put the parameters of {key} under `ros__parameters:`")
        nodes[str(key).rpartition("/")[2]] = parameters
    return nodes
