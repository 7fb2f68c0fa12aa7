"""Where a mesh passes through itself."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ..arrays import Bools, Floats, Ints, dot, norm
from .mesh import Mesh, area_vectors, directions

# Nearer than this share of the mesh's size, a point is on a plane.
_ROUNDING = 1e-11
# Triangles that overlap by less than this share of the mesh's size only touch.
_OVERLAP = 1e-7
_BATCH = 40_000


def crossings(mesh: Mesh, overlap: float = _OVERLAP) -> tuple[Ints, Floats]:
    """The pairs of triangles (n, 2) that cross or lie on each other, in order, and a point of each.

    Neighbours that meet only in the corners and sides that they share do not cross.
    """
    pairs, places = [np.empty((0, 2), int)], [np.empty((0, 3))]
    if len(mesh.triangles) > 1:
        corners = mesh.corners
        size = float(np.abs(corners).max())
        normals = directions(area_vectors(corners))
        for one, other in near_pairs(corners):
            hit, where = _meet(corners, normals, one, other, size, overlap)
            pairs.append(np.sort(np.column_stack([one[hit], other[hit]]), axis=1))
            places.append(where)
    found = np.concatenate(pairs)
    order = np.lexsort(found.T[::-1])
    return found[order], np.concatenate(places)[order]


def _tree_order(centres: Floats) -> Ints:
    """An order in which each aligned run of 2ᵏ items is a cell of a k-d tree."""
    count = len(centres)
    size = 1 << (count - 1).bit_length()
    order = np.minimum(np.arange(size), count - 1)
    coordinates = np.ascontiguousarray(centres.T, dtype=np.float32)
    while size > 2:
        runs = order.reshape(-1, size)
        some = coordinates[:, runs[:, :: max(1, size // 16)].T]
        axis = np.ptp(some, axis=1).argmax(axis=0)
        keys = coordinates[axis[:, None], runs]
        # The padding stays at the end.
        keys.ravel()[count:] = np.inf
        size //= 2
        mixed = count // (2 * size)
        ranks = np.argpartition(keys, size, axis=1)
        ranks[mixed : mixed + 1] = np.argsort(keys[mixed : mixed + 1], axis=1)
        order = np.take_along_axis(runs, ranks, axis=1).ravel()
    return order[:count]


def near_pairs(corners: Floats) -> Iterator[tuple[Ints, Ints]]:
    """In batches, each pair of triangles whose boxes meet."""
    order = _tree_order(corners.mean(axis=1))
    a, b, c = corners[order].transpose(1, 2, 0)
    # A box is its low corner and the negative of its high one, so one minimum joins two boxes.
    boxes = np.full((6, 1 << (len(order) - 1).bit_length()), np.inf)
    boxes[:3, : len(order)] = np.minimum(np.minimum(a, b), c)
    boxes[3:, : len(order)] = -np.maximum(np.maximum(a, b), c)
    levels: list[Floats] = []
    stack = []
    while boxes.shape[1] > 1:
        stack.append(
            (len(levels), np.arange(0, boxes.shape[1], 2), np.arange(1, boxes.shape[1], 2))
        )
        levels.append(boxes)
        boxes = np.minimum(boxes[:, ::2], boxes[:, 1::2])
    while stack:
        level, one, other = stack.pop()
        if len(one) > 2 * _BATCH:
            stack.append((level, one[_BATCH:], other[_BATCH:]))
            one, other = one[:_BATCH], other[:_BATCH]
        boxes = levels[level]
        for low, high in zip(boxes[:3], boxes[3:], strict=True):
            meet = (low[one] + high[other] <= 0) & (low[other] + high[one] <= 0)
            one, other = one[meet], other[meet]
        if not level:
            yield order[one], order[other]
        elif len(one):
            one, other = 2 * one[:, None] + [0, 0, 1, 1], 2 * other[:, None] + [0, 1, 0, 1]
            stack.append((level - 1, one.ravel(), other.ravel()))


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
