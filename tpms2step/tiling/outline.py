"""The part that a preview fills, as triangles and a rough depth below its boundary."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy.ndimage import map_coordinates
from scipy.spatial import cKDTree

from ..arrays import Floats, cross2, dot, norm
from .triangles import Triangles, from_grids, join, refine

# The depth of a body is tabulated on about this many voxels.
_VOXELS = 100_000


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
        size = self.high - self.low
        self._step = max(float(np.prod(size) / _VOXELS) ** (1 / 3), float(size.max()) / 200)
        # Off by an odd share of a voxel, so that no column of voxels runs along a mesh edge.
        self._start = self.low - self._step * np.array([2.318, 2.414, 2.577])
        self._refined: tuple[float, list[Triangles]] = (0.0, [])

    @cached_property
    def _table(self) -> Floats:
        """Signed distance in voxels, positive inside; held at two voxels from the boundary."""
        shape = np.ceil((self.high - self._start) / self._step).astype(int) + 4
        fine = refine(self._whole, 1.9 * self._step)
        a, b, c = (fine.points[fine.corners.T] - self._start) / self._step
        up = np.cross(b - a, c - a)
        # Count the crossings of the boundary along each column of voxels.
        crossings = np.zeros(shape, dtype=int)
        first = np.ceil(np.minimum(np.minimum(a, b), c)[:, :2]).astype(int)
        for shift in itertools.product((0, 1), repeat=2):
            column = first + shift
            pairs = ((b, c), (c, a), (a, b))
            shares = np.array([cross2(p[:, :2] - column, q[:, :2] - column) for p, q in pairs])
            hit = (shares * up[:, 2] > 0).all(axis=0)
            height = (shares * [a[:, 2], b[:, 2], c[:, 2]]).sum(axis=0)[hit] / up[hit, 2]
            above = np.ceil(height).astype(int)
            np.add.at(crossings, (*column[hit].T, above), np.where(up[hit, 2] < 0, 1, -1))
        nodes = np.indices(shape).reshape(3, -1).T
        centres = (a + b + c) / 3
        distance, nearest = cKDTree(centres).query(nodes, distance_upper_bound=2.5)
        near = np.isfinite(distance)
        normal = (up / np.maximum(norm(up), 1e-300)[:, None])[nearest[near]]
        to_plane = np.abs(dot(nodes[near] - centres[nearest[near]], normal))
        distance[near] = np.maximum(to_plane, distance[near] - 1)
        return np.where(crossings.cumsum(axis=2) > 0, 1, -1) * np.minimum(distance, 2).reshape(
            shape
        )

    def depths(self, points: Floats) -> Floats:
        at = ((points - self._start) / self._step).T
        return self._step * map_coordinates(self._table, at, order=1, cval=-2.0)[None]

    def faces(self, spacing: float, window: Box | None = None) -> list[Triangles]:
        longest = 2 * spacing
        if window is not None:
            return [refine(face, longest, (window.low, window.high)) for face in self._faces]
        if self._refined[0] != spacing:
            self._refined = spacing, [refine(face, longest) for face in self._faces]
        return self._refined[1]

    def nearest(self, point: Floats) -> Floats:
        return self._whole.points[norm(self._whole.points - point).argmin()]
