"""How long the fuzzers and property tests run: EMG_ROS_FUZZ times the usual round."""

import os

ROUNDS = 40 * int(os.environ.get("EMG_ROS_FUZZ", "1"))
