"""The signed distance of points from a closed mesh."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from ..arrays import Bools, Floats, Ints
from .inside import inside
from .mesh import cone_volumes, total_area
from .nearest import Nearest

# The triangles are found by about this many samples, and so many of the nearest are tried.
_SAMPLES, _TRIES = 20_000, 4
# So many choices of faces keep their samples.
_REMEMBERED = 8
# Fixed points keep so many sets of distances, measured this many times as far as was needed,
# so that a slightly thicker skin finds them ready.
_REMEMBERED_DISTANCES, _AHEAD = 32, 1.2


class Enclosure:
    """The room within outward triangles, `corners` (n, 3, 3).

    `face` and `solid` number the face and the solid of each. `volume` is that of the true shape,
    of which the mesh cuts a little off.
    """

    def __init__(
        self,
        corners: Floats,
        face: Ints | None = None,
        solid: Ints | None = None,
        volume: float | None = None,
    ) -> None:
        self.corners = corners
        self.face = np.zeros(len(corners), int) if face is None else face
        self.solid = np.zeros(len(corners), int) if solid is None else solid
        self.volume = float(cone_volumes(corners).sum()) if volume is None else volume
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
            self._nearest[key] = Nearest(corners, math.sqrt(total_area(corners) / _SAMPLES))
        return self._nearest[key]

    def depth(self, points: Floats, reach: float) -> Floats:
        """The distance below the boundary, which is negative outside; held at ±`reach`."""
        found, near = -self.distance(points, reach), self._in_box(points, 0.0)
        found[near[inside(self.corners, points[near])]] *= -1
        return found


class FixedPoints:
    """Points that remember their distances from meshes, through the edits of a design.

    Depths within a mesh are taken at the points moved by `shift`.
    """

    def __init__(self, points: Floats, shift: Floats | float = 0.0) -> None:
        self.points, self._shift = points, shift
        self._known: dict[tuple[Enclosure, bytes | None], tuple[float, Floats]] = {}

    def distance(self, mesh: Enclosure, reach: float, chosen: Bools) -> Floats:
        key = mesh, np.packbits(chosen).tobytes()
        return self._held(key, reach, lambda far: mesh.distance(self.points, far, chosen))

    def depth(self, mesh: Enclosure, reach: float) -> Floats:
        return self._held((mesh, None), reach, partial(mesh.depth, self.points + self._shift))

    def _held(
        self, key: tuple[Enclosure, bytes | None], reach: float, measure: Callable[[float], Floats]
    ) -> Floats:
        far, values = self._known.pop(key, (0.0, self.points))
        if far < reach:
            far = _AHEAD * reach
            values = measure(far)
        self._known[key] = far, values
        if len(self._known) > _REMEMBERED_DISTANCES:
            del self._known[next(iter(self._known))]
        return np.clip(values, -reach, reach)
