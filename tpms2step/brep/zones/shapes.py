"""The solids that shape a part besides its body."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import Part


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
