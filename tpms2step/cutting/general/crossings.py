"""Where the edges of a body pass through a layer. Lengths are in cells.

Each crossing is decided once, on the edge's own curve, so all faces of the edge agree on it.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import Bools, Floats, Ints, cross, dot, norm, unit
from ...errors import DoubtfulCut
from ...translation import tr
from ..patch_surface import Neighbourhood, PatchSurface, in_terms_of
from .body_samples import BodySamples
from .intersection import ROUNDING

_MOST_STEPS = 40
# Solutions closer than this are one; distinct vertices are much further apart.
_SAME = 1e-7
# The sine of an angle so small that the side on which an edge goes on is in doubt.
_GRAZING = 1e-4


class Crossings(NamedTuple):
    """In order along each edge. `rising` is true where the edge goes on to side A."""

    edge: Ints
    t: Floats
    quad: Ints
    uv: Floats
    point: Floats
    rising: Bools


def _starts(
    samples: BodySamples, near: Neighbourhood, edges: Bools
) -> tuple[Ints, Floats, Ints, Floats]:
    """Both ends of each segment that may meet the layer: the segment, t, the quad and (u, v)."""
    chosen = np.flatnonzero(edges[samples.edge] & (samples.lengths > 0))
    last = chosen[np.append(np.diff(samples.edge[chosen]) != 0, True)[: len(chosen)]]
    segment, end = np.append(chosen, last), np.repeat([0, 1], [len(chosen), len(last)])
    points = samples.ends[segment, end]
    row, quad, uv = near.nearest(points, 0.6 * samples.spacing, count=2)
    segment, end = segment[row], end[row]
    uv, height, normal = near.feet(points[row], quad, uv)
    slope = np.abs(dot(normal, unit(samples.rates[segment, end])))
    before = np.where(samples.edge[segment - 1] == samples.edge[segment], segment - 1, segment)
    length = np.maximum(samples.lengths[segment], samples.lengths[before])
    keep = ~(np.abs(height) > length * (slope + 0.5) + 0.1 * near.reach)
    return segment[keep], samples.spans[segment, end][keep], quad[keep], uv[keep]


def find_crossings(
    samples: BodySamples, patches: PatchSurface, near: Neighbourhood, edges: Bools, noise: float
) -> Crossings:
    """Newton's method from every start at once, walking across seams as it goes."""
    body = samples.body
    segment, t, quad, uv = _starts(samples, near, edges)
    edge, stride = samples.edge[segment], np.diff(samples.spans[segment])[:, 0]
    start, found = t, [(edge[:0], t[:0], quad[:0], uv[:0], np.empty((0, 3)), t[:0], t[:0])]
    for _ in range(_MOST_STEPS):
        beyond = np.flatnonzero(np.abs(uv).max(axis=1) > 1 + 1e-10)
        quad[beyond], uv[beyond] = patches.over(quad[beyond], uv[beyond])
        curve, patch = body.edge_jet(edge, t), patches.jet(quad, uv)
        miss, normal = curve[:, 0] - patch[:, 0], unit(cross(patch[:, 1], patch[:, 2]))
        slope, speed = dot(curve[:, 1], normal), norm(curve[:, 1])
        done = (
            (norm(miss) < noise + ROUNDING * np.abs(t) * speed)
            & (np.abs(uv).max(axis=1) <= 1 + 1e-10)
            & (quad >= 0)
        )
        found.append(tuple(x[done] for x in (edge, t, quad, uv, patch[:, 0], slope, speed)))
        step = np.clip(np.nan_to_num(-dot(miss, normal) / slope), -stride, stride)
        move = in_terms_of(patch, miss + step[:, None] * curve[:, 1])
        t, uv = t + step, uv + move / np.maximum(1, np.abs(move).max(axis=1) / 0.4)[:, None]
        low, high = body.topology.ranges[edge].T
        going = ~done & (quad >= 0) & (np.abs(t - start) < 3 * stride) & np.isfinite(uv[:, 0])
        going &= (t > low - 0.5 * stride) & (t < high + 0.5 * stride)
        edge, t, quad, uv, start, stride = (x[going] for x in (edge, t, quad, uv, start, stride))
        if not len(edge):
            break
    columns = [np.concatenate(column) for column in zip(*found, strict=True)]
    low, high = body.topology.ranges[columns[0]].T
    order = np.lexsort((columns[1], columns[0]))
    order = order[((columns[1] >= low) & (columns[1] <= high))[order]]
    edge, t, quad, uv, point, slope, speed = (column[order] for column in columns)
    new = np.ones(len(edge), dtype=bool)
    new[1:] = (np.diff(edge) != 0) | (np.diff(t) * speed[1:] > _SAME + noise / _GRAZING)
    if np.any(np.abs(slope) < _GRAZING * speed):
        raise DoubtfulCut(tr("an edge of the part is tangent to the surface"))
    result = Crossings(edge[new], t[new], quad[new], uv[new], point[new], slope[new] > 0)
    if np.any((np.diff(result.edge) == 0) & ~np.diff(result.rising)):
        raise DoubtfulCut(tr("a crossing of an edge of the part was missed"))
    return result
