"""The parts that the direct cutter serves: intersections of flat and round half-spaces."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from ..arrays import Floats, Triple, norm, unit
from .geometry import Carrier, Circle, Line, Plane, Round

# A cylinder is made of two half faces. Dividing it at an odd angle, in radians, keeps the
# dividing plane off the lattice's own planes of symmetry.
_DIVIDING_ANGLE = 0.3719
# The same for a sphere's six faces, as a rotation vector.
_DIVIDING_TURN = (0.43, 0.27, 0.71)


@dataclass(frozen=True, eq=False)
class Rim:
    """An edge of the part, from parameter 0 to `last`."""

    curve: Line | Circle
    last: float


@dataclass(frozen=True, eq=False)
class Side:
    """A face of the part, on `Domain.bounds[bound]` and behind its `dividers` if that is round.

    `outline` has its loops as (rim, forward) pairs, counter-clockwise in `surface.chart`.
    """

    bound: int
    surface: Carrier
    dividers: list[Plane]
    outline: list[list[tuple[Rim, bool]]]

    @property
    def reversed(self) -> bool:
        """Whether the surface's own normal points into the part."""
        return isinstance(self.surface, Round) and self.surface.sense < 0


@dataclass(frozen=True, eq=False)
class Domain:
    """The points inside all `bounds`. `centre` is that of any round one."""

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
        sides.append(Side(number, Plane.through(corners[face[0]], normal), [], [loop]))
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
            surface = Round(base, half, size, sense)
            sides.append(Side(len(bounds), surface, [Plane.through(base, -half[1])], [loop]))
        bounds.append(Round(base, frame, size, sense))
        bottom.append([(arc, sense < 0) for arc in arcs[0]])
        top.append([(arc, sense > 0) for arc in arcs[1]])
    sides += [Side(0, bounds[0], [], bottom), Side(1, bounds[1], [], top)]
    return Domain(bounds, sides, (ends[0] + ends[1]) / 2)


def ball(centre: Floats, radius: float) -> Domain:
    """A sphere as six faces, like those of a blown-up cube, so that none has a pole or a seam."""
    cube, turn = block((2.0, 2.0, 2.0)), Rotation.from_rotvec(_DIVIDING_TURN).as_matrix().T
    arcs = {}
    for rim in cube.rims:
        start, end = unit(rim.curve(np.array([0.0, rim.last])) - 1) @ turn
        axis = unit(np.cross(start, end))
        circle = Circle(centre, np.array([start, np.cross(axis, start), axis]), radius)
        arcs[rim] = Rim(circle, float(np.arccos(start @ end)))
    sides = []
    for side in cube.sides:
        loop = [(arcs[rim], forward) for rim, forward in side.outline[0]]
        first, second, normal = side.surface.frame @ turn
        dividers = [
            Plane.through(centre, unit(edge - normal)) for edge in (first, second, -first, -second)
        ]
        surface = Round(centre, np.array([second, normal, first]), radius, ball=True)
        sides.append(Side(0, surface, dividers, [loop]))
    return Domain([sides[0].surface], sides, centre)
