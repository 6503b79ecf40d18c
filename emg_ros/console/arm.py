"""The simulated arm in 3D, with its ball and the mat to put it on."""

from __future__ import annotations

from typing import Any
from xml.etree import ElementTree

import numpy as np
from scipy.spatial.transform import Rotation

from emg_ros.arrays import Floats
from emg_ros.chain.snapshot import Snapshot
from emg_ros.control.kinematics import Kinematics, numbers, origin_of, urdf_path
from emg_ros.control.simulated_arm import BALL_RADIUS, BALL_START, GOAL, GOAL_RADIUS

BALL, MAT = (255, 150, 50), (28, 110, 112)


class Arm:
    def __init__(self, server: Any) -> None:
        camera, scene = server.initial_camera, server.scene
        camera.position, camera.look_at, camera.fov = (0.95, -1.4, 0.75), (0.16, 0.0, 0.14), 0.66
        scene.add_grid(
            "/floor",
            infinite_grid=True,
            cell_size=0.1,
            section_size=0.5,
            cell_color=(44, 54, 72),
            section_color=(62, 78, 104),
            fade_distance=1.6,
            fade_from="origin",
            shadow_opacity=0.4,
        )
        self._world = scene.add_frame("/world", show_axes=False)
        scene.add_cylinder("/world/mat", GOAL_RADIUS, 0.004, MAT, position=GOAL)
        self._ball = scene.add_icosphere("/world/ball", BALL_RADIUS, BALL, position=BALL_START)
        self._kinematics, self._links = Kinematics(), _add_links(scene)
        self._joints: dict[str, float] = {}
        self._pose()

    def draw(self, snapshot: Snapshot) -> None:
        if snapshot.status:
            # Our arm, in another robot's pose, would mislead.
            self._world.visible = snapshot.status.simulated
        if snapshot.ball and np.isfinite(snapshot.ball).all():
            self._ball.position = snapshot.ball
        if snapshot.joints != self._joints and np.isfinite([*snapshot.joints.values()]).all():
            self._joints = snapshot.joints
            self._pose()

    def _pose(self) -> None:
        for name, pose in self._kinematics.poses(self._joints).items():
            for key, value in _placed(pose).items():
                setattr(self._links[name], key, value)


def _add_links(scene: Any) -> dict[str, Any]:
    robot, links = ElementTree.parse(urdf_path()), {}
    colours = {
        material.get("name"): tuple(int(255 * c) for c in numbers(material[0], "rgba")[:3])
        for material in robot.findall("material")
    }
    for link in robot.findall("link"):
        name = link.attrib["name"]
        links[name] = scene.add_frame(f"/world/{name}", show_axes=False)
        for number, visual in enumerate(link.findall("visual")):
            tags = {child.tag: child for child in visual}
            [shape], path = tags["geometry"], f"/world/{name}/{number}"
            looks = {"color": colours[tags["material"].get("name")], **_placed(origin_of(visual))}
            size = {key: numbers(shape, key) for key in shape.attrib}
            if shape.tag == "box":
                scene.add_box(path, dimensions=size["size"], **looks)
            elif shape.tag == "sphere":
                scene.add_icosphere(path, size["radius"].item(), **looks)
            else:
                scene.add_cylinder(path, size["radius"].item(), size["length"].item(), **looks)
    return links


def _placed(pose: Floats) -> dict[str, Floats]:
    xyzw = Rotation.from_matrix(pose[:3, :3]).as_quat()
    return {"position": pose[:3, 3], "wxyz": np.roll(xyzw, 1)}
