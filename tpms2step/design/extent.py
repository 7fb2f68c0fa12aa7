"""How large the filled part is, as far as limits, estimates and grading need to know."""

from __future__ import annotations

import math
import zlib
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from ..arrays import Floats, Ints, Triple
from ..meshes.occupancy import Occupancy, box_triangles


@dataclass(frozen=True)
class Extent:
    """A part's bounding box, its outermost radius about the box's central z axis, and its size.

    `boundary` holds its outward triangles, (n, 3, 3); without them the part is the whole box.
    `face` has the face of each, if they serve to weigh the part.
    """

    low: Triple
    high: Triple
    radius: float
    volume: float
    area: float
    boundary: Floats | None = field(default=None, compare=False, repr=False)
    face: Ints | None = field(default=None, compare=False, repr=False)
    # Tells apart parts that have the same measures, such as mirror images.
    checksum: int = field(init=False, repr=False)

    def __post_init__(self) -> None:
        data = b"" if self.boundary is None else self.boundary.tobytes()
        object.__setattr__(self, "checksum", zlib.crc32(data))

    @classmethod
    def of_block(cls, size: Triple) -> Extent:
        x, y, z = size
        area = 2 * (x * y + y * z + z * x)
        return cls((0.0, 0.0, 0.0), size, math.hypot(x, y) / 2, x * y * z, area)

    @cached_property
    def occupancy(self) -> Occupancy:
        if self.boundary is None:
            return _whole_box(self.low, self.high)
        return Occupancy(self.boundary, np.array(self.low), np.array(self.high))

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "occupancy"}


@lru_cache(maxsize=2)
def _whole_box(low: Triple, high: Triple) -> Occupancy:
    corners = np.array([low, high])
    return Occupancy(box_triangles(*corners), *corners)
