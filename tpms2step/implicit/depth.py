"""Depth below the skinned faces, on a grid that is kept only near the skin's inner face.

Lengths are in skins. The grid is made of blocks, at most one skin wide, of 2 × 2 × 2 cubes.
"""

from __future__ import annotations

from collections.abc import Callable
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Bools, Floats, Ints, norm
from ..meshes.contour import CORNERS, contour
from ..meshes.mesh import Mesh, directions
from ..meshes.nearest import Nearest

# The depth of the first surface. The grid's errors must not bring it below one skin.
LEVEL = 1.12
# The depths between which the grid is kept.
_SHALLOW, _DEEP = 1.0, 1.45
# The core keeps only what is within `_REACH` of a point that is `_WORTHWHILE` deep. The rest would
# be fins as thin as paper. The reach is more than a step of the grid, or a node next to the heart
# of a plate would count as a fin, and the surface would cut through that heart.
_WORTHWHILE, _REACH = 1.36, 0.6
_STOUT = _WORTHWHILE + _REACH
# Half the diagonal of a unit cube, rounded up; and the depth that a climb may lose to sampling.
_HALF_DIAGONAL, _CLIMB_SLACK = 0.87, 0.02
# What a node of a fin counts as: a little short of the level.
_FIN = np.float32(-0.1)
_NODES = np.array(list(product(range(3), repeat=3)))
_STRIDES = np.array([1 << 40, 1 << 20, 1])
_IN_BLOCK = np.array([9, 3, 1])
_BATCH = 25_000


class _Climb(NamedTuple):
    """Points that are deep enough; and the nodes that reached none, with their slots."""

    stout: Floats
    thin: Floats
    slots: Ints


