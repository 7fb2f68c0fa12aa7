"""The parts that the direct cutter serves: intersections of flat and cylindrical half-spaces."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Triple, norm, unit
from .geometry import Carrier, Circle, Cylinder, Line, Plane

# A cylinder is made of two half faces. Dividing it at an odd angle, in radians, keeps the
# dividing plane off the lattice's own planes of symmetry.
_DIVIDING_ANGLE = 0.3719


@dataclass(frozen=True, eq=False)
class Rim:
    """An edge of the part, from parameter 0 to `last`."""

    curve: Line | Circle
    last: float


@dataclass(frozen=True, eq=False)
class Side:
    """A face of the part, on `Domain.bounds[bound]` and behind `divider` if it is a half cylinder.

    `outline` has its loops as (rim, forward) pairs, counter-clockwise in `surface.chart`.
    """

    bound: int
    surface: Carrier
    divider: Plane | None
    outline: list[list[tuple[Rim, bool]]]

    @property
    def reversed(self) -> bool:
        """Whether the surface's own normal points into the part."""
        return isinstance(self.surface, Cylinder) and self.surface.sense < 0


@dataclass(frozen=True, eq=False)
class Domain:
    """The points inside all `bounds`. `centre` is on the axis of any cylinder."""

    bounds: list[Carrier]
    sides: list[Side]
    centre: Floats

    @property
    def rims(self) -> list[Rim]:
        loops = (loop for side in self.sides for loop in side.outline)
        return list(dict.fromkeys(rim for loop in loops for rim, _ in loop))


def _straight(start: Floats, end: Floats) -> Rim:
    return Rim(Line(start, unit(end - start)), float(norm(end - start)))


def polyhedron(corners: Floats, faces: list[list[int]]) -> Domain:
    """A convex polyhedron; each face lists its corners counter-clockwise from outside."""
    rims: dict[tuple[int, int], Rim] = {}
    sides = []
    for number, face in enumerate(faces):
        spokes = corners[face] - corners[face[0]]
        normal = unit(np.cross(spokes, np.roll(spokes, -1, axis=0)).sum(axis=0))
        loop = []
        for start, end in zip(face, face[1:] + face[:1], strict=True):
            low, high = sorted((start, end))
            rim = rims.setdefault((low, high), _straight(corners[low], corners[high]))
            loop.append((rim, start < end))
        sides.append(Side(number, Plane.through(corners[face[0]], normal), None, [loop]))
    return Domain([side.surface for side in sides], sides, corners.mean(axis=0))


def block(size: Triple) -> Domain:
    """The box from the origin to `size`."""
    corners = np.indices((2, 2, 2)).reshape(3, -1).T * np.array(size)
    faces = [[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]]
    return polyhedron(corners, faces)


def rod(base: Floats, axis: Floats, height: float, radius: float, bore: float = 0.0) -> Domain:
    """A cylinder along a unit axis, or a tube if `bore`, its inner radius, is not 0."""
    ends = [base, base + height * axis]
    bounds: list[Carrier] = [Plane.through(ends[0], -axis), Plane.through(ends[1], axis)]
    cosine, sine = np.cos(_DIVIDING_ANGLE), np.sin(_DIVIDING_ANGLE)
    frame = np.array([[cosine, sine, 0], [-sine, cosine, 0], [0, 0, 1]]) @ bounds[1].frame
    frames = [frame, frame * [[-1], [-1], [1]]]
    sides: list[Side] = []
    bottom, top = [], []
    for size, sense in [(radius, 1), *([(bore, -1)] if bore else [])]:
        arcs = [[Rim(Circle(end, half, size), np.pi) for half in frames] for end in ends]
        rulings = [_straight(*(end + size * half[0] for end in ends)) for half in frames]
        for i, half in enumerate(frames):
            loop = [
                (arcs[0][i], True),
                (rulings[1 - i], True),
                (arcs[1][i], False),
                (rulings[i], False),
            ]
            surface = Cylinder(base, half, size, sense)
            sides.append(Side(len(bounds), surface, Plane.through(base, -half[1]), [loop]))
        bounds.append(Cylinder(base, frame, size, sense))
        bottom.append([(arc, sense < 0) for arc in arcs[0]])
        top.append([(arc, sense > 0) for arc in arcs[1]])
    sides += [Side(0, bounds[0], None, bottom), Side(1, bounds[1], None, top)]
    return Domain(bounds, sides, (ends[0] + ends[1]) / 2)
