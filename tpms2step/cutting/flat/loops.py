"""From directed edges to loops, and from loops to faces with holes."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence

import numpy as np

from ...arrays import Floats
from ...errors import DoubtfulCut
from ...translation import tr


def chain(starts: Sequence[Hashable], ends: Sequence[Hashable]) -> list[list[int]]:
    """Order edges, given by their end vertices, into closed loops of edge numbers."""
    leaving = {start: edge for edge, start in enumerate(starts)}
    if len(leaving) != len(starts) or leaving.keys() != set(ends):
        raise DoubtfulCut(tr("the edges of a face do not form simple loops"))
    loops = []
    while leaving:
        loop = [leaving.pop(next(iter(leaving)))]
        while ends[loop[-1]] in leaving:
            loop.append(leaving.pop(ends[loop[-1]]))
        loops.append(loop)
    return loops


def _encloses(polygon: Floats, point: Floats) -> bool:
    x, y = (polygon - point).T
    next_x, next_y = np.roll(x, -1), np.roll(y, -1)
    crossing = (y > 0) != (next_y > 0)
    return bool(np.sum(crossing & ((x * next_y - y * next_x > 0) == (next_y > y))) % 2)


def nest(areas: Sequence[float], polygon: Callable[[int], Floats]) -> list[list[int]]:
    """Group loops into faces: an outer loop (positive area), then the holes inside it."""
    faces = {loop: [loop] for loop in np.argsort(areas).tolist() if areas[loop] > 0}
    holes = [loop for loop, area in enumerate(areas) if area <= 0]
    outlines = {loop: polygon(loop) for loop in faces} if holes else {}
    boxes = {loop: (points.min(axis=0), points.max(axis=0)) for loop, points in outlines.items()}
    for hole in holes:
        point = polygon(hole)[1]
        for outer, (low, high) in boxes.items():
            if (
                areas[outer] > -areas[hole]
                and low[0] < point[0] < high[0]
                and low[1] < point[1] < high[1]
                and _encloses(outlines[outer], point)
            ):
                faces[outer].append(hole)
                break
        else:
            raise DoubtfulCut(tr("a hole lies in no face"))
    return list(faces.values())
