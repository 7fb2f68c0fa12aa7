"""The cells of the endless lattice that a part's cores reach."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from ..arrays import Bools, Floats, Ints, norm
from ..design.parameters import Parameters
from ..meshes.inside import inside
from ..tiling.quads import periods_of, wrapped

# The table runs on this far beyond the part, so that no step from a cell near it leaves the table.
_MARGIN = 3
# A point that comes back from the world this far off, in cells, was beyond the range of the map.
_ROUND_TRIP = 1e-3


def nearest_turn(p: Parameters, steps: Floats) -> Floats:
    """Steps in cells, less any whole turns round an axis."""
    periods = periods_of(p)
    return steps - periods * np.rint(steps / np.maximum(periods, 1))


def in_core(p: Parameters, core: Floats, cells: Floats, points: Floats) -> Bools:
    """Whether `points`, which stand on the points `cells`, are within the triangles `core`.

    A map may carry cells from beyond its axis or its poles into the part. Those do not count.
    """
    with np.errstate(all="ignore"):
        held = norm(nearest_turn(p, p.to_cells(p.to_world(cells)) - cells)) < _ROUND_TRIP
    held &= np.isfinite(points).all(axis=1)
    held[held] = inside(core, points[held])
    return held


class CellTable:
    """Each cell in or next to a core has a *slot*, its row of `cells`. They rise slab by slab.

    A cell's *address* is its place in a box of cells, so a step adds the same to any address.
    """

    def __init__(self, p: Parameters, cores: list[Floats]) -> None:
        """`cores` has the corners of the triangles round each, which are smaller than a cell."""
        self._periods = periods = periods_of(p)
        reached = self.holding(p.to_cells(np.concatenate(cores).mean(axis=1)))
        low = np.where(periods > 0, 0, reached.min(axis=0) - _MARGIN)
        shape = np.where(periods > 0, periods, reached.max(axis=0) + _MARGIN + 1 - low)
        near = np.zeros(shape, bool)
        near[tuple((reached - low).T)] = True
        near = ndimage.maximum_filter(near, 3, mode="wrap")
        labels, count = ndimage.label(~near)
        one = np.zeros(count + 1, np.int64)
        one[labels.ravel()] = np.arange(labels.size)
        centres = np.column_stack(np.unravel_index(one, shape)) + low + 0.5
        with np.errstate(all="ignore"):
            held = np.any([in_core(p, c, centres, p.to_world(centres)) for c in cores], axis=0)
        held[0] = True
        found = np.argwhere(held[labels].T)[:, ::-1]
        self.cells = found + low
        self.deep = ~near[tuple(found.T)]
        table = np.full(shape, -1, np.int32)
        table[tuple(found.T)] = np.arange(len(found))
        for axis in np.flatnonzero(periods):
            table = table.take(np.arange(-_MARGIN, shape[axis] + _MARGIN), axis, mode="wrap")
            low[axis] = -_MARGIN
        self._low, self._slots = low, table.ravel()
        self.strides = np.array([table[0].size, table.shape[2], 1])
        self.addresses = self.address(self.cells)

    def __len__(self) -> int:
        return len(self.cells)

    def holding(self, points: Floats) -> Ints:
        """The cells that hold points, given in cells."""
        return wrapped(np.floor(points).astype(int), self._periods)

    def address(self, cells: Ints) -> Ints:
        return (cells - self._low) @ self.strides

    def slots(self, addresses: Ints) -> Ints:
        """-1 for a cell that has none."""
        return self._slots.take(addresses).astype(np.int64)