class Depth:
    """The grid, in a box from the origin to `size`. `wanted` says which blocks count.

    A block is `pitch` wide. Depths are interpolated where the faces turn by less than `smooth`.
    """

    def __init__(
        self,
        skinned: Nearest,
        size: float,
        pitch: float,
        smooth: float,
        wanted: Callable[[Ints], Bools],
        progress: Callable[[float], None],
    ) -> None:
        self._pitch = pitch
        blocks, width = np.zeros((1, 3), int), 1 << int(np.ceil(np.log2(size / pitch)))
        while width > 1:
            width //= 2
            blocks = (blocks[:, None] + width * CORNERS).reshape(-1, 3)
            if width == 1:
                blocks = blocks[wanted(blocks)]
            depth = skinned.distance(pitch * (blocks + width / 2), 1)
            reach = _HALF_DIAGONAL * pitch * width
            blocks = blocks[(depth + reach > _SHALLOW) & (depth - reach < _DEEP)]
            progress(0.1)
        self.blocks = blocks[np.argsort(blocks @ _STRIDES)]
        self._keys = np.append(self.blocks @ _STRIDES, np.iinfo(np.int64).max)
        # The extra block stands for all that are not kept.
        self._values = np.zeros((len(blocks) + 1, 27), np.float32)
        self._fins = np.zeros((len(blocks), 27), bool)
        climbs = []
        for first in range(0, len(blocks), _BATCH):
            some = self.blocks[first : first + _BATCH]
            keys = ((2 * some @ _STRIDES)[:, None] + _NODES @ _STRIDES).ravel()
            keys, number = np.unique(keys, return_inverse=True)
            nodes = keys[:, None] // _STRIDES % (1 << 20) * (pitch / 2)
            depth, away = self._sounded(skinned, nodes, number.reshape(-1, 27), smooth)
            self._values[first : first + len(some)] = depth[number].reshape(-1, 27)
            climbs.append(self._climbed(skinned, nodes, depth, away, number, 27 * first))
            progress(0.2 + 0.8 * (first + len(some)) / len(blocks))
        if climbs:
            self._mark_fins(climbs)

    def _sounded(
        self, skinned: Nearest, nodes: Floats, blocks: Ints, smooth: float
    ) -> tuple[Floats, Floats]:
        """The depth at the `nodes` of `blocks` (n, 27), and the way in which it grows.

        The corners are measured. Any other node lies midway between two that are known. Where
        their ways differ by less than `smooth`, a cubic between them spares the search.
        """
        depth, away = np.empty(len(nodes)), np.empty((len(nodes), 3))

        def measure(some: Ints) -> None:
            offsets = nodes[some] - skinned.feet(nodes[some], 2)
            depth[some], away[some] = norm(offsets), directions(offsets)

        odd = _NODES == 1
        measure(np.flatnonzero(np.bincount(blocks[:, ~odd.any(axis=1)].ravel())))
        for axis in range(3):
            places = np.flatnonzero(odd[:, axis] & ~odd[:, axis + 1 :].any(axis=1))
            ends = np.full((2, len(nodes)), -1)
            for end, step in zip(ends, (-_IN_BLOCK[axis], _IN_BLOCK[axis]), strict=True):
                end[blocks[:, places]] = blocks[:, places + step]
            middle = np.flatnonzero(ends[0] >= 0)
            a, b = ends[:, middle]
            one, other = away.take(a, axis=0), away.take(b, axis=0)
            depth[middle] = (depth[a] + depth[b]) / 2 + (one - other)[:, axis] * self._pitch / 8
            away[middle] = directions(one + other)
            measure(middle[norm(one - other) >= smooth])
        return depth, away

    def _climbed(
        self, skinned: Nearest, nodes: Floats, depth: Floats, away: Floats, number: Ints, first: int
    ) -> _Climb:
        """Climbing straight away from the nearest face, a node of a fin soon meets the other.

        The slots from `first` on hold the nodes with each `number`.
        """
        is_thin, enough = (depth > LEVEL - 1e-6) & (depth < _WORTHWHILE), _WORTHWHILE - _CLIMB_SLACK
        tops = nodes[is_thin] + (_WORTHWHILE - depth[is_thin, None]) * away[is_thin]
        climbed = self.at(tops) > enough
        climbed[~climbed] = skinned.distance(tops[~climbed], 2) > enough
        stout = np.vstack([tops[climbed], nodes[(depth >= _WORTHWHILE) & (depth < _STOUT)]])
        is_thin[is_thin] = ~climbed
        rows = np.flatnonzero(is_thin[number])
        return _Climb(stout.astype(np.float32), nodes[number[rows]], first + rows)

    def _mark_fins(self, climbs: list[_Climb]) -> None:
        thin = np.concatenate([climb.thin for climb in climbs])
        is_fin = np.ones(len(thin), bool)
        for stout in (climb.stout for climb in climbs if len(climb.stout)):
            low, high = stout[:, 0].min() - _REACH, stout[:, 0].max() + _REACH
            ask = np.flatnonzero(is_fin & (thin[:, 0] >= low) & (thin[:, 0] <= high))
            tree = cKDTree(stout, balanced_tree=False)
            is_fin[ask] = tree.query(thin[ask], distance_upper_bound=_REACH)[0] > _REACH
        self._fins.ravel()[np.concatenate([climb.slots for climb in climbs])] = is_fin

    def at(self, points: Floats) -> Floats:
        """The depth by linear interpolation; 0 where the grid is not kept."""
        twice = 2 / self._pitch * points.T
        cube = twice.astype(np.int64)
        x, y, z = (twice - cube).astype(np.float32)
        i, j, k = cube
        keys = (i >> 1 << 40) + (j >> 1 << 20) + (k >> 1)
        block = np.searchsorted(self._keys, keys)
        block[self._keys[block] != keys] = len(self.blocks)
        slot, values = 27 * block + 9 * (i & 1) + 3 * (j & 1) + (k & 1), self._values.ravel()

        def mix(low: Floats, high: Floats, share: Floats) -> Floats:
            return low + share * (high - low)

        a, b, c, d = (mix(values[n:][slot], values[n + 1 :][slot], z) for n in (0, 3, 9, 12))
        return mix(mix(a, b, y), mix(c, d, y), x)

    def surface(self, blocks: Ints) -> Mesh:
        """The surface at `LEVEL` in the blocks with these numbers, facing the skinned faces."""
        values = np.where(self._fins[blocks], _FIN, self._values[blocks] - np.float32(LEVEL))
        values = values[:, (CORNERS[:, None] + CORNERS) @ _IN_BLOCK].reshape(-1, 8)
        cubes = (2 * self.blocks[blocks, None] + CORNERS).reshape(-1, 3)
        points, triangles = contour(cubes, values)
        return Mesh(points * (self._pitch / 2), triangles)
