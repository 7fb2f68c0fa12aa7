"""How large the filled part is, as far as limits, estimates and grading need to know."""

from __future__ import annotations

import math
from dataclasses import dataclass

from ..arrays import Triple


@dataclass(frozen=True)
class Extent:
    """A part's bounding box, its outermost radius about the box's central z axis, and its size."""

    low: Triple
    high: Triple
    radius: float
    volume: float
    area: float

    @classmethod
    def of_block(cls, size: Triple) -> Extent:
        x, y, z = size
        area = 2 * (x * y + y * z + z * x)
        return cls((0.0, 0.0, 0.0), size, math.hypot(x, y) / 2, x * y * z, area)
