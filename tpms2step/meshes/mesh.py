"""A mesh as two arrays, and the small measures that all else needs."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats, Ints, cross, dot, norm
from ..arrays.ragged import groups, spread


class Mesh(NamedTuple):
    """Points (n, 3), and triangles (m, 3) that run anticlockwise seen from outside.

    Half-edge 3·i + k runs from corner k of triangle i to the next corner.
    """

    points: Floats
    triangles: Ints

    @property
    def corners(self) -> Floats:
        return self.points.take(self.triangles, axis=0)

    @property
    def half_edges(self) -> tuple[Ints, Ints]:
        """The vertices at which they start and end."""
        return self.triangles.ravel(), self.triangles[:, [1, 2, 0]].ravel()

    def edge_keys(self) -> Ints:
        """For each half-edge, a number that is the same whichever way its edge is run."""
        start, end = self.half_edges
        return np.minimum(start, end).astype(np.int64) * len(self.points) + np.maximum(start, end)

    def twins(self) -> Ints:
        """The other half-edge of each edge, or -1 unless there are exactly two."""
        keys = self.edge_keys()
        order = np.argsort(keys)
        starts = np.flatnonzero(np.diff(keys[order], prepend=-1, append=-1))
        first = starts[:-1][np.diff(starts) == 2]
        twins = np.full(len(keys), -1)
        twins[order[first]], twins[order[first + 1]] = order[first + 1], order[first]
        return twins

    def on_border(self) -> Bools:
        """Which points lie on an edge that has no twin."""
        found = np.zeros(len(self.points), bool)
        found[self.half_edges[0][self.twins() < 0]] = True
        return found

    def pieces(self) -> Ints:
        """For each triangle, the number of the connected piece that it is in."""
        labels = groups(len(self.points), *self.half_edges)[self.triangles[:, 0]]
        return np.unique(labels, return_inverse=True)[1]

    def only(self, chosen: Bools | slice = slice(None)) -> Mesh:
        """The chosen triangles, and no more points than they use."""
        triangles = self.triangles[chosen]
        used = np.bincount(triangles.ravel(), minlength=len(self.points)) > 0
        return Mesh(self.points[used], (np.cumsum(used) - 1)[triangles])

    def welded(self) -> Mesh:
        """With equal points made one, numbered in the order of their coordinates."""
        order = np.lexsort(self.points.T[::-1])
        ranked = self.points[order]
        first = np.ones(len(order), bool)
        first[1:] = (ranked[1:] != ranked[:-1]).any(axis=1)
        number = np.empty(len(order), int)
        number[order] = np.cumsum(first) - 1
        return Mesh(ranked[first], number[self.triangles])


def joined(meshes: list[Mesh]) -> Mesh:
    """Several meshes as one, without welding them."""
    firsts = np.cumsum([0, *(len(mesh.points) for mesh in meshes)])
    triangles = [mesh.triangles + first for mesh, first in zip(meshes, firsts, strict=False)]
    return Mesh(
        np.concatenate([np.empty((0, 3)), *(mesh.points for mesh in meshes)]),
        np.concatenate([np.empty((0, 3), int), *triangles]),
    )


def whole(triangles: Ints) -> Bools:
    """Which triangles have three different corners."""
    a, b, c = triangles.T
    return (a != b) & (b != c) & (c != a)


def area_vectors(corners: Floats) -> Floats:
    """The normals of (n, 3, 3) triangles, each twice as long as its triangle is large."""
    return cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])


def total_area(corners: Floats) -> float:
    return float(norm(area_vectors(corners)).sum()) / 2


def side_lengths(corners: Floats) -> Floats:
    return norm(corners[:, [1, 2, 0]] - corners)


def directions(vectors: Floats) -> Floats:
    """Unit vectors; those of no length stay so."""
    return vectors / np.maximum(norm(vectors), 1e-300)[..., None]


def cone_volumes(corners: Floats) -> Floats:
    """Signed volumes that add up to that of a closed mesh."""
    return dot(corners[:, 0] - corners[:1, 0], area_vectors(corners)) / 6


def longest_first(corners: Floats) -> Ints:
    """(n, 3): each triangle's corners in turn, from the start of its longest side."""
    return (side_lengths(corners).argmax(axis=1)[:, None] + np.arange(3)) % 3


def samples(corners: Floats, spacing: float) -> tuple[Floats, Ints]:
    """Points on the triangles, at most `spacing` apart each way, and the triangle of each.

    They stand in columns on the longest side, so a needle gets no more than its length needs.
    """
    a, b, c = corners[np.arange(len(corners))[:, None], longest_first(corners)].swapaxes(0, 1)
    base = b - a
    length = np.maximum(norm(base), 1e-150)
    apex = np.clip(dot(c - a, base) / length**2, 1e-9, 1 - 1e-9)
    rise = c - a - apex[:, None] * base
    columns = np.ceil(length / spacing).astype(int)
    owner, place = spread(columns)
    along = (place + 0.5) / columns[owner]
    top = np.minimum(along / apex[owner], (1 - along) / (1 - apex[owner]))
    rows = np.maximum(np.ceil(top * norm(rise)[owner] / spacing).astype(int), 1)
    bottoms = a.take(owner, axis=0) + along[:, None] * base.take(owner, axis=0)
    # There can be millions, so they are worked on in place.
    points = rise.take(owner, axis=0).repeat(rows, axis=0)
    points *= ((spread(rows)[1] + 0.5) * (top / rows).repeat(rows))[:, None]
    for axis in range(3):
        points[:, axis] += bottoms[:, axis].repeat(rows)
    return points, owner.repeat(rows)
