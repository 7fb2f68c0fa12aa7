"""Volumes and areas of a design, told from a grid of points before anything is built.

A point near a face of the lattice counts in part, by a kernel across the face. That evens out the
grid, finds walls far thinner than its step, and gives the face's area as well.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ..arrays import Bools, Floats, Ints, dot
from ..design.parameters import Parameters
from .grid import TURNS, body_grid, step_in
from .part import PHASES, ImplicitPart, Phase, side_depths
from .zones import Zone, bare_zones

# The kernel reaches at most so far, in cells per unit of the surface's area in a cell. Further out
# the distance to a face has creases, which the kernel would take for a change of area.
_WIDEST = 0.16
# It passes the offset at which the surface folds by at most this share of a cell.
_NARROWEST = 0.02
# Up to this step, in cells, the grid follows each channel and wall, and can tell pieces apart.
_RESOLVING = 0.13
# A channel or a wall is widened by so many steps to find its pieces. With half the diagonal of the
# grid's cubes, no neck is so narrow that it cuts one off.
_NECK = 0.87
# A foil with less than this share of those nodes is weighed by them, having too few of its own.
_ENOUGH = 0.1
# So few nodes by themselves are the tip of a wedge, which the grid has cut off, and not a piece.
_STRAY_NODES = 2
# The lattice's waves, in periods per cell along each axis, that a grid must not keep time with.
_WAVES = np.indices((13, 13, 7)).reshape(3, -1).T - [6, 6, 0]
_WAVES = _WAVES[_WAVES.any(axis=1)]
_POINTS_AT_A_TIME = 20_000


def _kernel(x: Floats) -> Floats:
    """On [−1, 1]. It has no second moment, so it is exact for Steiner's cubic volumes."""
    square = x * x
    return 15 / 32 * (3 + square * (7 * square - 10))


def _kernel_integral(x: Floats) -> Floats:
    square = x * x
    return 0.5 + 15 / 32 * x * (3 + square * (1.4 * square - 10 / 3))


def _rim_kernel(x: Floats) -> Floats:
    """As `_kernel`, for a face with points on its one side only; it has no first moment."""
    return np.where((x > 0) & (x < 1), (1 - x) * (6 - 12 * x), 0.0)


def _clear_of_folds(p: Parameters) -> float:
    """How far the kernel may reach from a thick wall, in mm."""
    furthest = np.abs([*p.offsets, *p.end_offsets]).max() / p.rules.shortest_side
    return p.smallest_cell * max(p.exact.folding_offset - furthest + _NARROWEST, _NARROWEST)


def _calmest_turn(p: Parameters, step: float) -> int:
    """The grid that keeps the least time with the lattice.

    One that met a wave at the same phase from end to end of the part would weigh only that phase.
    """
    if p.mapped or step < _RESOLVING * p.smallest_cell:
        return 0
    waves, spread = _WAVES @ np.linalg.inv(p.axes), np.cov(p.extent.occupancy.within.T)

    def resonance(turn: Floats) -> float:
        per_step = step * waves @ turn
        aliased = np.rint(per_step).any(axis=1)
        beats = 2 * np.pi * (per_step - np.rint(per_step)) @ turn.T / step
        return float(
            (aliased / (dot(_WAVES, _WAVES) * (1 + dot(beats @ spread, beats))) ** 2).sum()
        )

    return int(np.argmin([resonance(turn) for turn in TURNS]))


