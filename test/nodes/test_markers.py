"""The markers and the .rviz file, against the rules in RViz2's source."""

import math

import yaml
from ros_graph import skip_without_ros

skip_without_ros()

from geometry_msgs.msg import PointStamped
from visualization_msgs.msg import Marker, MarkerArray

from emg_ros.control import names
from emg_ros.control.kinematics import Kinematics
from emg_ros.control.robots import load_profile
from emg_ros.control.teleop import Teleop
from emg_ros.msg import Gesture, TeleopStatus
from emg_ros.nodes.teleop_messages import status_message
from emg_ros.resources import resource

CONFIG = yaml.safe_load(resource("rviz", "emg_ros.rviz").read_text())
MANAGER = CONFIG["Visualization Manager"]
DISPLAYS = {d["Class"].removeprefix("rviz_default_plugins/"): d for d in MANAGER["Displays"]}
COMMON_KEYS = {"Class", "Name", "Enabled", "Value"}
KEYS = {
    "Grid": "Reference Frame, Plane, Plane Cell Count, Cell Size, Color, Alpha",
    "RobotModel": "Description Source, Description Topic, Alpha, Visual Enabled, Collision Enabled",
    "MarkerArray": "Topic, Namespaces",
}


def check(markers):
    assert len({(marker.ns, marker.id) for marker in markers}) == len(markers)
    for marker in markers:
        scale, stamp = marker.scale, marker.header.stamp
        vectors = [marker.pose.position, scale, *marker.points]
        assert all(math.isfinite(v.x + v.y + v.z) for v in vectors)
        assert all(colour.a == 1 for colour in [marker.color, *marker.colors])
        assert (marker.pose.orientation.w, stamp.sec, stamp.nanosec) == (1, 0, 0)
        assert marker.lifetime.nanosec > 1e8
        if marker.type == Marker.TEXT_VIEW_FACING:
            assert marker.text and marker.text.isascii()
            assert 0 < scale.x < scale.z
        elif marker.type == Marker.LINE_LIST:
            assert len(marker.colors) == len(marker.points) > 0 == len(marker.points) % 2
            assert scale.x > 0
        else:
            assert min(scale.x, scale.y, scale.z) > 0


def test_the_file_uses_known_keys_and_our_topics():
    assert set(CONFIG) == {"Panels", "Visualization Manager", "Window Geometry"}
    assert MANAGER["Global Options"]["Fixed Frame"] == Kinematics().hinges[0].parent
    for kind, display in DISPLAYS.items():
        assert set(display) == COMMON_KEYS | set(KEYS[kind].split(", "))
        assert display["Enabled"] and display["Value"]
    description = DISPLAYS["RobotModel"]["Description Topic"]
    assert description["Value"] == "robot_description"
    assert description["Durability Policy"] == "Transient Local"
    assert DISPLAYS["MarkerArray"]["Topic"]["Value"] == names.MARKERS


def test_the_panel_shows_everything_and_never_what_has_gone_stale(ros):
    arrays = ros.collect(MarkerArray, names.MARKERS)
    ros.start("markers")
    status = status_message(Teleop(load_profile("fr3")).status(0.0))
    status.header.frame_id = "fr3_link0"
    gesture = Gesture(label="öffnen", labels=["rest", "öffnen", ""], usable=True)
    gesture.posteriors, gesture.levels = [0.25, 0.75, math.nan], [1.0, 0.0, math.inf, math.nan]
    sent = {"emg/gesture": gesture, names.STATUS: status, names.BALL: PointStamped()}
    kinds = Gesture, TeleopStatus, PointStamped
    publishers = [ros.publisher(kind, topic) for kind, topic in zip(kinds, sent, strict=True)]

    def shown():
        return {(m.ns, m.id): m for m in arrays[-1].markers} if arrays else {}

    def complete():
        for publisher, message in zip(publishers, sent.values(), strict=True):
            publisher.publish(message)
        markers = shown()
        return {ns for ns, _ in markers} == set(DISPLAYS["MarkerArray"]["Namespaces"]) and markers

    markers = ros.until(complete, "every part of the panel")
    assert {marker.header.frame_id for marker in markers.values()} == {"fr3_link0"}
    assert markers["state", 0].text == "fr3: disabled"
    assert "no gestures arrive" in markers["reason", 0].text
    assert markers["mode", 0].text.startswith("[wrist]")
    assert markers["gesture", 0].text == "?ffnen"
    ends = [point.x for point in markers["posteriors", 0].points]
    assert math.isclose(ends[5] - ends[4], 3 * (ends[1] - ends[0]))

    ros.until(lambda: [m.text for m in shown().values()] == ["teleop is silent", "no gestures"])
    for array in arrays[:]:
        check(array.markers)
