"""Doerschuk's probability curves (Ju, 4.1)."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Annotated

from emg_ros.arrays import Floats
from emg_ros.decoding.base import Belief, Decoder, Step
from emg_ros.settings import Setting


@dataclass
class Curves(Decoder):
    """Multiplies the posteriors of all windows so far, as if one gesture had lasted throughout."""

    floor: Annotated[
        float,
        Setting("Added to each probability; the lower, the slower a change.", low=1e-150, high=0.1),
    ] = 1e-100

    def start(self) -> Step:
        curves: Floats | float = 1.0

        def step(belief: Belief) -> Belief:
            nonlocal curves
            product = (curves + self.floor) * belief.posteriors
            curves = posteriors = product / product.sum()
            return belief._replace(label=int(posteriors.argmax()), posteriors=posteriors)

        return step
