"""How large the filled part is, as far as limits, estimates and grading need to know."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

from ..arrays import Floats, Triple


@dataclass(frozen=True)
class Extent:
    """A part's bounding box, its outermost radius about the box's central z axis, and its size.

    `boundary` holds its outward triangles, (n, 3, 3); without them the part is the whole box.
    """

    low: Triple
    high: Triple
    radius: float
    volume: float
    area: float
    boundary: Floats | None = field(default=None, compare=False, repr=False)

    @classmethod
    def of_block(cls, size: Triple) -> Extent:
        x, y, z = size
        area = 2 * (x * y + y * z + z * x)
        return cls((0.0, 0.0, 0.0), size, math.hypot(x, y) / 2, x * y * z, area)
