"""Where the part is: points spread over and through it, and a rough depth below its boundary."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np
from scipy.ndimage import map_coordinates
from scipy.spatial import cKDTree

from ..arrays import Bools, Floats, Ints, cross2, dot, norm
from ..arrays.ragged import between
from .mesh import area_vectors, samples

# About how many points stand for the boundary and for the inside, and how many voxels hold depths.
_ON_BOUNDARY = 20_000
_WITHIN = 40_000
_VOXELS = 100_000
# Grids are off by these shares of a step, so that no column runs along an edge of the mesh.
_ODD = np.array([0.500318, 0.499586, 0.500077])
# As a Part box numbers its faces, from 0.
BOX_FACES = np.repeat([5, 1, 3, 4, 0, 2], 2)


def box_triangles(low: Floats, high: Floats) -> Floats:
    """The twelve outward triangles of a box; `BOX_FACES` says on which face each lies."""
    top = np.array([[(0, 0, 1), (1, 0, 1), (1, 1, 1)], [(0, 0, 1), (1, 1, 1), (0, 1, 1)]])
    far = np.concatenate([np.roll(top, turn, axis=-1) for turn in range(3)])
    return np.where(np.concatenate([far, 1 - far[:, ::-1]]), high, low)


def _between(low: Floats, high: Floats) -> tuple[Ints, Ints]:
    """All whole numbers in each interval [low, high): the interval's index, and the number."""
    first = np.ceil(low).astype(int)
    return between(first, np.maximum(np.ceil(high).astype(int), first))


def _columns(triangles: Floats) -> tuple[Ints, Ints, Floats, Floats]:
    """Where lines at whole x and y cross a mesh, in order; and 1 if they enter there, else -1."""
    up = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
    order = triangles[..., 0].argsort(axis=1)[..., None]
    a, b, c = np.take_along_axis(triangles, order, axis=1).swapaxes(0, 1)
    which, x = _between(a[:, 0], c[:, 0])
    a, b, c, up = a[which], b[which], c[which], up[which]
    early = (x < b[:, 0])[:, None]
    # Both triangles at an edge compute the same point on it, so a column crosses only one.
    one, other = (
        p + (q - p) * ((x - p[:, 0]) / (q[:, 0] - p[:, 0]))[:, None]
        for p, q in ((a, c), (np.where(early, a, b), np.where(early, b, c)))
    )
    line, y = _between(np.minimum(one, other)[:, 1], np.maximum(one, other)[:, 1])
    one, along = one[line], (other - one)[line]
    z = one[:, 2] + along[:, 2] * (y - one[:, 1]) / along[:, 1]
    order = np.lexsort((z, y, x[line]))
    return x[line][order], y[order], z[order], np.sign(-up[line, 2])[order]


def nodes_inside(triangles: Floats) -> Ints:
    """(n, 3): the points with whole coordinates that a closed, outward mesh encloses.

    A column of them shares one ray, which makes this fifty times as fast as `inside`.
    """
    x, y, z, entering = _columns(triangles)
    # Count afresh in each column, so that a crack in the mesh spoils no other.
    new = np.append(True, (np.diff(x) != 0) | (np.diff(y) != 0))[: len(x)]
    winding = np.cumsum(entering)
    winding -= (winding - entering)[new][np.cumsum(new) - 1]
    start = np.flatnonzero((winding[:-1] > 0) & ~new[1:])
    stretch, height = _between(z[start], z[start + 1])
    return np.column_stack([x[start][stretch], y[start][stretch], height])


def encloses(triangles: Floats, nodes: Ints) -> Bools:
    """As `inside`, for a mesh and whole `nodes` that have no negative coordinates."""
    votes, strides = np.zeros(len(nodes), int), np.array([1 << 42, 1 << 21, 1])
    for turn in range(3):
        x, y, z, _ = _columns(np.roll(triangles, turn, axis=2))
        crossings = np.column_stack([x, y, np.ceil(z).astype(np.int64)]) @ strides
        keys = np.roll(nodes, turn, axis=1) @ strides
        below = np.searchsorted(crossings, keys, "right")
        votes += (below - np.searchsorted(crossings, keys - keys % strides[1])) % 2
    return votes >= 2


def covering(triangles: Floats, spacing: float) -> tuple[Floats, Floats]:
    """Points of a mesh, with its normals, such that none of it is `spacing` away from them."""
    up = area_vectors(triangles)
    triangles, up = triangles[norm(up) > 0], up[norm(up) > 0]
    points, which = samples(triangles, spacing / 1.5)
    # Small triangles and needles have far more samples than their area needs.
    voxels = ((points - points.min(axis=0, initial=np.inf)) * (3 / spacing)).astype(np.int64)
    kept = np.unique(voxels @ [1, 1 << 21, 1 << 42], return_index=True)[1]
    return points[kept], up[which[kept]] / norm(up)[which[kept], None]


