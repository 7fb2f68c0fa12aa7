"""The faces of a phase as points, and the lengths that follow: pore, throat and thinnest wall."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np
from scipy.ndimage import map_coordinates, maximum_filter
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import breadth_first_order, minimum_spanning_tree
from scipy.spatial import cKDTree

from ..arrays import Floats, Ints, dot, unit
from .orbits import AT_NODES, orbits
from .phases import CellPhase, halved, periodic_tree

# The field is known at this many nodes along a side, and interpolated to twice as many.
_NODES = 48
# Voxels along a side through which spheres are passed.
_VOXELS = 28
# Each round of a search halves its step, so that the last is about 1/2000 of a cell.
_ROUNDS = 5
# The most peaks of the distance that are climbed, and the most rays that are cast.
_PEAKS, _RAYS = 6, 4000
# A ray's step in cells, which is less than any neck that is built.
_STRIDE = 0.004
# A ray that leaves at more than 18 degrees to the normal has only cut across a ridge.
_SQUARELY = 0.95


class PhaseBoundary:
    """Lengths are in units of the cell's shortest side."""

    def __init__(self, phase: CellPhase) -> None:
        self.phase, self.sides = phase, np.array(phase.sides)
        self._values = values = halved(phase.field.nodes(_NODES))
        n, points, normals, areas = len(values), [np.empty((0, 3))], [np.empty((0, 3))], 0.0
        for bound, inwards in ((phase.low, 1), (phase.high, -1)):
            for axis in range(3 * math.isfinite(bound)):
                after = np.roll(values, -1, axis)
                crossed = (values > bound) != (after > bound)
                found = np.argwhere(crossed).astype(float)
                found[:, axis] += (bound - values[crossed]) / (after[crossed] - values[crossed])
                points.append(found / n)
                normals.append(inwards * self._uphill(points[-1]))
                # Each line of the grid meets a face in proportion to the face's shadow along it.
                areas += np.abs(normals[-1][:, axis]).sum() / self.sides[axis] / n**2
        self.points, self.normals = np.concatenate(points), np.concatenate(normals)
        self.area_per_volume = float(areas)

    def _field(self, points: Floats) -> Floats:
        places = np.moveaxis(points, -1, 0) * len(self._values)
        return map_coordinates(self._values, places, order=1, mode="grid-wrap")

    def _uphill(self, points: Floats) -> Floats:
        steps = np.eye(3) / len(self._values)
        rises = self._field(points[:, None] + steps) - self._field(points[:, None] - steps)
        return unit(rises / self.sides + 1e-100)

    def _depth(self, points: Floats) -> Floats:
        return self.phase.depth(self._field(points))

    @cached_property
    def _tree(self) -> cKDTree:
        return periodic_tree(self.points, self.sides)

    def _clearance(self, points: Floats) -> Floats:
        """The distance from the faces. Outside the phase it is just below zero, rising inwards."""
        depths = self._depth(points)
        result = 1e-9 * depths
        result[depths > 0] = self._tree.query(points[depths > 0] * self.sides)[0]
        return result

    def _climbed(self, points: Floats, spans: Floats, low: Floats, high: Floats) -> Floats:
        """(n, 4): the best of a few trials round each point within its box, and its clearance."""
        offsets = np.indices((5, 5, 5)).reshape(3, -1).T / 2 - 1
        offsets = np.unique(offsets * spans, axis=0)
        trials = np.clip(points[:, None] + offsets, low[:, None], high[:, None])
        found = np.dstack([trials, self._clearance(trials)])
        return found[np.arange(len(found)), found[..., 3].argmax(axis=1)]

    def spheres(self) -> tuple[float, float]:
        """The diameters of the largest sphere that fits, and of the largest that can travel."""
        group, n = self.phase.group, _VOXELS
        numbers = orbits(group, np.ones(len(group), int), AT_NODES, 2 * n)[0] - 1
        # The centres of each voxel's three lower faces stand for the ways to its neighbours.
        centres = np.array([numbers[::2, 1::2, 1::2], numbers[1::2, ::2, 1::2],
                            numbers[1::2, 1::2, ::2]])  # fmt: skip
        firsts, orbit = np.unique(centres.ravel(), return_inverse=True)
        halves = np.column_stack(np.unravel_index(firsts, numbers.shape))
        orbit, spans = orbit.reshape(centres.shape), halves % 2 / (2 * n)
        best = np.column_stack([halves / (2 * n), self._clearance(halves / (2 * n))])
        pore = self._pore(best[:, :3], best[:, 3], orbit)
        low, high = best[:, :3] - spans, best[:, :3] + spans
        near = (maximum_filter(self.phase.depth(self._values), 5, mode="wrap") > 0)[
            tuple((halves * len(self._values) // (2 * n)).T)
        ]
        for scale in 0.5 ** np.arange(_ROUNDS):
            # Only a face within this much of the throat so far can turn out to be the throat.
            doubt = scale * float(self.sides.max()) / n / math.sqrt(2)
            near &= np.abs(best[:, 3] - _bottleneck(best[orbit, 3])) <= doubt
            for axis in range(3):
                if len(rows := np.flatnonzero(near & (spans[:, axis] == 0))):
                    span = scale * spans[rows[0]]
                    best[rows] = self._climbed(best[rows, :3], span, low[rows], high[rows])
        return 2 * pore, 2 * min(max(_bottleneck(best[orbit, 3]), 0.0), pore)

    def _pore(self, points: Floats, clearances: Floats, orbit: Ints) -> float:
        values = clearances[orbit]
        peaks = np.unique(orbit[values == maximum_filter(values, (3, 3, 3, 3), mode="wrap")])
        peaks = peaks[np.argsort(-clearances[peaks])[:_PEAKS]]
        best = np.column_stack([points[peaks], clearances[peaks]])
        for span in 0.5 ** np.arange(_ROUNDS + 1) / _VOXELS:
            best = best[best[:, 3] >= best[:, 3].max() - span * self.sides.max()]
            best = self._climbed(best[:, :3], np.full(3, span), best[:, :3] - 1, best[:, :3] + 1)
        return max(float(best[:, 3].max()), 0.0)

    def thinnest(self) -> float:
        """The shortest way through the phase that meets its faces squarely at both ends."""
        some = np.random.default_rng(0).permutation(len(self.points))[:_RAYS]
        points, normals = self.points[some], self.normals[some]
        for reach in np.arange(0, self.sides.max(), _STRIDE):
            out = self._depth(points + (reach + _STRIDE) * normals / self.sides) < 0
            if not out.any():
                continue
            starts, ways = points[out], normals[out] / self.sides
            lengths = np.full((len(starts), 1), reach)
            for step in _STRIDE / 2 ** np.arange(1, 12):
                lengths += step * (self._depth(starts + (lengths + step) * ways) > 0)[:, None]
            square = np.abs(dot(self._uphill(starts + lengths * ways), normals[out])) > _SQUARELY
            if square.any():
                return float(lengths[square].min())
            points, normals = points[~out], normals[~out]
        return float(self.sides.max())


def _bottleneck(widths: Floats) -> float:
    """The widest that all steps of a way from a voxel to its copy in another cell can be.

    `widths` (3, n, n, n) belong to the steps from each voxel to the one before it on each axis.
    The way is that of the widest spanning tree, closed by the widest step that winds round.
    """
    n = widths.shape[-1]
    numbers, places = np.arange(n**3).reshape(n, n, n), np.indices((n, n, n)).reshape(3, -1).T
    starts = np.tile(numbers.ravel(), 3)
    ends = np.concatenate([np.roll(numbers, 1, axis).ravel() for axis in range(3)])
    costs = coo_matrix((widths.max() + 1 - widths.ravel(), (starts, ends)), (n**3,) * 2)
    parents = breadth_first_order(minimum_spanning_tree(costs), 0, directed=False)[1]
    parents[0] = 0
    unwrapped = (places - places[parents] + 1) % n - 1
    while parents.any():
        unwrapped, parents = unwrapped + unwrapped[parents], parents[parents]
    winds = np.abs(unwrapped[starts] - unwrapped[ends]).sum(axis=1) > 1
    return float(widths.ravel()[winds].max())
