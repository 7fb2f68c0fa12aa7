"""A closed mesh of a level over one periodic cell, by marching tetrahedra.

The tetrahedra are mirror images of each other and are bisected by Maubach's rule wherever the
gradient turns. So the mesh finds narrow necks, and has every symmetry that the function has.
"""

from __future__ import annotations

import itertools
from functools import cache
from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats, Ints, dot, norm
from .implicit import PeriodicFunction

_CUBES = 16
# Nodes have whole coordinates, this many to a cell; the edges' midpoints need twice as many.
_SIDE = _CUBES * 2**9
KEY_SIDE = 2 * _SIDE
_SHORTEST_EDGE = 4
_MOST_TETRAHEDRA = 700_000
# The cosine of the most that the gradient may turn within a tetrahedron. At a round
# number, symmetric gradients would tie with it.
_ALIGNED = 0.7913
_EDGES = np.array(list(itertools.combinations(range(4), 2)))


class Unresolved(Exception):
    """The surface has a crease or a point, or too much detail, near `point`."""

    def __init__(self, point: Floats) -> None:
        self.point = point


class LevelMesh(NamedTuple):
    """A mesh whose points lie in the cell, and whose triangles wrap round it.

    Each point lies on an edge of a tetrahedron, whose middle is `keys / KEY_SIDE`.
    """

    points: Floats
    keys: Ints
    triangles: Ints

    @property
    def corners(self) -> Floats:
        """(triangles, 3, 3), each triangle in one piece."""
        corners = self.points[self.triangles]
        return corners - np.rint(corners - corners[:, :1])


