"""Taking the regions that are kept solid out of the cores.

A region that only touches a face, or another region, pinches the core to a line, and no solid can
be made of that. It is then enlarged by less than the tolerance, so that it crosses.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress

import Part

from ...arrays import Floats
from ...errors import DoubtfulCut, LatticeError
from ...translation import tr
from ..body import separate_solids
from ..probes import KERNEL_ERRORS
from .imprint import Walls, kept_solid

# In each attempt, the furthest that a region's faces move, as a share of the tolerance.
_GROWTHS = (0.0, 0.5, 0.9)


class Regions:
    """`near` are those solids of `keep` that may meet `solid`."""

    def __init__(self, solid: Part.Solid, keep: list[Part.Shape], tolerance: float) -> None:
        self._solid, self._box, self._tolerance = solid, solid.BoundBox, tolerance
        solids = (each for shape in keep for each in shape.Solids)
        self.near = [each for each in solids if each.BoundBox.intersect(self._box)]

    def taken_from(self, walls: Walls, where: Callable[[Floats], list[bool]]) -> Walls:
        """See `kept_solid`."""
        doubts = []
        for growth in _GROWTHS:
            try:
                regions = self._united(growth * self._tolerance)
                return kept_solid(walls, regions, where) if regions else walls
            except DoubtfulCut as doubt:
                doubts.append(doubt)
        raise doubts[0]

    def _united(self, growth: float) -> list[Part.Solid]:
        regions = self.near
        with suppress(LatticeError, *KERNEL_ERRORS):
            if growth:
                inside = (each for each in regions if each.common(self._solid).Solids)
                regions = [self._grown(each, growth) for each in inside]
            return separate_solids(Part.Compound(regions)) if regions else []
        raise DoubtfulCut(tr("the kernel cannot unite them"))

    def _grown(self, region: Part.Solid, growth: float) -> Part.Solid:
        """Scaled about its middle, which moves no point within the body's box by more."""
        centre, box = region.BoundBox.Center, region.BoundBox.intersected(self._box)
        reach = max((box.getPoint(corner) - centre).Length for corner in range(8))
        own = region.copy()
        own.scale(1 + growth / reach, centre)
        return own