class Occupancy:
    """A part, from the outward triangles (n, 3, 3) of its boundary and its exact box, in mm."""

    def __init__(self, triangles: Floats, low: Floats, high: Floats) -> None:
        self.triangles, self.low, self.high = triangles, low, high
        a, b, c = triangles.swapaxes(0, 1) - low
        areas = np.cross(b - a, c - a) / 2
        self.spacing = 1.5 * math.sqrt(norm(areas).sum() / _ON_BOUNDARY)
        self._step = (abs(dot(a, areas).sum()) / 3 / _WITHIN) ** (1 / 3)

    @cached_property
    def nodes(self) -> Floats:
        """The mesh's vertices."""
        corners = self.triangles.reshape(-1, 3)
        return corners[np.unique(corners @ np.sqrt([2, 3, 5]), return_index=True)[1]]

    @cached_property
    def boundary(self) -> tuple[Floats, Floats]:
        """Points and outward normals. All of the boundary is within `spacing` of one."""
        return covering(self.triangles, self.spacing)

    @cached_property
    def within(self) -> Floats:
        """Points that stand for equal shares of the volume."""
        size = self.high - self.low
        steps = size / np.ceil(size / self._step)
        start = self.low + _ODD * steps
        nodes = nodes_inside((self.triangles - start) / steps)
        return start + nodes * steps if len(nodes) else self.boundary[0]

    @cached_property
    def points(self) -> Floats:
        """The six points where the part touches its box, and all the points above, in order."""
        tips = self.nodes[np.stack([self.nodes.argmin(axis=0), self.nodes.argmax(axis=0)])]
        tips[:, range(3), range(3)] = self.low, self.high
        return np.concatenate([*tips, self.nodes, self.boundary[0], self.within])

    @cached_property
    def _tree(self) -> cKDTree:
        return cKDTree(np.concatenate([self.boundary[0], self.within]), balanced_tree=False)

    def near(self, centres: Floats, radii: Floats) -> Bools:
        """Which balls may meet the part. It errs only by saying yes."""
        reach = radii + self.spacing + self._step * math.sqrt(3) / 2
        return self._tree.query(centres, distance_upper_bound=reach.max(initial=0))[0] <= reach

    def distance_from(self, origin: Floats, across: Floats) -> float:
        """How near the part comes to a line through `origin`; `across` (3, 2) is normal to it."""
        starts = (self.triangles - origin) @ across
        sides = np.roll(starts, -1, axis=1) - starts
        turns = cross2(starts, sides)
        if ((turns > 0).all(axis=1) | (turns < 0).all(axis=1)).any():
            return 0.0
        shares = np.clip(-dot(starts, sides) / np.maximum(dot(sides, sides), 1e-300), 0, 1)
        return float(norm(starts + shares[..., None] * sides).min())

    @cached_property
    def voxel(self) -> float:
        """The spacing of the table of depths."""
        size = self.high - self.low
        return max(float(np.prod(size) / _VOXELS) ** (1 / 3), float(size.max()) / 200)

    @cached_property
    def _table(self) -> tuple[Floats, Floats]:
        """Where the table starts, and its signed distances in voxels, held at two."""
        start = self.low - self.voxel * (2 + _ODD)
        mesh = (self.triangles - start) / self.voxel
        shape = np.ceil((self.high - start) / self.voxel).astype(int) + 4
        points, normals = covering(mesh, 1.2)
        nodes = np.indices(shape).reshape(3, -1).T
        distance, nearest = cKDTree(points).query(nodes, distance_upper_bound=2.5)
        near = np.isfinite(distance)
        to_plane = np.abs(dot(nodes[near] - points[nearest[near]], normals[nearest[near]]))
        distance[near] = np.maximum(to_plane, distance[near] - 0.7)
        table = -np.minimum(distance, 2).reshape(shape)
        table[tuple(nodes_inside(mesh).T)] *= -1
        return start, table

    def depth(self, points: Floats) -> Floats:
        """The distance of (n, 3) points below the boundary, roughly, and at most two voxels.

        It is for tables of millions of rows, on which `Enclosure.depth` takes 300 times as long.
        """
        start, table = self._table
        at = ((points - start) / self.voxel).T
        return self.voxel * map_coordinates(table, at, order=1, cval=-2.0)
