"""The exact distance between triangles, where it is below a limit."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..arrays import Bools, Floats, Ints, cross, dot, norm
from .boxes import box_tree, z_order
from .mesh import area_vectors, directions

_PAIRS_AT_ONCE = 1 << 13
_NEXT = [1, 2, 0]
# The boxes are in single precision: this share of the mesh's size covers their rounding.
_ROUNDING = 1e-6


def over(points: Floats, corners: Floats) -> Bools:
    """Whether points (n, 3) lie straight over or under their triangles (n, 3, 3)."""
    turns = cross(corners[:, _NEXT] - corners, points[:, None] - corners)
    return (dot(turns, area_vectors(corners)[:, None]) >= 0).all(axis=1)


def segment_distances(start: Floats, along: Floats, other: Floats, other_along: Floats) -> Floats:
    """Between segments (..., 3), each from a point along a vector."""
    apart = other - start
    aa, bb = dot(along, along) + 1e-300, dot(other_along, other_along) + 1e-300
    ab, ra, rb = dot(along, other_along), dot(apart, along), dot(apart, other_along)
    s = np.clip((ra * bb - ab * rb) / np.maximum(aa * bb - ab * ab, 1e-100), 0, 1)
    t = np.clip((s * ab - rb) / bb, 0, 1)
    s = np.clip((t * ab + ra) / aa, 0, 1)
    return norm(apart + t[..., None] * other_along - s[..., None] * along)


def triangle_distances(one: Floats, other: Floats) -> Floats:
    """Between triangles (n, 3, 3): from side to side, or from a side to the inside of a face."""
    sides = one[:, _NEXT] - one, other[:, _NEXT] - other
    found = segment_distances(
        one[:, :, None], sides[0][:, :, None], other[:, None], sides[1][:, None]
    ).min(axis=(1, 2))
    for corners, along, face in ((one, sides[0], other), (other, sides[1], one)):
        normals = directions(area_vectors(face))
        heights = dot(corners - face[:, :1], normals[:, None])
        # A side that passes through the plane is taken there, and any other at its start.
        through = heights * heights[:, _NEXT] < 0
        pair, k = np.nonzero(
            (through | (np.abs(heights) < found[:, None])) & normals.any(axis=1)[:, None]
        )
        here, there = heights[pair, k], heights[pair, (k + 1) % 3]
        share = here / np.where(through[pair, k], here - there, np.inf)
        for t, gap in ((0 * share, here), (share, np.where(through[pair, k], 0.0, here))):
            hit = over(corners[pair, k] + t[:, None] * along[pair, k], face[pair])
            np.minimum.at(found, pair[hit], np.abs(gap[hit]))
    return found


def _slabs(corners: Floats) -> tuple[Floats, Floats, Floats]:
    """Each triangle's normal and those of its sides, (n, 4, 3), and its span along each."""
    normals = directions(area_vectors(corners))[:, None]
    axes = np.hstack([normals, directions(cross(corners[:, _NEXT] - corners, normals))])
    along = axes @ corners.swapaxes(1, 2)
    return axes, along.min(axis=2), along.max(axis=2)


class Clearance:
    """How near other triangles come to these, (m, 3, 3).

    Unlike `Nearest`, it costs by the number of triangles and not by their area.
    """

    def __init__(self, corners: Floats) -> None:
        self._corners = corners = corners[np.argsort(z_order(corners.sum(axis=1).T))]
        self._normals = directions(area_vectors(corners))
        self._slack = _ROUNDING * float(np.abs(corners).max())
        levels, self._counts = box_tree(np.vstack([corners.min(axis=1).T, corners.max(axis=1).T]))
        self._boxes = [np.vstack([x[3:] + x[:3], x[3:] - x[:3]]) / 2 for x in levels]

    def least(self, facets: Floats, limit: float) -> Floats:
        """The distance of each facet (n, 3, 3), held at `limit`."""
        found, slabs = np.full(len(facets), float(limit)), _slabs(facets)
        for facet, own in self._near(facets, slabs, limit + self._slack):
            corners = self._corners.take(own, axis=0)
            axes, low, high = (table.take(facet, axis=0) for table in slabs)
            a, b, c = (dot(axes, corners[:, None, k]) for k in range(3))
            gaps = np.maximum(
                np.minimum(np.minimum(a, b), c) - high, low - np.maximum(np.maximum(a, b), c)
            )
            kept = np.flatnonzero((gaps < limit).all(axis=1))
            facet, corners, normals = facet[kept], corners[kept], self._normals[own[kept]]
            heights = dot(facets[facet] - corners[:, :1], normals[:, None])
            kept = np.flatnonzero((heights < limit).any(axis=1) & (heights > -limit).any(axis=1))
            gaps = triangle_distances(facets[facet[kept]], corners[kept])
            np.minimum.at(found, facet[kept], gaps)
        return found

    def _near(
        self, facets: Floats, slabs: tuple[Floats, Floats, Floats], reach: float
    ) -> Iterator[tuple[Ints, Ints]]:
        """In batches, the pairs of a facet and a triangle whose box may be within `reach` of it."""
        axes, low, high = slabs
        low, high = np.hstack([low, facets.min(axis=1)]), np.hstack([high, facets.max(axis=1)])
        rows = np.hstack([axes.reshape(-1, 12), (low + high) / 2, (high - low) / 2 + reach])
        table = rows.T.astype(np.float32, order="C")
        every = np.arange(len(facets))
        waiting = [(len(self._boxes) - 1, every, 0 * every)]
        while waiting:
            depth, facet, box = waiting.pop()
            own, boxes = table.take(facet, axis=1), self._boxes[depth].take(box, axis=1)
            normals, middles, halves = own[:12].reshape(4, 3, -1), own[12:19], own[19:]
            spans = np.einsum("kin,in->kn", np.abs(normals), boxes[3:]) + halves[:4]
            near = (np.abs(np.einsum("kin,in->kn", normals, boxes[:3]) - middles[:4]) <= spans).all(
                0
            )
            near &= (np.abs(boxes[:3] - middles[4:]) <= boxes[3:] + halves[4:]).all(axis=0)
            kept = np.flatnonzero(near & (box < self._counts[depth]))
            if depth == 0:
                yield facet[kept], box[kept]
                continue
            for start in range(0, len(kept), _PAIRS_AT_ONCE):
                some = kept[start : start + _PAIRS_AT_ONCE]
                first = 2 * box[some]
                waiting.append((depth - 1, np.tile(facet[some], 2), np.append(first, first + 1)))
