"""The solids that shape a part besides its body."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import Part

from ...design.parameters import Parameters


@dataclass(frozen=True)
class ZoneShapes:
    """The shapes of these arguments of `make_lattice`, in the lattice's coordinates."""

    keep_solid: Sequence[Part.Shape] = ()
    keep_empty: Sequence[Part.Shape] = ()
    headers_a: Sequence[Part.Shape] = ()
    headers_b: Sequence[Part.Shape] = ()

    def __bool__(self) -> bool:
        return any(vars(self).values())


NO_ZONES = ZoneShapes()


def has_zones(p: Parameters, zones: ZoneShapes) -> bool:
    """Whether any of the body is other than plain lattice."""
    return bool(p.skin or p.collar or p.solid_from is not None or zones)
