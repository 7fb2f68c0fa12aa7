"""The nearest point of a set of triangles, for many points at once."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Floats, Ints, dot, norm
from .mesh import samples

# Pairs of a point and a triangle that are worked on at once; more would fall out of the cache.
_BATCH = 30_000


class Nearest:
    """Distances to (m, 3, 3) triangles, which are sampled `spacing` apart to find the candidates.

    A distance d is never too small, and too large by at most spacing² / 4d. It is exact where the
    nearest triangle owns one of the `tries` nearest samples.
    """

    def __init__(self, corners: Floats, spacing: float) -> None:
        points, owner = samples(corners, spacing)
        self._owner = owner.astype(np.int32)
        self._tree, self._spacing = cKDTree(points, leafsize=32, balanced_tree=False), spacing
        self._origin = corners[:, 0].copy()
        self._u, self._v = corners[:, 1] - self._origin, corners[:, 2] - self._origin
        self._gram = np.stack([dot(self._u, self._u), dot(self._u, self._v), dot(self._v, self._v)])

    def distance(self, points: Floats, tries: int = 4) -> Floats:
        return norm(points - self.feet(points, tries))

    def distance_within(self, points: Floats, reach: float, tries: int = 4) -> Floats:
        """As `distance`, but held at `reach`. A point that is further away costs far less."""
        found, tries = np.full(len(points), float(reach)), min(tries, len(self._owner))
        for first in range(0, len(points), _BATCH):
            some, bound = points[first : first + _BATCH], reach + self._spacing
            numbers = self._tree.query(some, tries, distance_upper_bound=bound)[1].reshape(
                -1, tries
            )
            owners = np.where(
                numbers < len(self._owner), self._owner.take(numbers, mode="clip"), -1
            )
            # Samples that follow each other often lie on the same triangle.
            row, place = np.nonzero((np.diff(owners, prepend=-1) != 0) & (owners >= 0))
            squares = np.full(owners.shape, np.inf)
            squares[row, place] = self._project(some.take(row, axis=0), owners[row, place])[2]
            found[first : first + _BATCH] = np.sqrt(squares.min(axis=1).clip(0, reach**2))
        return found

    def triangles_near(self, points: Floats) -> Ints:
        """For each point, the triangle that owns the nearest sample."""
        return self._owner[self._tree.query(points)[1]].astype(int)

    def feet(self, points: Floats, tries: int = 4) -> Floats:
        """The nearest points on the triangles."""
        return self.nearest(points, tries)[0]

    def nearest(self, points: Floats, tries: int = 4) -> tuple[Floats, Ints]:
        """The feet, and the triangle of each."""
        tries = min(tries, len(self._owner))
        feet, triangles = np.empty((len(points), 3)), np.empty(len(points), int)
        for first in range(0, len(points), step := _BATCH // tries):
            some = points[first : first + step]
            near = self._owner[self._tree.query(some, tries)[1].ravel()]
            s, t, squares = self._project(np.repeat(some, tries, axis=0), near)
            best = squares.reshape(-1, tries).argmin(axis=1) + tries * np.arange(len(some))
            s, t, near = s[best, None], t[best, None], near[best]
            feet[first : first + step] = self._origin[near] + s * self._u[near] + t * self._v[near]
            triangles[first : first + step] = near
        return feet, triangles

    def _project(self, points: Floats, near: Ints) -> tuple[Floats, Floats, Floats]:
        """Where each point's foot is along the two sides of its triangle, and how far, squared."""
        w = points - self._origin.take(near, axis=0)
        wu, wv = dot(w, self._u.take(near, axis=0)), dot(w, self._v.take(near, axis=0))
        uu, uv, vv = self._gram.take(near, axis=1)

        def share(above: Floats, below: Floats) -> Floats:
            return np.clip(above / np.maximum(below, 1e-200), 0, 1)

        def excess(s: Floats, t: Floats) -> Floats:
            return s * (s * uu + 2 * (t * uv - wu)) + t * (t * vv - 2 * wv)

        # The foot in the plane, forced into the triangle, and then the foot on each side.
        s = share(wu * vv - wv * uv, uu * vv - uv**2)
        t = np.minimum(share(wv * uu - wu * uv, uu * vv - uv**2), 1 - s)
        least, zero = excess(s, t), np.zeros(len(s))
        across = share(wv - wu + uu - uv, uu - 2 * uv + vv)
        for other in ((share(wu, uu), zero), (zero, share(wv, vv)), (1 - across, across)):
            value = excess(*other)
            better = value < least
            s, t = np.where(better, other[0], s), np.where(better, other[1], t)
            least = np.minimum(least, value)
        return s, t, least + dot(w, w)
