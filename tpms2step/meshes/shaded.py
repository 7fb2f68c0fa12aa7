"""Triangle meshes for looking at: joining, refining and clipping them."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cache
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Ints, dot, norm

# No two different rows of a point and its normal have the same sum with these weights.
_MIXING = np.sqrt([2.0, 3, 5, 7, 11, 13])


class ShadedMesh(NamedTuple):
    """Points with unit normals, and triangles that run anticlockwise seen from where those point.

    At a crease each side has points of its own, so it has none of the topology of a `Mesh`.
    """

    points: Floats
    normals: Floats
    triangles: Ints

    def turned_over(self) -> ShadedMesh:
        return ShadedMesh(self.points, -self.normals, self.triangles[:, ::-1])

    def area_vectors(self) -> Floats:
        a, b, c = self.points[self.triangles.T]
        return np.cross(b - a, c - a) / 2


NOTHING = ShadedMesh(np.empty((0, 3)), np.empty((0, 3)), np.empty((0, 3), dtype=int))


def join(meshes: Iterable[ShadedMesh]) -> ShadedMesh:
    parts = [NOTHING, *meshes]
    counts = [len(part.triangles) for part in parts]
    starts = np.cumsum([0, *(len(part.points) for part in parts[:-1])])
    return ShadedMesh(
        np.concatenate([part.points for part in parts]),
        np.concatenate([part.normals for part in parts]),
        np.concatenate([part.triangles for part in parts]) + np.repeat(starts, counts)[:, None],
    )


@cache
def grid_corners(rows: int, columns: int) -> Ints:
    """The triangles of a grid of points stored row by row."""
    index = np.arange(rows * columns).reshape(rows, columns)
    a, b, c, d = index[:-1, :-1], index[1:, :-1], index[1:, 1:], index[:-1, 1:]
    return np.stack([a, b, c, a, c, d], axis=-1).reshape(-1, 3)


def from_grids(points: Floats, normals: Floats) -> ShadedMesh:
    """One mesh from a stack of grids, (count, rows, columns, 3)."""
    count, rows, columns, _ = points.shape
    corners = grid_corners(rows, columns) + rows * columns * np.arange(count)[:, None, None]
    return ShadedMesh(points.reshape(-1, 3), normals.reshape(-1, 3), corners.reshape(-1, 3))


def with_normals(points: Floats, corners: Ints) -> ShadedMesh:
    """A mesh of one smooth face, with each normal averaged from the triangles around it."""
    normals = np.zeros_like(points)
    np.add.at(normals, corners, ShadedMesh(points, normals, corners).area_vectors()[:, None])
    return ShadedMesh(points, normals / np.maximum(norm(normals), 1e-300)[:, None], corners)


def shaded(corners: Floats, face: Ints) -> ShadedMesh:
    """(n, 3, 3) triangles in their order, shaded smoothly among those with the same `face`."""
    rows = np.column_stack([corners.reshape(-1, 3), face.repeat(3)])
    rows, numbers = np.unique(rows, axis=0, return_inverse=True)
    return with_normals(rows[:, :3], numbers.reshape(-1, 3))


def refine(
    mesh: ShadedMesh, longest: float, box: tuple[Floats, Floats] | None = None
) -> ShadedMesh:
    """Halve edges until none is above `longest`, dropping triangles that miss `box`."""
    pending = np.concatenate([mesh.points, mesh.normals], axis=1)[mesh.triangles]
    done = [pending[:0]]
    while len(pending):
        if box is not None:
            points = pending[..., :3]
            meets = (points.max(axis=1) >= box[0]) & (points.min(axis=1) <= box[1])
            pending = pending[meets.all(axis=1)]
        sides = pending[:, [1, 2, 0], :3] - pending[..., :3]
        squares = dot(sides, sides)
        long = squares.max(axis=1) > longest**2
        done.append(pending[~long])
        first = squares[long].argmax(axis=1)
        a, b, c = (pending[np.flatnonzero(long), (first + k) % 3] for k in range(3))
        middle = (a + b) / 2
        pending = np.concatenate([np.stack([a, middle, c], 1), np.stack([middle, b, c], 1)])
    rows = np.concatenate(done).reshape(-1, 6)
    # Equal rows are made one point, so that what is worked out at points is worked out once.
    _, first, numbers = np.unique(dot(rows, _MIXING), return_index=True, return_inverse=True)
    return ShadedMesh(rows[first, :3], rows[first, 3:], numbers.reshape(-1, 3))


def clip(mesh: ShadedMesh, fields: Floats) -> ShadedMesh:
    """The part of a mesh where no field is negative; `fields` is (count, points).

    Fields are linear within a triangle, so two of them leave a band however thin it is.
    """
    # One bit for each field that a point violates settles most triangles at once.
    outside = np.zeros(fields.shape[1], dtype=np.uint16)
    for bit, field in enumerate(fields):
        outside |= (field < 0).astype(np.uint16) << bit
    a, b, c = outside[mesh.triangles.T]
    whole = (a | b | c) == 0
    inner, kept = _in_use(mesh.triangles[whole], len(outside))
    near, corners = _in_use(mesh.triangles[~whole & ((a & b & c) == 0)], len(outside))
    rows = np.concatenate([mesh.points[near], mesh.normals[near], fields[:, near].T], axis=1)
    return join([ShadedMesh(mesh.points[inner], mesh.normals[inner], kept), _split(rows, corners)])


def _in_use(corners: Ints, count: int) -> tuple[Ints, Ints]:
    """The points that triangles use, and the triangles renumbered to those."""
    used = np.zeros(count, dtype=bool)
    used[corners] = True
    return np.flatnonzero(used), (np.cumsum(used) - 1)[corners]


def _split(rows: Floats, corners: Ints) -> ShadedMesh:
    """Clip by one field after another; each row is a point, its normal and its fields."""
    for column in range(6, rows.shape[1]):
        inside = (rows[:, column] >= 0)[corners]
        count = inside.view(np.uint8) @ np.ones(3, dtype=np.uint8)
        crossed = np.flatnonzero((count == 1) | (count == 2))
        tip_kept = count[crossed] == 1
        # The tip is the corner that is alone on its side.
        first = (inside[crossed] == tip_kept[:, None]).argmax(axis=1)
        tip, left, right = (corners[crossed, (first + k) % 3] for k in range(3))
        start, end = rows[np.tile(tip, 2)], rows[np.concatenate([left, right])]
        share = start[:, [column]] / (start[:, [column]] - end[:, [column]])
        on_left, on_right = len(rows) + np.arange(2 * len(tip)).reshape(2, -1)
        rows = np.concatenate([rows, start + share * (end - start)])
        corners = np.concatenate(
            [
                corners[count == 3],
                np.stack([tip, on_left, on_right], axis=1)[tip_kept],
                np.stack([on_left, left, right], axis=1)[~tip_kept],
                np.stack([on_left, right, on_right], axis=1)[~tip_kept],
            ]
        )
    used, corners = _in_use(corners, len(rows))
    return ShadedMesh(rows[used, :3], rows[used, 3:6], corners)
