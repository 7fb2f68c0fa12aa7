"""Convex polyhedra, as intersections of half-spaces."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, Triple, norm, unit
from ..primitives import Line, Plane


@dataclass(frozen=True, eq=False)
class DomainEdge:
    """An edge of the part, from parameter 0 to `last`."""

    curve: Line
    last: float


@dataclass(frozen=True, eq=False)
class Side:
    """A face of the part. `outline` has (edge, forward) pairs, counter-clockwise from outside."""

    surface: Plane
    outline: list[tuple[DomainEdge, bool]]


@dataclass(frozen=True, eq=False)
class Domain:
    """The points behind all `sides`."""

    sides: list[Side]
    centre: Floats

    @property
    def bounds(self) -> list[Plane]:
        return [side.surface for side in self.sides]

    @property
    def edges(self) -> list[DomainEdge]:
        return list(dict.fromkeys(edge for side in self.sides for edge, _ in side.outline))


def _straight(start: Floats, end: Floats) -> DomainEdge:
    return DomainEdge(Line(start, unit(end - start)), float(norm(end - start)))


def polyhedron(corners: Floats, faces: list[list[int]]) -> Domain:
    """A convex polyhedron; each face lists its corners counter-clockwise from outside."""
    edges: dict[tuple[int, int], DomainEdge] = {}
    sides = []
    for face in faces:
        spokes = corners[face] - corners[face[0]]
        normal = unit(np.cross(spokes, np.roll(spokes, -1, axis=0)).sum(axis=0))
        loop = []
        for start, end in zip(face, face[1:] + face[:1], strict=True):
            low, high = sorted((start, end))
            edge = edges.setdefault((low, high), _straight(corners[low], corners[high]))
            loop.append((edge, start < end))
        sides.append(Side(Plane.through(corners[face[0]], normal), loop))
    return Domain(sides, corners.mean(axis=0))


def block(size: Triple) -> Domain:
    """The box from the origin to `size`."""
    corners = np.indices((2, 2, 2)).reshape(3, -1).T * np.array(size)
    faces = [[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]]
    return polyhedron(corners, faces)
