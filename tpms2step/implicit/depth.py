"""Depth below the skinned faces, on a grid that is kept only near the skin's inner face.

Lengths are in skins. The grid is made of blocks, at most one skin wide, of 2 × 2 × 2 cubes.
"""

from __future__ import annotations

from collections.abc import Callable
from itertools import product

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
# Half the diagonal of a unit cube, rounded up; and the depth that a climb may lose to sampling.
_HALF_DIAGONAL, _CLIMB_SLACK = 0.87, 0.02
# What a node of a fin counts as: a little short of the level.
_FIN = np.float32(-0.1)
_NODES = np.array(list(product(range(3), repeat=3)))
_STRIDES = np.array([1 << 40, 1 << 20, 1])
_IN_BLOCK = np.array([9, 3, 1])
_BATCH = 50_000


class Depth:
    """The grid, in a box from the origin to `size`. `wanted` says which blocks' centres count.

    A block is `pitch` wide.
    """

    def __init__(
        self,
        skinned: Nearest,
        size: float,
        pitch: float,
        wanted: Callable[[Floats], Bools],
        progress: Callable[[float], None],
    ) -> None:
        self._pitch = pitch
        blocks, width = np.zeros((1, 3), int), 1 << int(np.ceil(np.log2(size / pitch)))
        while width > 1:
            width //= 2
            blocks = (blocks[:, None] + width * CORNERS).reshape(-1, 3)
            if width == 1:
                blocks = blocks[wanted(pitch * (blocks + 0.5))]
            depth = skinned.distance(pitch * (blocks + width / 2), 1)
            reach = _HALF_DIAGONAL * pitch * width
            blocks = blocks[(depth + reach > _SHALLOW) & (depth - reach < _DEEP)]
            progress(0.1)
        self.blocks = blocks[np.argsort(blocks @ _STRIDES)]
        self._keys = np.append(self.blocks @ _STRIDES, np.iinfo(np.int64).max)
        # The extra block stands for all that are not kept.
        self._values = np.zeros((len(blocks) + 1, 27), np.float32)
        self._fins = np.zeros((len(blocks), 27), bool)
        stout, thin = [np.empty((0, 3))], [np.empty((0, 3))]
        slots = [np.empty(0, int)]
        for first in range(0, len(blocks), _BATCH):
            some = self.blocks[first : first + _BATCH]
            keys = ((2 * some @ _STRIDES)[:, None] + _NODES @ _STRIDES).ravel()
            keys, number = np.unique(keys, return_inverse=True)
            nodes = keys[:, None] // _STRIDES % (1 << 20) * (pitch / 2)
            away = nodes - skinned.feet(nodes, 2)
            depth = norm(away)
            self._values[first : first + len(some)] = depth[number].reshape(-1, 27)
            # Climbing straight away from the nearest face, a node of a fin soon meets the other.
            is_thin = (depth > LEVEL - 1e-6) & (depth < _WORTHWHILE)
            tops = nodes[is_thin] + (_WORTHWHILE - depth[is_thin, None]) * directions(away[is_thin])
            climbed = skinned.distance(tops, 2) > _WORTHWHILE - _CLIMB_SLACK
            stout += [tops[climbed], nodes[(depth >= _WORTHWHILE) & (depth < _WORTHWHILE + _REACH)]]
            is_thin[is_thin] = ~climbed
            rows = np.flatnonzero(is_thin[number])
            thin.append(nodes[number[rows]])
            slots.append(27 * first + rows)
            progress(0.2 + 0.8 * (first + len(some)) / len(blocks))
        tree = cKDTree(np.concatenate(stout), balanced_tree=False)
        gaps = tree.query(np.concatenate(thin), distance_upper_bound=_REACH)[0]
        self._fins.ravel()[np.concatenate(slots)] = gaps > _REACH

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
