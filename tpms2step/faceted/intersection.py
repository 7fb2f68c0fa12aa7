"""The curves in which a layer's triangles pass through those round its core.

Ties are not broken but avoided. Wherever a node or an edge of one mesh comes within a `gap` of the
other, the layer's nodes there are moved a little at random, until all signs are beyond doubt and no
feature of the cut is too small for single precision (Halperin's controlled perturbation).
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..arrays import Bools, Floats, Ints, dot, norm
from ..arrays.columns import inner, outer
from ..arrays.linking import find, hashed
from ..arrays.ragged import between
from ..design.parameters import Parameters
from ..errors import DoubtfulCut
from ..meshes.clearance import over, segment_distances
from ..meshes.mesh import area_vectors, directions
from ..translation import tr
from .boundary import BoundaryMesh
from .layer import LayerMesh
from .pairs import candidates

# A node moves by up to this many gaps, which frees about two in three.
MOVE_IN_GAPS = 4
_MOST_ROUNDS = 12
_PAIRS_AT_ONCE = 10_000
_NEXT = [1, 2, 0]


class CutCurves(NamedTuple):
    """Segments, each in one triangle of the layer and one of the boundary, sorted by the first.

    Seen from the channel, the core is on a segment's left. It starts at `points` and ends where the
    one `following` starts. `sides` (2, n) says where both ends are: 0 to 2 are the sides of the
    layer's triangle, and 3 to 5 those of the boundary's. `slants` are the sines of the angles
    between the two. `corners` are the layer's triangles as indices of `nodes` and `node_points`.
    """

    triangle: Ints
    boundary_triangle: Ints
    sides: Ints
    following: Ints
    points: Floats
    slants: Floats
    corners: Ints
    nodes: Ints
    node_points: Floats


def _by_corner(corners: Floats) -> Floats:
    """From (n, corner, axis) to (axis, corner, n)."""
    return np.ascontiguousarray(corners.transpose(2, 1, 0))


def _heights(points: Floats, triangles: Floats) -> Floats:
    """(corner, n): of `points` over `triangles`, both (axis, corner, n)."""
    normals = outer(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
    normals /= np.sqrt(inner(normals, normals)) + 1e-300
    return inner(points - triangles[:, :1], normals[:, None])


def _astride(heights: Floats, margin: float) -> Bools:
    return (heights.min(axis=0) < margin) & (heights.max(axis=0) > -margin)


def _meetings(one: Floats, other: Floats, gap: float) -> tuple[Ints, Bools]:
    """For pairs of triangles (axis, corner, n): their `sides`, or -1; and if it is a near thing.

    Here a segment runs along the cross product of the first normal and the second.
    """
    one, other = one - other[:, :1], other - other[:, :1]
    heights = _heights(one, other), _heights(other, one)
    edges = one[:, _NEXT] - one, other[:, _NEXT] - other
    moments = outer(one, edges[0]), outer(other, edges[1])
    # (3, 3, n): which way each edge of one passes each of the other, by Plücker's coordinates.
    passes = inner(edges[0][:, :, None], moments[1][:, None])
    passes += inner(moments[0][:, :, None], edges[1][:, None])
    right, above = passes > 0, np.concatenate(heights) > 0
    through = [(right == right.take([0], axis)).all(axis=axis) for axis in (1, 0)]
    through = np.concatenate(through) & (above != above[[1, 2, 0, 4, 5, 3]])
    starting = above == np.array([False] * 3 + [True] * 3)[:, None]
    ends = np.stack([through & starting, through & ~starting])
    counts = ends.sum(axis=1)
    sides = np.where(counts == 1, ends.argmax(axis=1), -1).astype(np.int8)

    near = (counts[0] != counts[1]) | (counts[0] > 1)
    for height, points, triangles in zip(heights, (one, other), (other, one), strict=True):
        corner, pair = np.nonzero(np.abs(height) < gap)
        near[pair[over(points[:, corner, pair].T, triangles[..., pair].T)]] = True
    lengths = [np.sqrt(inner(edge, edge)) for edge in edges]
    i, j, pair = np.nonzero(np.abs(passes) < gap * lengths[0][:, None] * lengths[1])
    segments = one[:, i, pair], edges[0][:, i, pair], other[:, j, pair], edges[1][:, j, pair]
    near[pair[segment_distances(*(rows.T for rows in segments)) < gap]] = True
    return sides, near


def _close_pairs(
    p: Parameters, layer: LayerMesh, core: Floats, gap: float, progress: Callable[[float], None]
) -> tuple[Ints, Ints]:
    """The pairs that meet or might after a move, sorted by the layer's triangle."""
    margin, by_corner = (1 + 2 * MOVE_IN_GAPS) * gap, _by_corner(core)
    found: list[tuple[Ints, Ints]] = []
    for triangle, row in candidates(p, layer, core, margin + 2 * MOVE_IN_GAPS * gap):
        progress(row.max(initial=0) / len(core))
        nodes = layer.nodes(triangle)
        if nodes.min(initial=0) < 0:
            triangle, row, nodes = (x[nodes.min(axis=1) >= 0] for x in (triangle, row, nodes))
        one, other = _by_corner(layer.corners(nodes)), by_corner.take(row, axis=2)
        kept = np.flatnonzero(_astride(_heights(one, other), margin))
        kept = kept[_astride(_heights(other.take(kept, axis=2), one.take(kept, axis=2)), margin)]
        found.append((triangle[kept], row[kept].astype(np.int32)))
    triangle, row = map(np.concatenate, zip(*found, strict=True))
    order = np.argsort(triangle, kind="stable")
    return triangle[order], row[order]


