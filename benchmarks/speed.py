"""The default recipe's time for a decision, start-up and memory, beside LibEMG's."""

import os
import shlex
import subprocess
import sys

from _yardstick import YARDSTICK, require_peer, require_yardstick

if __name__ == "__main__":
    require_yardstick()
    command = [sys.executable, YARDSTICK / "speed.py", require_peer()]
    # The yardstick trains through the command line, which need not be on the PATH.
    environment = {"EMG_ROS": shlex.join([sys.executable, "-m", "emg_ros"])} | dict(os.environ)
    sys.exit(subprocess.call(command, env=environment))
