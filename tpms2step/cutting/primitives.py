"""The curves and surfaces that faces are made of, in mm. Objects are told apart by identity."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.interpolate import BSpline

from ..arrays import Floats, Ints, unit
from ..fitting.spline import Space


@dataclass(frozen=True, eq=False)
class Line:
    """point + t * direction, in two or three dimensions."""

    point: Floats
    direction: Floats

    def __call__(self, t: Floats, derivative: int = 0) -> Floats:
        if derivative:
            return np.multiply.outer(np.ones_like(t), self.direction)
        return self.point + np.multiply.outer(t, self.direction)

    def parameter(self, points: Floats) -> Floats:
        return (points - self.point) @ self.direction


@dataclass(frozen=True, eq=False)
class SplineCurve:
    """A clamped B-spline curve in two or three dimensions."""

    degree: int
    breaks: Floats
    multiplicities: Ints
    poles: Floats

    @cached_property
    def _spline(self) -> BSpline:
        knots = np.repeat(self.breaks, self.multiplicities)
        return BSpline.construct_fast(knots, np.array(self.poles, order="C"), self.degree)

    def __call__(self, t: Floats, derivative: int = 0) -> Floats:
        return self._spline(t, derivative)

    def part(self, coordinates: slice) -> SplineCurve:
        return SplineCurve(
            self.degree, self.breaks, self.multiplicities, self.poles[:, coordinates]
        )


@dataclass(frozen=True, eq=False)
class Patch:
    """A net in place."""

    space: Space
    poles: Floats


@dataclass(frozen=True, eq=False)
class Plane:
    """The boundary of the half-space behind `frame[2]`; the other two rows span it."""

    origin: Floats
    frame: Floats

    @classmethod
    def through(cls, origin: Floats, normal: Floats) -> Plane:
        first = unit(np.cross(np.eye(3)[np.argmin(np.abs(normal))], normal))
        return cls(origin, np.array([first, np.cross(normal, first), normal]))

    def moved(self, shift: Floats) -> Plane:
        return replace(self, origin=self.origin + shift)

    def level(self, points: Floats) -> Floats:
        """Negative inside, positive outside, and close to the distance."""
        return (points - self.origin) @ self.frame[2]

    def level_range(self, hulls: Floats) -> tuple[Floats, Floats]:
        """Bounds on the signed distance within the convex hulls of points (n, m, 3)."""
        levels = self.level(hulls)
        return levels.min(axis=1), levels.max(axis=1)

    def felt(self, shifts: Floats) -> Floats:
        """The part of each shift that changes the level."""
        return shifts @ self.frame[2:].T

    def chart(self, points: Floats) -> Floats:
        return (points - self.origin) @ self.frame[:2].T

    def area_terms(self, points: Floats, steps: Floats) -> Floats:
        """Terms whose sum round a closed loop is the area inside it."""
        return self.chart(points)[:, 0] * (steps @ self.frame[1])

    def support(self, centre: Floats) -> float:
        """(p - centre) . outward normal, which is the same all over the surface."""
        return float(-self.level(centre))


@dataclass(frozen=True, eq=False)
class Verbatim:
    """A curve or a surface of the body, as the kernel's text."""

    text: str


Curve = Line | SplineCurve
