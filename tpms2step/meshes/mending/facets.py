"""Small operations on facets that the steps of mending share."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ...arrays import Bools, Floats, Ints, norm
from ...arrays.ragged import groups
from ..mesh import Mesh, area_vectors, side_lengths

# Boxes are compared on a grid of this many steps each way: fine enough to pick a small part of a
# dense mesh, and coarse enough to cost nothing.
_GRID = 96


def heights(corners: Floats) -> Floats:
    """Each triangle's height over its longest side."""
    return norm(area_vectors(corners)) / np.maximum(side_lengths(corners).max(axis=1), 1e-300)


def edge_uses(mesh: Mesh, sides: Ints | slice = slice(None)) -> Ints:
    """For each of these half-edges, how many of them are on its edge."""
    _, edge, uses = np.unique(mesh.edge_keys()[sides], return_inverse=True, return_counts=True)
    return uses[edge]


def turned_over(mesh: Mesh, chosen: Bools) -> Mesh:
    return Mesh(mesh.points, np.where(chosen[:, None], mesh.triangles[:, ::-1], mesh.triangles))


def close_pairs(mesh: Mesh, vertices: Ints, distance: float) -> Ints:
    """(2, n): the pairs of `vertices` that are no further apart than `distance`."""
    return vertices[cKDTree(mesh.points[vertices]).query_pairs(distance, output_type="ndarray").T]


def merged(mesh: Mesh, pairs: Ints) -> Mesh:
    """With the vertices of each pair made one, the first. Facets may then repeat a corner."""
    labels = groups(len(mesh.points), *pairs)
    return Mesh(mesh.points, np.unique(labels, return_index=True)[1][labels][mesh.triangles])


def split_sides(mesh: Mesh, at: Ints) -> Mesh:
    """Split each half-edge at the vertex that `at` has for it, unless that is -1.

    One piece of each triangle keeps its number, and the others come at the end.
    """
    triangles, at = mesh.triangles.copy(), at.reshape(-1, 3).copy()
    for k in range(3):
        rows = np.flatnonzero(at[:, k] >= 0)
        second, second_at = triangles[rows], at[rows]
        triangles[rows, (k + 1) % 3] = second[:, k] = at[rows, k]
        at[rows, (k + 1) % 3] = second_at[:, (k + 2) % 3] = -1
        triangles, at = np.vstack([triangles, second]), np.vstack([at, second_at])
    return Mesh(mesh.points, triangles)


def around(mesh: Mesh, corners: Floats, margin: float) -> Bools:
    """Some facets, among them all whose boxes come within `margin` of the (n, 3, 3) `corners`."""
    low, size = mesh.points.min(axis=0), np.maximum(np.ptp(mesh.points, axis=0), 1e-300)

    def step(points: Floats) -> Ints:
        return ((points - low) * (_GRID / size)).clip(0, _GRID - 1).astype(np.int32)

    def box_corners(first: Ints, last: Ints) -> list[tuple[int, Ints]]:
        """The places of each box's corners in a table of running sums, with their signs."""
        ends, side = (first.T, last.T + 1), _GRID + 1
        return [
            ((-1) ** (i + j + k), (ends[i][0] * side + ends[j][1]) * side + ends[k][2])
            for i, j, k in np.ndindex(2, 2, 2)
        ]

    table = np.zeros((_GRID + 1,) * 3, np.int32)
    for sign, at in box_corners(step(corners.min(1) - margin), step(corners.max(1) + margin)):
        np.add.at(table.ravel(), at, sign)
    marked = table.cumsum(0).cumsum(1).cumsum(2)[:-1, :-1, :-1] > 0
    table[:] = 0
    table[1:, 1:, 1:] = marked.cumsum(0).cumsum(1).cumsum(2)
    a, b, c = step(mesh.points).take(mesh.triangles.T, axis=0)
    boxes = box_corners(np.minimum(np.minimum(a, b), c), np.maximum(np.maximum(a, b), c))
    return np.sum([sign * table.take(at) for sign, at in boxes], axis=0) != 0
