"""The regions into which the offset surfaces divide space."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..design.parameters import Parameters
from .heights import heights


@dataclass(frozen=True)
class Region:
    """`walls` lists the layers that bound it, each with whether its normal points into the region.

    `blur` is how far, in mm, the fitted faces may be from the exact ones.
    """

    parameters: Parameters
    walls: tuple[tuple[int, bool], ...]
    blur: float

    @property
    def solid(self) -> bool:
        return self.parameters.region != "surface"

    @property
    def zone(self) -> int:
        """How many layers lie below the region."""
        layer, inwards = self.walls[0]
        return layer + inwards

    def clearance(self, points: Floats) -> Floats:
        """For points in mm: positive inside, negative outside and zero when too close to tell."""
        above = heights(self.parameters, points)
        depth = np.min([above[i] if inwards else -above[i] for i, inwards in self.walls], axis=0)
        return np.where(np.abs(depth) > 2 * self.blur, depth, 0.0)


def regions_of(parameters: Parameters, blur: float, channels: bool) -> list[Region]:
    """The region that was asked for; with `channels`, a sheet and then sides A and B."""
    table: dict[str, list[tuple[tuple[int, bool], ...]]] = {
        "sheet": [((0, True), (1, False)), ((1, True),), ((0, False),)],
        "skeletal_a": [((0, True),)],
        "skeletal_b": [((0, False),)],
        "surface": [((0, False),)],
    }
    walls = table[parameters.region]
    return [Region(parameters, each, blur) for each in (walls if channels else walls[:1])]
