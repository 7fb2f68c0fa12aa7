"""What lies at any point of a design: the zones and the lattice together, with no solid built."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from ..arrays import Floats, Ints
from ..design.parameters import Parameters
from ..meshes.enclosure import FixedPoints
from .heights import table_distances
from .zones import ImplicitZones, Zone, ZoneDepths

# To tell zones apart only signs are needed, so depths are held at this share of a cell.
_SIGNS_ONLY = 1e-6


class Phase(IntEnum):
    """`WALL` is the lattice's own material. Plugs are `SOLID`, and headers belong to channels."""

    OUTSIDE = 0
    SOLID = 1
    WALL = 2
    CHANNEL_A = 3
    CHANNEL_B = 4


# By zone: what lies on side A of the wall, within it, and on side B.
PHASES = np.array(
    [
        {
            Zone.OUTSIDE: (Phase.OUTSIDE,) * 3,
            Zone.SOLID: (Phase.SOLID,) * 3,
            Zone.LATTICE: (Phase.CHANNEL_A, Phase.WALL, Phase.CHANNEL_B),
            Zone.PLUG_A: (Phase.SOLID, Phase.WALL, Phase.CHANNEL_B),
            Zone.PLUG_B: (Phase.CHANNEL_A, Phase.WALL, Phase.SOLID),
            Zone.HEADER_A: (Phase.CHANNEL_A,) * 3,
            Zone.HEADER_B: (Phase.CHANNEL_B,) * 3,
        }[zone]
        for zone in Zone
    ]
)


def side_depths(p: Parameters, points: Floats, reach: float) -> Floats:
    """(2, n): how far points lie in the void on side A and on side B, in mm, held at ±`reach`.

    A skeletal lattice has no void on the side that it fills.
    """
    above = np.clip(table_distances(p, points), -reach, reach)
    sides = np.stack([above[-1], -above[0]])
    if p.region in ("skeletal_a", "skeletal_b"):
        sides[int(p.region == "skeletal_b")] = -reach
    return sides


@dataclass(frozen=True, eq=False)
class ImplicitPart:
    """Get one from `brep.implicit.implicit_part`. Points are (n, 3), in mm."""

    parameters: Parameters
    zones: ImplicitZones

    def depths(
        self, points: Floats | FixedPoints, reach: float, body: Floats | float | None = None
    ) -> ZoneDepths:
        """Those of the zones, with the cores ended where a graded wall has run to solid."""
        depths = self.zones.depths(points, reach, body)
        if self.parameters.solid_from is None:
            return depths
        places = points.points if isinstance(points, FixedPoints) else points
        clear = -self.parameters.solid_depth(places)
        # A header is a room without lattice, so no wall fills it.
        return depths._replace(
            core_a=np.minimum(depths.core_a, np.maximum(clear, depths.header_a)),
            core_b=np.minimum(depths.core_b, np.maximum(clear, depths.header_b)),
        )

    def zone(self, points: Floats) -> Ints:
        """The `Zone` of each point."""
        return self.depths(points, _SIGNS_ONLY * self.parameters.smallest_cell).zone()

    def phase(self, points: Floats) -> Ints:
        """The `Phase` of each point."""
        p = self.parameters
        on_a, on_b = side_depths(p, points, _SIGNS_ONLY * p.smallest_cell) > 0
        return PHASES[self.zone(points), np.where(on_a, 0, 1 + on_b)]
