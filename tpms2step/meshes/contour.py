"""Marching cubes, with a table that is worked out and not copied."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache
from itertools import product

import numpy as np

from ..arrays import Floats, Ints
from ..arrays.ragged import spread
from .mesh import Mesh

# Corner k of a cube is at the bits of k.
CORNERS = np.array(list(product((0, 1), repeat=3)))
_EDGES = [(a, a | bit) for bit in (4, 2, 1) for a in range(8) if not a & bit]
# A vertex keeps this share of its edge from each end, or triangles there would have no size.
_CLEARANCE = 0.05


def _cube_faces() -> Iterator[list[int]]:
    """The corners of each face, anticlockwise from outside."""
    for across, u, v in ((4, 2, 1), (2, 1, 4), (1, 4, 2)):
        yield [0, v, u | v, u]
        yield [across, across | u, across | u | v, across | v]


def _loops(case: int) -> Iterator[list[int]]:
    """The rings of cut edges round the corners whose bit is set. On a face, these stay apart."""
    following = {}
    for face in _cube_faces():
        sides = list(zip(face, face[1:] + face[:1], strict=True))
        cut = [(a, b) for a, b in sides if (case >> a ^ case >> b) & 1]
        for (a, b), (c, d) in zip(cut, cut[1:] + cut[:1], strict=True):
            if case >> b & 1:
                following[_EDGES.index((min(a, b), max(a, b)))] = _EDGES.index(
                    (min(c, d), max(c, d))
                )
    while following:
        loop = [min(following)]
        while (edge := following.pop(loop[-1])) != loop[0]:
            loop.append(edge)
        yield loop


def _triangulations(loop: list[int]) -> Iterator[list[tuple[int, int, int]]]:
    if len(loop) < 3:
        yield []
    for k in range(1, len(loop) - 1):
        for before, after in product(_triangulations(loop[: k + 1]), _triangulations(loop[k:])):
            yield [*before, (loop[0], loop[k], loop[-1]), *after]


@cache
def _table() -> tuple[Ints, Ints]:
    """For each case, its number of triangles and the edges on which their corners lie."""
    middles = CORNERS[np.array(_EDGES)].mean(axis=1)
    # A chord in a face of the cube could be drawn by the next cube too.
    in_face = ((middles[:, None] == middles) & (middles != 0.5)).any(axis=2)
    lengths = (np.linalg.norm(middles[:, None] - middles, axis=2) + 100 * in_face).tolist()

    def length(triangles: list[tuple[int, int, int]]) -> float:
        return round(sum(lengths[a][b] + lengths[b][c] + lengths[c][a] for a, b, c in triangles), 9)

    counts, table = np.zeros(256, int), np.zeros((256, 5, 3), int)
    for case in range(1, 255):
        triangles = [t for loop in _loops(case) for t in min(_triangulations(loop), key=length)]
        counts[case], table[case, : len(triangles)] = len(triangles), triangles
    return counts, table


def contour(cubes: Ints, values: Floats) -> Mesh:
    """The surface round the positive `values` (n, 8), at the corners of unit `cubes` (n, 3)."""
    counts, table = _table()
    cases = (values > 0) @ (1 << np.arange(8))
    cube, place = spread(counts[cases])
    cube, edge = cube.repeat(3), table[cases[cube], place].ravel()
    start, end = np.array(_EDGES).T
    strides = np.array([1 << 42, 1 << 22, 1 << 2])
    keys = (cubes @ strides)[cube] + (CORNERS[start] @ strides + np.arange(12) // 4)[edge]
    _, first, number = np.unique(keys, return_index=True, return_inverse=True)
    cube, start, end = cube[first], start[edge[first]], end[edge[first]]
    here, there = values[cube, start].astype(float), values[cube, end]
    share = np.clip(here / (here - there), _CLEARANCE, 1 - _CLEARANCE)[:, None]
    points = cubes[cube] + CORNERS[start] + share * (CORNERS[end] - CORNERS[start])
    return Mesh(points, number.reshape(-1, 3))
