"""Which side of plane polygons points lie on, by counting crossings along rays."""

from __future__ import annotations

import numpy as np

from . import Floats, Ints
from .ragged import between


def crossed(
    points: Floats, point_face: Ints, segments: Floats, segment_face: Ints
) -> tuple[Ints, Ints]:
    """Every (point, segment) of one face where the segment (2, 2) passes to the point's right."""
    # Complex numbers sort by their real part first, which keeps the faces apart exactly.
    keys = point_face + 1j * points[:, 1]
    order = np.argsort(keys)
    keys, (low, high) = keys[order], np.sort(segments[..., 1], axis=1).T
    first, stop = (np.searchsorted(keys, segment_face + 1j * y) for y in (low, high))
    segment, rank = between(first, stop)
    point, start = order[rank], segments[segment, 0]
    chord, reach = segments[segment, 1] - start, points[point] - start
    hit = reach[:, 1] * chord[:, 0] / chord[:, 1] > reach[:, 0]
    return point[hit], segment[hit]
