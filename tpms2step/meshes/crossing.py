"""Where a mesh passes through itself."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np

from ..arrays import Bools, Floats, Ints, dot, norm
from ..arrays.columns import inner, outer
from .boxes import overlapping, z_order
from .mesh import Mesh, area_vectors, directions

# Nearer than this share of the mesh's size, a point is on a plane.
_ROUNDING = 1e-11
# Triangles that overlap by less than this share of the mesh's size only touch.
_OVERLAP = 1e-7
# For a mesh as a file holds it: far less than a step of single precision.
STRICT = 1e-10


def crossings(mesh: Mesh, overlap: float = _OVERLAP) -> tuple[Ints, Floats]:
    """The pairs of triangles (n, 2) that cross or lie on each other, in order, and a point of each.

    Neighbours that meet only in the corners and sides that they share do not cross.
    """
    corners = mesh.corners
    return crossings_among(corners, near_pairs(corners), overlap)


def crossings_among(
    corners: Floats, candidates: Iterable[tuple[Ints, Ints]], overlap: float
) -> tuple[Ints, Floats]:
    """As `crossings`, for batches of pairs of the triangles (n, 3, 3)."""
    pairs, places = [np.empty((0, 2), int)], [np.empty((0, 3))]
    size = float(np.abs(corners).max(initial=0))
    normals = directions(area_vectors(corners))
    for one, other in candidates:
        hit, where = _meet(corners, normals, one, other, size, overlap)
        pairs.append(np.sort(np.column_stack([one[hit], other[hit]]), axis=1))
        places.append(where)
    found = np.concatenate(pairs)
    order = np.lexsort(found.T[::-1])
    return found[order], np.concatenate(places)[order]


def near_pairs(
    corners: Floats, facing: bool = False, rank: Ints | None = None
) -> Iterator[tuple[Ints, Ints]]:
    """In batches, each pair of triangles whose boxes meet.

    With `facing`, only those whose normals differ widely, as where two sheets come too close; that
    spares nearly all neighbours. It is quicker still if each smooth face has a `rank`, and faces of
    near ranks lie near each other.
    """
    if len(corners) < 2:
        return
    a, b, c = corners.transpose(1, 2, 0)
    order = np.argsort(z_order(a + b + c, rank))
    a, b, c = np.ascontiguousarray(corners.take(order, axis=0).transpose(1, 2, 0))
    low, high, normals = np.minimum(np.minimum(a, b), c), np.maximum(np.maximum(a, b), c), None
    if facing:
        normals = outer(b - a, c - a)
        normals /= np.sqrt(inner(normals, normals)) + 1e-300
    for one, other in overlapping(low, high, normals):
        if len(one):
            yield order[one], order[other]


def _meet(
    corners: Floats, normals: Floats, one: Ints, other: Ints, size: float, overlap: float
) -> tuple[Ints, Floats]:
    """Which of these pairs cross, and where."""
    p, q = corners.take(one, axis=0), corners.take(other, axis=0)
    of_p, of_q = normals.take(one, axis=0), normals.take(other, axis=0)

    def heights(points: Floats, base: Floats, normal: Floats) -> tuple[Floats, Bools, Bools]:
        over = np.einsum("nkj,nj->kn", points, normal) - dot(base[:, 0], normal)
        over[np.abs(over) < _ROUNDING * size] = 0
        return over, (over.min(axis=0) < 0) & (over.max(axis=0) > 0), ~over.any(axis=0)

    (p_over, p_astride, p_flat), (q_over, q_astride, q_flat) = (
        heights(p, q, of_q),
        heights(q, p, of_p),
    )
    # One goes through the other's plane, and the other does too or has a side in its plane.
    through = np.flatnonzero(
        (p_astride & (q_astride | ((q_over == 0).sum(axis=0) == 2)))
        | (q_astride & ((p_over == 0).sum(axis=0) == 2))
    )
    line = directions(np.cross(of_p[through], of_q[through]))
    p_low, p_high, p_point = _section(p[through], p_over[:, through].T, line)
    q_low, q_high, q_point = _section(q[through], q_over[:, through].T, line)
    low, high = np.maximum(p_low, q_low), np.minimum(p_high, q_high)
    apart = norm(np.cross(p_point - q_point, line))
    crossed = (high - low > overlap * size) & (apart < _OVERLAP * size)
    where = p_point + ((low + high) / 2 - p_low)[:, None] * line

    flat = np.flatnonzero(p_flat & q_flat & of_p.any(axis=1) & of_q.any(axis=1))
    for first, second, normal in ((p, q, of_p), (q, p, of_q)):
        for k in range(3):
            start, end = first[flat, k], first[flat, (k + 1) % 3]
            inwards = directions(np.cross(normal[flat], end - start))
            reach = np.einsum("nkj,nj->kn", second[flat], inwards).max(axis=0)
            flat = flat[reach - dot(start, inwards) > overlap * size]
    return np.append(through[crossed], flat), np.vstack([where[crossed], p[flat].mean(axis=1)])


def _section(corners: Floats, over: Floats, line: Floats) -> tuple[Floats, Floats, Floats]:
    """How far along `line` triangles enter and leave the plane of `over`, and where they enter."""
    after = over[:, [1, 2, 0]]
    valid = (over == 0) | (over * after < 0)
    share = over / np.where(over * after < 0, over - after, np.inf)
    points = corners + share[..., None] * (corners[:, [1, 2, 0]] - corners)
    along = dot(points, line[:, None])
    rows, first = np.arange(len(over)), np.where(valid, along, np.inf).argmin(axis=1)
    return along[rows, first], np.where(valid, along, -np.inf).max(axis=1), points[rows, first]
