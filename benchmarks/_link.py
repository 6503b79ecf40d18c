"""Two hosts, as network namespaces, and a faulty link between them. Nothing else can be reached."""

import fcntl
import heapq
import os
import random
import select
import socket
import struct
import subprocess
import sys
import threading
import time
from pathlib import Path

TUNSETIFF, TAP_WITHOUT_HEADER = 0x400454CA, 0x1002


def leave_the_network():
    """Start this program again in a network namespace of its own, which is the robot's host."""
    if "EMG_ROS_UNSHARED" in os.environ:
        assert [name for _, name in socket.if_nameindex() if name.startswith(("e", "w"))] == []
        return
    unshare = ["unshare", "--net", "--map-root-user"]
    trial = subprocess.run(" ".join([*unshare, "ip tuntap add mode tap"]), shell=True, check=False)
    if trial.returncode:
        print("NOT MEASURED: this needs Linux, iproute2, and the right to make network namespaces")
        sys.exit()
    os.environ["EMG_ROS_UNSHARED"] = "1"
    os.execvp("unshare", [*unshare, sys.executable, *sys.argv])


class Link:
    """Each packet, either way, is lost with the chance `loss`, or held for up to `jitter_s`."""

    def __init__(self):
        self.loss = self.jitter_s = 0.0
        self._wearer = subprocess.Popen(["unshare", "--net", "cat"], stdin=subprocess.PIPE)
        ours, theirs = Path("/proc/self/ns/net"), Path(f"/proc/{self._wearer.pid}/ns/net")
        while theirs.readlink() == ours.readlink():
            time.sleep(0.01)
        self.on_wearer = ["nsenter", f"--net={theirs}"]  # Put before a command.
        self._ends = _tap("robot"), _tap("wearer")
        subprocess.run(["ip", "link", "set", "wearer", "netns", str(self._wearer.pid)], check=True)
        for there, name, number in (([], "robot", 1), (self.on_wearer, "wearer", 2)):
            steps = f"addr add 192.0.2.{number}/24 dev {name}\nlink set {name} up\nlink set lo up\n"
            subprocess.run([*there, "ip", "-batch", "-"], input=steps, text=True, check=True)
        threading.Thread(target=self._carry, daemon=True).start()

    def _carry(self):
        chance, held = random.Random(0), []
        while True:
            wait = max(0, held[0][0] - time.monotonic()) if held else None
            for end in select.select(self._ends, [], [], wait)[0]:
                packet, due = os.read(end, 1 << 16), time.monotonic()
                if chance.random() >= self.loss:
                    other = self._ends[end == self._ends[0]]
                    heapq.heappush(held, (due + chance.random() * self.jitter_s, other, packet))
            while held and held[0][0] <= time.monotonic():
                os.write(*heapq.heappop(held)[1:])


def _tap(name):
    end = os.open("/dev/net/tun", os.O_RDWR)
    fcntl.ioctl(end, TUNSETIFF, struct.pack("16sH22x", name.encode(), TAP_WITHOUT_HEADER))
    return end
