"""The curves and surfaces that faces are made of, in mm. Objects are told apart by identity."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.interpolate import BSpline

from ..arrays import Floats, Ints, cross2, dot, norm, unit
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
class Circle:
    """A circle whose angle runs from `frame[0]` towards `frame[1]`, about `frame[2]`."""

    centre: Floats
    frame: Floats
    radius: float

    def __call__(self, t: Floats, derivative: int = 0) -> Floats:
        t = t + derivative * np.pi / 2
        spoke = self.radius * np.stack([np.cos(t), np.sin(t)], axis=-1) @ self.frame[:2]
        return spoke if derivative else self.centre + spoke

    def parameter(self, points: Floats) -> Floats:
        """The angle, without a jump anywhere near the half circle from 0 to pi."""
        local = (points - self.centre) @ self.frame.T
        return np.arctan2(-local[..., 0], local[..., 1]) + np.pi / 2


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
class Round:
    """The boundary of a rod about `frame[2]` or, if `ball`, of a ball with that axis.

    `sense` is 1, or -1 for the space round a bore. The chart is the kernel's: the angle from
    `frame[0]`, then the height or the latitude.
    """

    origin: Floats
    frame: Floats
    radius: float
    sense: int = 1
    ball: bool = False

    def moved(self, shift: Floats) -> Round:
        return replace(self, origin=self.origin + shift)

    def felt(self, shifts: Floats) -> Floats:
        return shifts @ self.frame[: 2 + self.ball].T

    def across(self, points: Floats) -> Floats:
        """The coordinates whose length is the distance from the axis, or from the centre."""
        return self.felt(points - self.origin)

    def level(self, points: Floats) -> Floats:
        across = self.across(points)
        return self.sense * (dot(across, across) - self.radius**2) / (2 * self.radius)

    def level_range(self, hulls: Floats) -> tuple[Floats, Floats]:
        across = self.across(hulls)
        middle = across.mean(axis=1, keepdims=True)
        nearest = dot(across, middle / np.maximum(norm(middle), 1e-300)[..., None]).min(axis=1)
        low, high = nearest - self.radius, norm(across).max(axis=1) - self.radius
        return (low, high) if self.sense > 0 else (-high, -low)

    def chart(self, points: Floats) -> Floats:
        angle = Circle(self.origin, self.frame, self.radius).parameter(points)
        local = (points - self.origin) @ self.frame.T
        height = np.arctan2(local[..., 2], norm(local[..., :2])) if self.ball else local[..., 2]
        return np.stack([angle, height], axis=-1)

    def chart_rates(self, points: Floats, rates: Floats) -> Floats:
        """The derivative of `chart` along a curve on the surface."""
        flat, local = (points - self.origin) @ self.frame[:2].T, rates @ self.frame.T
        rise = local[..., 2] / norm(flat) if self.ball else local[..., 2]
        return np.stack([cross2(flat, local) / dot(flat, flat), rise], axis=-1)

    @property
    def chart_scale(self) -> Floats:
        """The most that a unit step in the chart measures, in mm."""
        return np.array([self.radius, self.radius if self.ball else 1.0])

    def area_terms(self, points: Floats, steps: Floats) -> Floats:
        # By Archimedes, a ball's zone has the area of the cylinder round it.
        return self.radius * self.chart(points)[:, 0] * (steps @ self.frame[2])

    def support(self, centre: Floats) -> float:
        """For a centre on a rod's axis, or at a ball's own."""
        return self.sense * self.radius


Curve = Line | Circle | SplineCurve
Carrier = Plane | Round
