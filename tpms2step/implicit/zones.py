"""Where a part is solid, lattice, header or hole, told from distances and without any lattice.

part      = body − holes
core A    = part − (all within the skin or collar of a face closed to A) − kept solids
                 − (all within a skin of a header of B)
channel A = core A ∩ (side A of the wall ∪ headers of A)                        and B alike
"""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints
from ..design.extent import Extent
from ..meshes.enclosure import Enclosure, FixedPoints


class Zone(IntEnum):
    """In a plug there is lattice, but the channel that it names is filled."""

    OUTSIDE = 0
    SOLID = 1
    LATTICE = 2
    PLUG_A = 3
    PLUG_B = 4
    HEADER_A = 5
    HEADER_B = 6


class ZoneDepths(NamedTuple):
    """How far points lie within each region, in mm; negative outside it.

    The cores are not cut to the body or by the holes, so that each depth is smooth across the
    others' faces, and a thin layer between two of them shows even on a coarse mesh.
    """

    body: Floats
    holes: Floats
    core_a: Floats
    core_b: Floats
    header_a: Floats
    header_b: Floats

    def zone(self) -> Ints:
        a, b = self.core_a > 0, self.core_b > 0
        rules = {
            Zone.OUTSIDE: (self.body <= 0) | (self.holes > 0),
            Zone.HEADER_A: a & (self.header_a > 0),
            Zone.HEADER_B: b & (self.header_b > 0),
            Zone.LATTICE: a & b,
            Zone.PLUG_A: b,
            Zone.PLUG_B: a,
        }
        return np.select(list(rules.values()), list(map(int, rules)), int(Zone.SOLID))


@dataclass(frozen=True, eq=False)
class ImplicitZones:
    """A body and the solids that shape it, as closed meshes.

    For each triangle of the body, `closed` (n, 2) is how deep the part is solid behind it for A
    and for B. `skin` is the mean depth of a skin, and `plug` that of the solid round a header.
    """

    body: Enclosure
    closed: Floats
    skin: float = 0.0
    plug: float = 0.0
    kept: tuple[Enclosure, ...] = ()
    holes: tuple[Enclosure, ...] = ()
    headers_a: tuple[Enclosure, ...] = ()
    headers_b: tuple[Enclosure, ...] = ()

    @property
    def bare(self) -> bool:
        """Whether the lattice fills all of the body."""
        return not (
            self.closed.any() or self.kept or self.holes or self.headers_a or self.headers_b
        )

    def depths(
        self, points: Floats | FixedPoints, reach: float, body: Floats | float | None = None
    ) -> ZoneDepths:
        """All depths, held at ±`reach`. Pass that in the `body` if it is known."""
        at = points if isinstance(points, FixedPoints) else FixedPoints(points)
        count = len(at.points)
        body = (
            at.depth(self.body, reach)
            if body is None
            else np.clip(body, -reach, reach) * np.ones(count)
        )

        def within(solids: tuple[Enclosure, ...], far: float = reach) -> Floats:
            return np.max([np.full(count, -far), *(at.depth(s, far) for s in solids)], axis=0)

        clear_of_a = self._clear_of(self.closed[:, 0], at, reach)
        is_even = np.array_equal(*self.closed.T)
        clear_of_b = clear_of_a if is_even else self._clear_of(self.closed[:, 1], at, reach)
        # Beyond a closed face the distance from it grows again, where the depth must go on falling.
        beyond = 2 * np.minimum(body, 0) * self.closed.any()
        kept, far = within(self.kept), reach + self.plug
        headers = [within(side, far) for side in (self.headers_a, self.headers_b)]
        cores = (
            np.min([clear + beyond, -kept, -other - self.plug], axis=0)
            for clear, other in zip((clear_of_a, clear_of_b), headers[::-1], strict=True)
        )
        rows = (body, within(self.holes), *cores, *headers)
        return ZoneDepths(*(np.clip(row, -reach, reach) for row in rows))

    def _clear_of(self, closed: Floats, at: FixedPoints, reach: float) -> Floats:
        """How far points are beyond the solid layers that have these depths."""
        clear = np.full(len(at.points), float(reach))
        for depth in np.unique(closed[closed > 0]).tolist():
            distance = at.distance(self.body, depth + reach, closed == depth)
            np.minimum(clear, distance - depth, out=clear)
        return clear


@lru_cache(maxsize=2)
def bare_zones(extent: Extent) -> ImplicitZones:
    """A part that is all lattice, taken as one solid."""
    corners = extent.occupancy.triangles
    return ImplicitZones(Enclosure(corners, volume=extent.volume), np.zeros((len(corners), 2)))
