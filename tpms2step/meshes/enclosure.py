"""The signed distance of points from a closed mesh."""

from __future__ import annotations

import math

import numpy as np

from ..arrays import Bools, Floats, Ints, norm
from .inside import inside
from .mesh import area_vectors
from .nearest import Nearest

# The triangles are found by about this many samples, and so many of the nearest are tried.
_SAMPLES, _TRIES = 20_000, 4
# So many choices of faces keep their samples.
_REMEMBERED = 8


class Enclosure:
    """The room within outward triangles, `corners` (n, 3, 3). `face` numbers each one's face."""

    def __init__(self, corners: Floats, face: Ints | None = None) -> None:
        self.corners = corners
        self.face = np.zeros(len(corners), int) if face is None else face
        self.low, self.high = corners.min(axis=(0, 1)), corners.max(axis=(0, 1))
        self._nearest: dict[bytes, Nearest] = {}

    def _in_box(self, points: Floats, margin: float) -> Ints:
        within = (points > self.low - margin) & (points < self.high + margin)
        return np.flatnonzero(within[:, 0] & within[:, 1] & within[:, 2])

    def distance(self, points: Floats, reach: float, chosen: Bools | None = None) -> Floats:
        """From the `chosen` triangles, by default from all; held at `reach`."""
        chosen = np.ones(len(self.corners), bool) if chosen is None else chosen
        found, near = np.full(len(points), float(reach)), self._in_box(points, reach)
        if len(near) and chosen.any():
            found[near] = self._nearest_of(chosen).distance_within(points[near], reach, _TRIES)
        return found

    def _nearest_of(self, chosen: Bools) -> Nearest:
        key = np.packbits(chosen).tobytes()
        if key not in self._nearest:
            if len(self._nearest) == _REMEMBERED:
                self._nearest.clear()
            corners = self.corners[chosen]
            area = norm(area_vectors(corners)).sum() / 2
            self._nearest[key] = Nearest(corners, math.sqrt(area / _SAMPLES))
        return self._nearest[key]

    def depth(self, points: Floats, reach: float) -> Floats:
        """The distance below the boundary, which is negative outside; held at ±`reach`."""
        found, near = -self.distance(points, reach), self._in_box(points, 0.0)
        found[near[inside(self.corners, points[near])]] *= -1
        return found
