"""The targets, and the cursor that must reach them. Lengths are in Ferreira's points."""

from __future__ import annotations

import math
import random
from dataclasses import dataclass
from typing import NamedTuple

# Ferreira gives the radii. He shows the distances only in a figure, so those are ours.
SMALLEST, USUAL, LARGEST = 1.5, 3.0, 6.5
PICK_RADIUS, PLACE_RADIUS = 3.0, 4.0
PICK_DISTANCE, PLACE_DISTANCES = 12.0, (20.0, 28.0)
BORDER = 42.0  # From the centre to each side of the square.
STRAIGHT, DIAGONAL = (0, 90, 180, 270), (45, 135, 225, 315)


class Cursor(NamedTuple):
    x: float = 0.0
    y: float = 0.0
    radius: float = USUAL

    def moved(self, x: float, y: float, radius: float) -> Cursor:
        return Cursor(self.x + x, self.y + y, min(max(self.radius + radius, SMALLEST), LARGEST))

    @property
    def at_border(self) -> bool:
        return max(abs(self.x), abs(self.y)) + self.radius >= BORDER


@dataclass(frozen=True)
class Target:
    """A circle to shrink into (a pick) or to grow around (a place)."""

    pick: bool
    distance: float
    angle: int  # Degrees anticlockwise from the right.

    @property
    def centre(self) -> tuple[float, float]:
        angle = math.radians(self.angle)
        return self.distance * math.cos(angle), self.distance * math.sin(angle)

    @property
    def radius(self) -> float:
        return PICK_RADIUS if self.pick else PLACE_RADIUS

    @property
    def freedoms(self) -> int:
        """How many of the two directions the cursor must travel in."""
        return 1 if self.angle in STRAIGHT else 2

    @property
    def width(self) -> float:
        """Across the places where a cursor of the best size counts as on target."""
        return 2 * (self.radius - SMALLEST if self.pick else LARGEST - self.radius)

    @property
    def bits(self) -> float:
        """Shannon's form of the index of difficulty."""
        return math.log2(self.distance / self.width + 1)

    def holds(self, cursor: Cursor) -> bool:
        room = self.radius - cursor.radius if self.pick else cursor.radius - self.radius
        return math.dist(cursor[:2], self.centre) < room


def draw_targets(seed: int) -> list[Target]:
    """Return the 16 targets of Ferreira's table 4.3: a pick, then a place, eight times."""
    chance = random.Random(seed)
    picks = [Target(True, PICK_DISTANCE, angle) for angle in STRAIGHT + DIAGONAL]
    places = [
        Target(False, distance, angle)
        for distance in PLACE_DISTANCES
        for angles in (STRAIGHT, DIAGONAL)
        for angle in chance.sample(angles, 2)
    ]
    chance.shuffle(picks)
    chance.shuffle(places)
    return [target for pair in zip(picks, places, strict=True) for target in pair]