def _near(steps: Ints) -> Ints:
    return (steps + _SIDE // 2) % _SIDE - _SIDE // 2


@cache
def _first_tetrahedra() -> tuple[Ints, Ints]:
    """Nodes, and six tetrahedra a cube, each a path from its even corner to its odd one."""
    nodes = np.indices((_CUBES,) * 3).reshape(3, -1).T
    paths = np.array([np.tri(4, 3, -1, dtype=int)[:, p] for p in itertools.permutations(range(3))])
    odd = (nodes % 2)[:, None, None]
    corners = nodes[:, None, None] + odd + (1 - 2 * odd) * paths
    numbers = np.ravel_multi_index(tuple(corners.reshape(-1, 3).T), (_CUBES,) * 3, mode="wrap")
    return nodes * (_SIDE // _CUBES), numbers.reshape(-1, 4)


def _edge_keys(ends: Ints) -> Ints:
    first, last = ends[..., 0].astype(np.int64), ends[..., 1].astype(np.int64)
    return np.minimum(first, last) << 32 | np.maximum(first, last)


class _Grid:
    def __init__(self, function: PeriodicFunction, level: float) -> None:
        self.function = function
        self.nodes, self.tetrahedra = _first_tetrahedra()
        values, self.gradients = function.gradient(self.nodes / _SIDE)
        # Symmetric surfaces pass exactly through nodes, where rounding would decide the side.
        self.level = level + 1.2345e-9 * values.std()
        self.values, self.noise = values - self.level, 1e-12 * values.var()
        # Corner 0 and corner `tags` span the edge that is cut next.
        self.tags = np.full(len(self.tetrahedra), 3)
        self.cut_edges, self.midpoints = np.array([-1], dtype=np.int64), np.array([0])

    def _judge(self, tetrahedra: Ints, tags: Ints) -> tuple[Bools, Bools]:
        """Whether the level may enter each tetrahedron, and whether the gradient turns in it."""
        values, gradients = self.values[tetrahedra.T], self.gradients[tetrahedra.T]
        squares = dot(gradients, gradients)
        change, bent = np.zeros(len(tags)), np.zeros(len(tags), bool)
        for i, j in _EDGES:
            product = dot(gradients[i], gradients[j])
            change = np.maximum(change, squares[i] + squares[j] - 2 * product)
            bent |= product <= _ALIGNED * np.sqrt(squares[i] * squares[j]) + self.noise
        ends = self.nodes[tetrahedra[:, 0]], self.nodes[tetrahedra[np.arange(len(tags)), tags]]
        longest = norm(_near(ends[1] - ends[0]).astype(float))
        sag = 0.3 * longest / _SIDE * np.sqrt(change)
        reached = (values.min(axis=0) <= sag) & (values.max(axis=0) >= -sag)
        stuck = reached & bent & (longest <= _SHORTEST_EDGE)
        if stuck.any() or len(self.tags) > _MOST_TETRAHEDRA:
            raise Unresolved(ends[0][np.where(reached, longest, np.inf).argmin()] / _SIDE)
        return reached, bent

    def _find(self, keys: Ints) -> tuple[Ints, Bools]:
        place = np.minimum(np.searchsorted(self.cut_edges, keys), len(self.cut_edges) - 1)
        return self.midpoints[place], self.cut_edges[place] == keys

    def _bisect(self, tetrahedra: Ints, tags: Ints) -> tuple[Ints, Ints, Ints]:
        """The halves, their tags, and the ends of the edges that were cut for the first time."""
        each = np.arange(len(tags))
        keys = _edge_keys(np.column_stack([tetrahedra[:, 0], tetrahedra[each, tags]]))
        new = np.unique(keys[~self._find(keys)[1]])
        first, last = self.nodes[new >> 32], self.nodes[new & 0xFFFFFFFF]
        middles = (first + _near(last - first) // 2) % _SIDE
        values, gradients = self.function.gradient(middles / _SIDE)
        place = np.searchsorted(self.cut_edges, new)
        self.cut_edges = np.insert(self.cut_edges, place, new)
        self.midpoints = np.insert(self.midpoints, place, len(self.nodes) + np.arange(len(new)))
        self.nodes = np.vstack([self.nodes, middles])
        self.values = np.append(self.values, values - self.level)
        self.gradients = np.vstack([self.gradients, gradients])
        shifted = np.where(np.arange(4) < tags[:, None], np.roll(tetrahedra, -1, 1), tetrahedra)
        halves = np.stack([tetrahedra, shifted])
        halves[:, each, tags] = self._find(keys)[0]
        ends = np.append(new >> 32, new & 0xFFFFFFFF)
        return halves.reshape(-1, 4), np.tile((tags + 1) % 3 + 1, 2), ends

    def refine(self) -> None:
        fresh, tags, ends = self.tetrahedra, self.tags, np.empty(0, dtype=int)
        self.tetrahedra, self.tags = fresh[:0], tags[:0]
        while len(fresh):
            reached, bent = self._judge(fresh, tags)
            touched = np.zeros(len(self.nodes), np.int8)
            touched[ends] = 1
            doubtful = np.append(touched[self.tetrahedra] @ np.ones(4, np.int8) > 1, ~bent[reached])
            split = np.append(np.zeros(len(self.tags), bool), bent[reached])
            pool, tags = (
                np.vstack([self.tetrahedra, fresh[reached]]),
                np.append(self.tags, tags[reached]),
            )
            split[doubtful] = self._find(_edge_keys(pool[doubtful][:, _EDGES]))[1].any(axis=1)
            self.tetrahedra, self.tags = pool[~split], tags[~split]
            fresh, tags, ends = self._bisect(pool[split], tags[split])

    def contour(self) -> LevelMesh:
        above = self.values[self.tetrahedra] > 0
        ordered = np.take_along_axis(self.tetrahedra, np.argsort(above, axis=1, kind="stable"), 1)
        # By the number of corners above: the edges of each triangle, from below to above.
        cases = (
            (1, [(0, 3), (1, 3), (2, 3)]),
            (2, [(0, 2), (0, 3), (1, 3)]),
            (2, [(0, 2), (1, 3), (1, 2)]),
            (3, [(0, 1), (0, 2), (0, 3)]),
        )
        counts = above.sum(axis=1)
        ends = np.concatenate([ordered[counts == count][:, np.array(e)] for count, e in cases])
        _, first, triangles = np.unique(_edge_keys(ends), return_index=True, return_inverse=True)
        low, high = ends.reshape(-1, 2)[first].T
        triangles, rise = triangles.reshape(-1, 3), _near(self.nodes[high] - self.nodes[low])
        share = self.values[low] / (self.values[low] - self.values[high])
        keys = (2 * self.nodes[low] + rise) % KEY_SIDE
        sides = (keys[triangles[:, 1:]] - keys[triangles[:, :1]] + _SIDE) % KEY_SIDE - _SIDE
        upward = dot(np.cross(sides[:, 0], sides[:, 1]).astype(float), rise[triangles[:, 0]]) > 0
        triangles = np.where(upward[:, None], triangles, triangles[:, ::-1])
        points = (self.nodes[low] + np.clip(share, 0.02, 0.98)[:, None] * rise) / _SIDE
        return LevelMesh(points % 1.0, keys, triangles)


def march(function: PeriodicFunction, level: float, adaptive: bool = True) -> LevelMesh:
    """The level's mesh. Unless `adaptive`, it is coarse and may miss necks."""
    grid = _Grid(function, level)
    if not adaptive:
        return grid.contour()
    grid.refine()
    torus = grid.contour()
    if not len(torus.points):
        raise Unresolved(grid.nodes[np.abs(grid.values).argmin()] / _SIDE)
    sides = np.stack([torus.triangles, np.roll(torus.triangles, 1, axis=1)], axis=-1)
    edges, uses = np.unique(_edge_keys(sides), return_counts=True)
    if (uses != 2).any():
        raise Unresolved(torus.points[edges[(uses != 2).argmax()] >> 32])
    return torus