class Weighing:
    """The measures of a part, in mm. Those in pairs are of channels A and B.

    Pockets and fragments are seen only if the grid `resolves` the cells, which is up to about 400
    of them. With more, they are crumbs, and count as any other channel or wall does.
    """

    def __init__(self, part: ImplicitPart) -> None:
        self.part = part
        self._p, self._zones = p, zones = part.parameters, part.zones
        self._grid = grid = body_grid(zones.body, _calmest_turn(p, step_in(zones.body.volume)))
        self._each = zones.body.volume / max(len(grid.points), 1)
        self.resolves = grid.step < _RESOLVING * p.smallest_cell
        self._depths = part.depths(grid, grid.step, body=grid.step)
        self._zone = zone = self._depths.zone()
        self._in_header = np.stack([zone == Zone.HEADER_A, zone == Zone.HEADER_B])
        # Where each side of the wall is void.
        self._in_core = (PHASES[zone].T[::2] >= Phase.CHANNEL_A) & ~self._in_header.any(axis=0)
        self._width = min(grid.step, _WIDEST / p.exact.area * p.smallest_cell)
        if not p.by_levels:
            self._width = min(self._width, _clear_of_folds(p))
        self._sides = np.full((2, len(zone)), -grid.step)
        wanted = np.flatnonzero(zone > Zone.SOLID)
        for some in np.array_split(wanted, 1 + len(wanted) // _POINTS_AT_A_TIME):
            self._sides[:, some] = side_depths(p, grid.points[some], grid.step)
        across = np.clip(self._sides / self._width, -1, 1)
        self._void = _kernel_integral(across) * self._in_core + self._in_header
        self._face = _kernel(across) * self._in_core / self._width
        self._channel = (self._sides > 0) & self._in_core | self._in_header
        if p.fill_pockets and self.resolves and not (zones.bare and p.exact.regular):
            for side in range(2):
                self._fill(side, self._pockets(side))

    def _labels(self, side: int) -> Ints:
        """For each node of a channel, the number of its piece."""
        widened = self._in_core[side] & (self._sides[side] > -_NECK * self._grid.step)
        return self._grid.bridged_pieces(self._channel[side], widened)

    def _pockets(self, side: int) -> Bools:
        """The pieces of a channel that reach no opening; but a sealed solid keeps its largest."""
        grid, channel = self._grid, self._channel[side]
        to_open = grid.distance(self._zones.body, grid.step, self._zones.closed[:, side] == 0)
        opening = channel & (np.minimum(to_open, -self._depths.holes) < grid.step)
        labels = self._labels(side)
        sealed = ~np.isin(grid.solid, grid.solid[opening])
        kept = np.isin(labels, labels[opening]) | grid.in_largest(channel & sealed, labels)
        return channel & ~kept & (np.bincount(labels, channel)[labels] > _STRAY_NODES)

    def _fill(self, side: int, pockets: Bools) -> None:
        # The kernel reaches into the wall round a pocket, by a step in any direction.
        near = self._grid.grown(self._grid.grown(pockets)) & ~self._channel[side] | pockets
        self._void[side, near] = self._face[side, near] = 0
        self._channel[side, pockets] = False

    @property
    def _kept(self) -> float:
        """The share of the material that is not dropped."""
        return 1 - self.loose if self._p.drop_fragments else 1.0

    @cached_property
    def loose(self) -> float:
        """The share of the material that is seen to be in fragments. A skin holds all of it."""
        if not self.resolves or self._zones.closed.any():
            return 0.0
        grid, depths = self._grid, np.where(self._in_core, self._sides, -np.inf).max(axis=0)
        room = (self._zone != Zone.OUTSIDE) & ~self._in_header.any(axis=0)
        widened, material = room & (depths < _NECK * grid.step), room & (depths < 0)
        counted = material if material.sum() > _ENOUGH * widened.sum() else widened
        return 1 - self._main_share(counted, grid.bridged_pieces(material, widened))

    def _main_share(self, chosen: Bools, labels: Ints) -> float:
        chosen = chosen & (np.bincount(labels)[labels] > _STRAY_NODES)
        return float(self._grid.in_largest(chosen, labels).sum() / max(chosen.sum(), 1))

    @property
    def part_volume(self) -> float:
        """That of the body, less its holes."""
        return self._each * np.count_nonzero(self._zone)

    @property
    def channel_volumes(self) -> Floats:
        return np.maximum(self._each * self._void.sum(axis=1), 0)

    @property
    def volume(self) -> float:
        if self._p.region == "surface":
            return 0.0
        return self._kept * max(self.part_volume - float(self.channel_volumes.sum()), 0.0)

    @property
    def density(self) -> float:
        return self.volume / self.part_volume if self.volume else 0.0

    @property
    def face_areas(self) -> Floats:
        """Those of the lattice's curved faces towards each channel."""
        return np.maximum(self._each * self._face.sum(axis=1), 0)

    @property
    def wetted_area(self) -> float:
        sides = self.face_areas
        return self._kept * float(sides.mean() if self._p.region == "surface" else sides.sum())

    def kept_of_channel(self, side: int) -> float:
        """The share of a channel that stays if it is made a shape of its own."""
        dropping = self._p.drop_fragments and self.resolves
        return self._main_share(self._channel[side], self._labels(side)) if dropping else 1.0

    def fluid_area(self, side: int) -> float:
        """All the material that a channel touches: lattice, skins, plugs and kept solids."""
        step, depths = self._grid.step, self._depths
        core, header = ((depths.core_a, depths.header_a), (depths.core_b, depths.header_b))[side]
        at_core = _rim_kernel(core / step) * self._channel[side]
        # A header is walled where the lattice beside it is not its own channel.
        at_header = _rim_kernel(-header / step) * self._in_core[side] * ~self._channel[side]
        return float(self.face_areas[side] + self._each * (at_core + at_header).sum() / step)

    def pieces(self, side: int) -> int:
        """Of a channel, as far as the grid shows them; 0 if it does not resolve the cells."""
        if not self.resolves:
            return 0
        return int((np.bincount(self._labels(side)[self._channel[side]]) > _STRAY_NODES).sum())


def sampled_density(p: Parameters) -> float:
    """That of the bare part."""
    return Weighing(ImplicitPart(p, bare_zones(p.extent))).density