def _settled(layer: LayerMesh, core: Floats, triangle: Ints, row: Ints, gap: float) -> Ints:
    """The `sides` of these pairs, once the layer's nodes have moved out of all near things."""
    by_corner, random = _by_corner(core), np.random.default_rng(0)
    sides = np.empty((2, len(row)), np.int8)
    waiting: Ints = np.arange(len(row))
    for left in range(_MOST_ROUNDS, -1, -1):
        nodes: list[Ints] = [np.empty(0, np.int64)]
        for start in range(0, len(waiting), _PAIRS_AT_ONCE):
            some = waiting[start : start + _PAIRS_AT_ONCE]
            corners = layer.nodes(triangle[some])
            one, other = _by_corner(layer.corners(corners)), by_corner.take(row[some], axis=2)
            sides[:, some], near = _meetings(one, other, gap)
            nodes.append(corners[near].ravel())
        moving = np.unique(np.concatenate(nodes))
        if not (left and len(moving)):
            break
        layer.move(moving, MOVE_IN_GAPS * gap * directions(random.normal(size=(len(moving), 3))))
        changed = layer.triangles_at(moving)
        waiting = between(*(np.searchsorted(triangle, changed, way) for way in ("left", "right")))[
            1
        ]
    return sides


def _names(sides: Ints, triangles: list[Ints], corners: list[Ints]) -> Ints:
    """A key for the points on these `sides`, which is the same from both triangles at an edge."""
    rows, mine = np.arange(len(sides)), sides < 3
    own, other = corners
    a, b = (np.where(mine, own[rows, k % 3], other[rows, k % 3]) for k in (sides, sides + 1))
    crossed = np.where(mine, triangles[1], triangles[0])
    return hashed(np.minimum(a, b), np.maximum(a, b), crossed, sides // 3)


def intersect(
    p: Parameters,
    layer: LayerMesh,
    boundary: BoundaryMesh,
    gap: float,
    progress: Callable[[float], None],
) -> CutCurves:
    outwards, core = boundary.outwards(layer.channel), boundary.core(layer.channel)
    triangle, row = _close_pairs(p, layer, core, gap, progress)
    sides = _settled(layer, core, triangle, row, gap)
    met = (sides >= 0).any(axis=0)
    triangle, row, sides = triangle[met], row[met], sides[:, met]
    on_boundary = np.flatnonzero(outwards).astype(np.int32)[row]
    sides = np.where(outwards[on_boundary] < 0, sides[::-1], sides)
    nodes, corners = np.unique(layer.nodes(triangle), return_inverse=True)
    corners, node_points = corners.reshape(-1, 3).astype(np.int32), np.empty((len(nodes), 3))
    both = [triangle, on_boundary], [corners, boundary.mesh.triangles[on_boundary]]
    following = find(*(_names(end, *both) for end in sides)).astype(np.int32)
    if (sides < 0).any() or (following < 0).any() or np.bincount(following).max(initial=1) > 1:
        raise DoubtfulCut(tr("a curve of the cut does not close"))

    points, slants = np.empty((len(row), 3)), np.empty(len(row), np.float32)
    for start in range(0, len(nodes), _PAIRS_AT_ONCE):
        some = slice(start, start + _PAIRS_AT_ONCE)
        node_points[some] = layer.points(nodes[some])
    for start in range(0, len(row), _PAIRS_AT_ONCE):
        some = slice(start, start + _PAIRS_AT_ONCE)
        points[some], slants[some] = _starts(
            node_points[corners[some]], core[row[some]], sides[0, some]
        )
    return CutCurves(
        triangle, on_boundary, sides, following, points, slants, corners, nodes, node_points
    )


def _starts(one: Floats, other: Floats, side: Ints) -> tuple[Floats, Floats]:
    """Where that `side` of two triangles (n, 3, 3) meets the other, and the sine between them."""
    rows, mine = np.arange(len(side)), (side < 3)[:, None]
    both = np.hstack([one, other])
    up, across = (directions(area_vectors(corners)) for corners in (one, other))
    start, end = both[rows, side], both[rows, side - side % 3 + (side + 1) % 3]
    normal, base = np.where(mine, across, up), np.where(mine, other[:, 0], one[:, 0])
    share = dot(base - start, normal) / dot(end - start, normal)
    return start + share[:, None] * (end - start), norm(np.cross(up, across))
