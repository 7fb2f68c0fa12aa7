"""The symmetries that a layout has beyond its group of turns, applied to its nets.

A seam that should lie in a mirror plane, such as a cell's face, must lie in it to rounding error.
A little less, and cutting there would leave a sliver.
"""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Floats, Ints, norm
from ..surfaces.base import wrapped
from ..surfaces.groups import symmetries
from ..surfaces.layout import QuadLayout
from ..surfaces.level_set import LevelSet

# Quads are taken for images of each other if they agree to this share of their shortest side.
_ALIKE = 0.1


def _renumbered(size: int) -> Ints:
    """(8, n, n): the numbers of a grid's points under each symmetry of the square."""
    grid = np.arange(size**2).reshape(size, size)
    return np.array([np.rot90(each, turns) for each in (grid, grid.T) for turns in range(4)])


class SymmetryAverage:
    """Averages the sources' nets over every symmetry of the offset that keeps the layout."""

    def __init__(self, surface: LevelSet, offset: float, layout: QuadLayout) -> None:
        def kept(points: Floats) -> Floats:
            values = surface.model.values(points) - surface.level
            return values if offset else values**2

        self._tiles, group = layout.tiling, symmetries(kept, mirrors=True)
        grids = layout.tiling.grids(layout.points(np.array([-1.0, 0.0, 1.0]))).reshape(-1, 9, 3)
        corners = grids[:, [0, 2, 8, 6]]
        reach = _ALIKE * norm(corners - np.roll(corners, 1, axis=1)).min(axis=1)
        tree = cKDTree(wrapped(grids[:, 4]), boxsize=1.0)
        distances, kinds = tree.query(wrapped(group.images(grids[:, 4])))
        alike = (distances < reach).all(axis=1)
        group, kinds = group[alike], kinds[alike]
        images = group.images(grids.reshape(-1, 3)).reshape(len(group), *grids.shape)
        cells = np.rint(images[:, :, 4] - grids[kinds, 4])
        found = (grids[kinds] + cells[:, :, None])[:, :, _renumbered(3).reshape(8, 9)]
        misses = norm(found - images[:, :, None]).max(axis=-1)
        alike, own = (misses.min(axis=-1) < reach).all(axis=1), slice(len(layout.grids))
        self._rotations = group.rotations[alike, None, None].astype(float)
        self._kinds, self._orders = kinds[alike, own], misses.argmin(axis=-1)[alike, own]
        self._shifts = (cells[alike, own] - group.quarters[alike, None] / 4)[:, :, None, None]

    def __call__(self, poles: Floats) -> Floats:
        if len(self._kinds) <= len(self._tiles.rotations):
            return poles
        nets = self._tiles.grids(poles)
        images = nets.reshape(len(nets), -1, 3)[
            self._kinds[..., None, None], _renumbered(poles.shape[1])[self._orders]
        ]
        homing = nets[: len(poles)] - poles
        return ((images + self._shifts) @ self._rotations).mean(axis=0) - np.rint(homing)
