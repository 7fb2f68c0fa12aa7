"""How curved or growing cells lie in one part: their map, their range and their sizes."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy.optimize import linear_sum_assignment

from ...arrays import Floats, Ints, Triple, norm
from ..extent import Extent
from ..values import Quaternion, turn_matrix
from .cell_maps import CellMap, Ramp, Round, Straight, Tapered, cells_per_volume, levelled

# The mesh of a part may miss it by this share of its diagonal.
_MESH_ERROR = 1e-3
# A wall in the part stands on points at most this far outside it, in cells. Further out, a cell
# keeps its shape within the second distance, or the wall would fold on the way to an axis.
_WALL_REACH = 0.22
_LEVELLING = 0.15


def lattice_axes(turn: Floats) -> Ints:
    """For each global axis, the axis of the cell that lies nearest to it."""
    return linear_sum_assignment(-np.abs(turn))[1]


def radii(extent: Extent, origin: Floats, turn: Floats, spherical: bool) -> tuple[float, float]:
    """The least and greatest distance of a part from the axis, or from the origin."""
    part, across = extent.occupancy, turn[:, : 2 + spherical]
    at_nodes = norm((part.nodes - origin) @ across)
    if spherical:
        inner = min(at_nodes.min(), norm(part.points - origin).min())
    else:
        inner = part.distance_from(origin, across)
    # The nodes lie on a bore, while the triangles between them cut across it.
    if at_nodes.min() - inner < _MESH_ERROR * math.dist(extent.low, extent.high):
        inner = at_nodes.min()
    return float(inner), float(at_nodes.max())


@dataclass(frozen=True, eq=False)
class Layout:
    """A map and the part that it fills. `radii` are the part's, in round cells."""

    cell_map: CellMap
    extent: Extent
    radii: tuple[float, float] = (0.0, 0.0)

    @cached_property
    def cells(self) -> Floats:
        """The points of the part's occupancy, in cells."""
        return self.cell_map.to_cells(self.extent.occupancy.points)

    @cached_property
    def bounds(self) -> tuple[Floats, Floats]:
        """The part's box in cells. It is endless along an angle."""
        low, high = self.cells.min(axis=0), self.cells.max(axis=0)
        if isinstance(self.cell_map, Round):
            low[1], high[1] = -np.inf, np.inf
        return low, high

    @cached_property
    def slack(self) -> float:
        """How far the part may reach beyond `bounds`, in cells."""
        return _MESH_ERROR * math.dist(self.extent.low, self.extent.high) / self.sides[0]

    def duals(self, cells: Floats) -> Floats:
        """The map's duals wherever a wall can reach the part, and tame ones further out."""
        low, high = self.bounds
        held = levelled(cells, low - _WALL_REACH, high + _WALL_REACH, _LEVELLING)
        return self.cell_map.duals(held)

    @cached_property
    def _duals(self) -> Floats:
        return self.cell_map.duals(self.cells)

    @cached_property
    def sides(self) -> tuple[float, float]:
        """The least and the greatest distance between opposite sides of a cell, in mm."""
        rates = norm(self._duals)
        return 1 / float(rates.max()), 1 / float(rates.min())

    @cached_property
    def _duals_within(self) -> Floats:
        return self._duals[-len(self.extent.occupancy.within) :]

    @cached_property
    def typical_side(self) -> float:
        """The side of the cubic cell that has about as much surface per volume."""
        return 1 / float(np.sqrt((self._duals_within**2).sum(axis=(1, 2)) / 3).mean())

    @cached_property
    def cell_count(self) -> float:
        return self.extent.volume * float(cells_per_volume(self._duals_within).mean())


@lru_cache(maxsize=4)
def layout_of(
    extent: Extent,
    origin: Triple,
    rotation: Quaternion,
    cell_size: Triple,
    coordinates: str,
    cells_around: int,
    grading: str | None,
    end_cell_size: Triple | None,
) -> Layout:
    """The layout of cells that are round, or that grow, or both."""
    start, turn, size = np.array(origin), turn_matrix(rotation), np.array(cell_size)
    gains = np.divide(end_cell_size or cell_size, size) - 1
    low, high = np.array(extent.low), np.array(extent.high)
    if coordinates != "cartesian":
        spherical = coordinates == "spherical"
        inner, outer = radii(extent, start, turn, spherical)
        first, last = (np.array([low, high]) - start) @ turn[:, 2]
        radial = Ramp(inner, outer - inner, float(gains[0])) if gains[0] else Ramp()
        axial = Ramp(first, last - first, float(gains[2])) if gains[2] else Ramp()
        cell_map = Round(start, turn, size, cells_around, spherical, radial, axial)
        return Layout(cell_map, extent, (inner, outer))
    gains, middle = gains[lattice_axes(turn)], (low + high) / 2
    if grading == "radial":
        along, centre = np.array([True, True, False]), middle
        ramp = Ramp(0.0, extent.radius, float(gains[0]), power=2)
    else:
        along = np.array([name == grading for name in "xyz"])
        centre = np.where(along, low, middle)
        ramp = Ramp(0.0, float((high - low) @ along), float(gains @ along))
    tapered = Tapered(Straight(start, turn, size), centre, along, ramp, gains * ~along)
    return Layout(tapered, extent)
