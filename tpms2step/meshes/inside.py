"""Whether points are inside a closed set of triangles."""

from __future__ import annotations

import numpy as np
from scipy.spatial.transform import Rotation

from ..arrays import Bools, Floats, Ints, cross2
from ..arrays.ragged import between

# Rays run along the axes of this frame, which lie in no plane that a designer would use.
_FRAME = Rotation.from_rotvec([0.0412, -0.0731, 0.0567]).as_matrix()
_BATCH = 200_000


def inside(corners: Floats, points: Floats) -> Bools:
    """By the parity of crossings on three rays, which outvote a crack between triangles."""
    votes = np.zeros(len(points), int)
    if len(points) and len(corners):
        for turn in range(3):
            frame = np.roll(_FRAME, turn, axis=1)
            ask = np.flatnonzero(votes == 1) if turn == 2 else np.arange(len(points))
            if len(ask):
                point, _ = hits_above(corners @ frame, points[ask] @ frame)
                votes[ask] += np.bincount(point, minlength=len(ask)) % 2
    return votes >= 2


def surrounding(corners: Floats, points: Floats) -> tuple[Ints, Ints]:
    """Pairs of a point and a triangle that one ray from the point goes through."""
    return hits_above(corners @ _FRAME, points @ _FRAME)


def hits_above(corners: Floats, points: Floats) -> tuple[Ints, Ints]:
    """Pairs of a point and a triangle that lies straight above it."""
    low, size = points.min(axis=0), np.maximum(np.ptp(points, axis=0), 1e-9)
    rows = int(np.sqrt(len(points))) + 1
    # In these units a row is one high, and the points sort by row and then by x.
    scale = np.array([0.5, rows - 0.5, 1]) / size
    points, corners = (points - low) * scale, (corners - low) * scale
    keys = np.floor(points[:, 1]) + points[:, 0]
    order = np.argsort(keys)
    keys = keys[order]
    heights = np.floor(corners[..., 1])
    triangle, row = between(
        heights.min(axis=1).clip(0, rows).astype(int),
        (heights.max(axis=1) + 1).clip(0, rows).astype(int),
    )
    first = np.searchsorted(keys, row + corners[..., 0].min(axis=1).clip(-0.1, 0.6)[triangle])
    stop = np.searchsorted(
        keys, row + corners[..., 0].max(axis=1).clip(-0.1, 0.6)[triangle], "right"
    )
    found = [np.empty((2, 0), int)]
    total = np.cumsum(stop - first)
    cuts = np.searchsorted(total, np.arange(_BATCH, total.max(initial=0), _BATCH))
    for part in np.split(np.arange(len(first)), cuts):
        run, place = between(first[part], stop[part])
        point, above = order[place], triangle[part][run]
        a, b, c = (corners.take(above, axis=0) - points.take(point, axis=0)[:, None]).swapaxes(0, 1)
        u, v, w = cross2(b, c), cross2(c, a), cross2(a, b)
        hit = (u * v > 0) & (u * w > 0) & (u * (u * a[:, 2] + v * b[:, 2] + w * c[:, 2]) > 0)
        found.append(np.stack([point[hit], above[hit]]))
    point, above = np.concatenate(found, axis=1)
    return point, above
