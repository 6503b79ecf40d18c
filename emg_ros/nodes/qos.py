"""The quality of service of every topic. docs/two-hosts.md has the measurements behind it."""

import os

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from emg_ros.resources import resource

# A reliable publisher reaches subscribers of either kind.
# Every frame and gesture counts, so the queue outlasts a stall of a few seconds.
STREAM = QoSProfile(depth=400)
# Only the newest command or joint state counts.
NEWEST = QoSProfile(depth=1)
# A few nodes speak at once, and seldom.
EVENTS = QoSProfile(depth=50)
# For publishers of a state: a subscriber that comes late can ask for the last message.
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)


def best_effort(profile: QoSProfile) -> QoSProfile:
    return QoSProfile(depth=profile.depth, reliability=ReliabilityPolicy.BEST_EFFORT)


def resend_quickly() -> None:
    """Suit this process's publishers to a lossy link. Call it before any node is made."""
    names = "FASTRTPS_DEFAULT_PROFILES_FILE", "FASTDDS_DEFAULT_PROFILES_FILE"  # Jazzy's, Kilted's.
    if not any(name in os.environ for name in names):
        os.environ.update(dict.fromkeys(names, str(resource("config", "fastdds.xml"))))
