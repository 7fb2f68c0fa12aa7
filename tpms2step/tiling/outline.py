"""The part that a preview fills, as triangles and a rough depth below its boundary."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence

import numpy as np

from ..arrays import Floats, norm
from ..meshes.occupancy import Occupancy
from ..meshes.shaded import Triangles, from_grids, join, refine


class Box:
    """A block along the axes. Its faces are numbered as a Part box numbers them."""

    def __init__(self, low: Floats, high: Floats) -> None:
        self.low, self.high = low, high

    def depths(self, points: Floats) -> Floats:
        """(fields, points): the part is where none is negative."""
        return np.concatenate([(points - self.low).T, (self.high - points).T])

    def faces(self, spacing: float, window: Box | None = None) -> list[Triangles]:
        """Each face in triangles of about `spacing`, at least as far as it lies in `window`."""
        seen = window or self
        low, high = np.maximum(self.low, seen.low), np.minimum(self.high, seen.high)
        ticks = [
            np.linspace(a, b, math.ceil((b - a) / spacing) + 1)
            for a, b in zip(low, high, strict=True)
        ]
        faces = []
        for axis, far in itertools.product(range(3), (False, True)):
            u, v = (axis + 1) % 3, (axis + 2) % 3
            points = np.empty((1, len(ticks[u]), len(ticks[v]), 3))
            points[..., u], points[..., v] = ticks[u][:, None], ticks[v]
            points[..., axis] = (self.high if far else self.low)[axis]
            face = from_grids(points, np.zeros_like(points) + np.eye(3)[axis])
            faces.append(face if far else face.turned_over())
        return faces

    def nearest(self, point: Floats) -> Floats:
        """A point of the boundary close to `point`, which lies outside."""
        return np.clip(point, self.low, self.high)


class Solid:
    """Any closed body, given as one outward mesh for each of its faces."""

    def __init__(self, faces: Sequence[Triangles]) -> None:
        self._faces = list(faces)
        self._whole = join(faces)
        self.low, self.high = self._whole.points.min(axis=0), self._whole.points.max(axis=0)
        self._room = Occupancy(self._whole.points[self._whole.corners], self.low, self.high)
        self._refined: tuple[float, list[Triangles]] = (0.0, [])

    def depths(self, points: Floats) -> Floats:
        return self._room.depth(points)[None]

    def faces(self, spacing: float, window: Box | None = None) -> list[Triangles]:
        longest = 2 * spacing
        if window is not None:
            return [refine(face, longest, (window.low, window.high)) for face in self._faces]
        if self._refined[0] != spacing:
            self._refined = spacing, [refine(face, longest) for face in self._faces]
        return self._refined[1]

    def nearest(self, point: Floats) -> Floats:
        return self._whole.points[norm(self._whole.points - point).argmin()]
