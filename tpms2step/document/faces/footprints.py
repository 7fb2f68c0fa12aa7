"""Where a face lies: a description that can be saved, and compared with the faces of any shape."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import product
from typing import NamedTuple

import FreeCAD
import Part
from FreeCAD import Vector

# Points that are this near, in mm, coincide: far above what saving rounds, and below any feature.
_NEAR = 1e-5
# The cosine of the angle within which two normals or axes are the same.
PARALLEL = 1 - 1e-6
# Samples are taken from the first of these grids over a face's parameters that yields enough.
_GRIDS, _SAMPLES = (4, 11, 37), 12
# Where the surface under a face is probed, as shares of its ranges: clear of any symmetry.
_PROBES = ((0.382, 0.707), (0.854, 0.236), (0.146, 0.113))
_PER_EDGE = 7

Sample = tuple[Vector, Vector]


class Footprint(NamedTuple):
    """A face, in plain numbers. Each of `points` is a point inside it followed by its normal.

    `axis` is a plane's normal or a round surface's axis, and `concave` tells a bore from a pin.
    """

    number: int
    kind: str
    axis: Sequence[float]
    concave: bool
    area: float
    centre: Sequence[float]
    box: Sequence[float]
    points: Sequence[Sequence[float]]

    @property
    def samples(self) -> list[Sample]:
        return [(Vector(*row[:3]), Vector(*row[3:])) for row in self.points]


class ShapeFace:
    """A face of a present shape. `number` counts from 0."""

    def __init__(self, number: int, shape: Part.Face) -> None:
        self.number, self.shape, self._surface = number, shape, shape.Surface
        self.kind = type(self._surface).__name__

    def _at(self, shares: Iterable[tuple[float, float]], inside: bool = False) -> list[Sample]:
        u0, u1, v0, v1 = self.shape.ParameterRange
        places = ((u0 + a * (u1 - u0), v0 + b * (v1 - v0)) for a, b in shares)
        return [
            (self.shape.valueAt(u, v), self.shape.normalAt(u, v))
            for u, v in places
            if not inside or self.shape.isPartOfDomain(u, v)
        ]

    @cached_property
    def probes(self) -> list[Sample]:
        """Points of the surface, which need not be within the face's edges."""
        return self._at(_PROBES)

    @cached_property
    def samples(self) -> list[Sample]:
        found: list[Sample] = []
        for count in _GRIDS:
            steps = [(k + _PROBES[0][0]) / count for k in range(count)]
            if len(found := self._at(product(steps, steps), inside=True)) >= _SAMPLES:
                return [found[k * len(found) // _SAMPLES] for k in range(_SAMPLES)]
        return found or [self.foot(self.shape.Vertexes[0].Point)]

    @cached_property
    def box(self) -> FreeCAD.BoundBox:
        """The kernel's own box depends on whether the face has been drawn."""
        edges = (edge for edge in self.shape.Edges if not edge.Degenerated)
        rim = [point for edge in edges for point in edge.discretize(_PER_EDGE)]
        return _box_of([*rim, *(point for point, _ in self.samples)])

    @cached_property
    def _direction(self) -> tuple[Vector, bool]:
        point, normal = self.probes[0]
        if self.kind == "Plane":
            return normal, False
        axis, centre = (getattr(self._surface, name, Vector()) for name in ("Axis", "Center"))
        if not axis.Length:
            return axis, False
        radial = point - centre - axis * axis.dot(point - centre)
        return axis, radial.dot(normal) < 0

    def footprint(self) -> Footprint:
        axis, concave = self._direction
        box = self.box
        return Footprint(
            self.number,
            self.kind,
            tuple(axis),
            concave,
            self.shape.Area,
            tuple(self.shape.CenterOfMass),
            (box.XMin, box.YMin, box.ZMin, box.XMax, box.YMax, box.ZMax),
            [[round(x, 8) for x in (*point, *normal)] for point, normal in self.samples],
        )

    def foot(self, point: Vector) -> Sample:
        """The nearest point of the face's surface, and the normal there."""
        try:
            u, v = self._surface.parameter(point)
            return self.shape.valueAt(u, v), self.shape.normalAt(u, v)
        except Part.OCCError:
            return self.probes[0]

    def carries(self, samples: Iterable[Sample], sense: int = 1) -> bool:
        """Whether the samples are on this face's surface, and look its way times `sense`."""
        return all(
            (foot - point).Length < _NEAR and sense * own.dot(normal) > PARALLEL
            for point, normal in samples
            for foot, own in [self.foot(point)]
        )

    def shares_surface(self, other: ShapeFace, sense: int = 1) -> bool:
        return other is self or (other.kind == self.kind and self.carries(other.probes, sense))

    def share_under(self, samples: Sequence[Sample]) -> float:
        """How much of another face falls on this one when it is laid onto this one's surface."""
        feet = (Part.Vertex(self.foot(point)[0]) for point, _ in samples)
        return sum(self.shape.distToShape(foot)[0] < _NEAR for foot in feet) / len(samples)

    def is_within(self, old: Footprint) -> bool:
        """Whether its middle is in the box of `old`, moved onto this face's surface."""
        moves = [self.foot(point)[0] - point for point, _ in old.samples]
        mean = sum(moves, Vector()) * (1 / len(moves))
        box = FreeCAD.BoundBox(*old.box)
        box.move(mean)
        box.enlarge(_NEAR + max((move - mean).Length for move in moves))
        return box.isInside(self.box.Center)

    def is_like(self, old: Footprint, cosine: float = PARALLEL) -> bool:
        """Whether it is of the same kind, and looks the same way."""
        if self.kind != old.kind or self._direction[1] != old.concave:
            return False
        along = self._direction[0].dot(Vector(*old.axis)) if any(old.axis) else 1.0
        return (along if self.kind == "Plane" else abs(along)) > cosine

    def is_same(self, old: Footprint) -> bool:
        return (
            self.kind == old.kind
            and self.carries(old.samples[:1])
            and (self.shape.CenterOfMass - Vector(*old.centre)).Length < _NEAR
            and abs(self.shape.Area - old.area) < _NEAR * old.area
        )


def _box_of(points: Iterable[Vector]) -> FreeCAD.BoundBox:
    box = FreeCAD.BoundBox()
    for point in points:
        box.add(point)
    return box


class ShapeFaces:
    """The faces of a present shape."""

    def __init__(self, shape: Part.Shape) -> None:
        self.shape = shape

    @cached_property
    def all(self) -> list[ShapeFace]:
        return [ShapeFace(number, face) for number, face in enumerate(self.shape.Faces)]

    @cached_property
    def topology(self) -> str:
        """A digest that a change of dimensions leaves as it is."""
        return digest((face.kind, face.shape.countElement("Edge")) for face in self.all)

    @cached_property
    def state(self) -> str:
        """A digest that any edit changes."""
        points = (point for face in self.all for point, _ in face.probes)
        return digest([self.topology, *(round(x, 6) + 0.0 for point in points for x in point)])

    def on_surface_of(self, *faces: ShapeFace) -> list[ShapeFace]:
        return [other for other in self.all if any(face.shares_surface(other) for face in faces)]


def digest(values: Iterable[object]) -> str:
    return hashlib.sha256(repr(list(values)).encode()).hexdigest()[:16]
