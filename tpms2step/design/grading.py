"""Walls that vary through the part.

A *law* maps a point to a fraction, 0 where the start value holds and 1 where the end value does.
A new law is a class with the members of `Law` and an entry in `LAWS`.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Protocol

import numpy as np

from ..arrays import Floats
from ..errors import LatticeError
from ..surfaces.measures import area_at, offset_for, volume_to
from .extent import Extent
from .values import at_least, at_most
from .wall import SLACK, WallRules

# The steepest slope of one face against the mid-surface. At 1 a face that has left the part could
# come back into it; half of that keeps the cut well clear.
STEEPEST = 0.5


class Law(Protocol):
    def fraction(self, points: Floats) -> Floats:
        """Smooth everywhere, also beyond the part. `points` is (..., 3), in mm."""

    def span(self, margin: float) -> tuple[float, float]:
        """The least and greatest fraction within `margin` mm of the part."""

    def constant_along(self, direction: Floats) -> bool:
        """Whether the fraction stays the same along a unit vector."""


@dataclass(frozen=True)
class AlongAxis:
    axis: int
    extent: Extent

    @property
    def _length(self) -> float:
        return self.extent.high[self.axis] - self.extent.low[self.axis]

    def fraction(self, points: Floats) -> Floats:
        return (points[..., self.axis] - self.extent.low[self.axis]) / self._length

    def span(self, margin: float) -> tuple[float, float]:
        return -margin / self._length, 1 + margin / self._length

    def constant_along(self, direction: Floats) -> bool:
        return bool(abs(direction[self.axis]) < 1e-14)


@dataclass(frozen=True)
class Radial:
    extent: Extent

    def fraction(self, points: Floats) -> Floats:
        axis = np.add(self.extent.low, self.extent.high)[:2] / 2
        return np.sum((points[..., :2] - axis) ** 2, axis=-1) / self.extent.radius**2

    def span(self, margin: float) -> tuple[float, float]:
        return 0.0, (1 + margin / self.extent.radius) ** 2

    def constant_along(self, direction: Floats) -> bool:
        return bool(np.hypot(direction[0], direction[1]) < 1e-14)


LAWS: dict[str, Callable[[Extent], Law]] = {
    "x": partial(AlongAxis, 0),
    "y": partial(AlongAxis, 1),
    "z": partial(AlongAxis, 2),
    "radial": Radial,
}


@dataclass(frozen=True)
class Gradient:
    """A thickness (mm) or a density that runs from `start` to `end` by a law."""

    law: Law
    rules: WallRules
    by: str
    start: float
    end: float

    def half_wall(self, fraction: Floats) -> Floats:
        """The upper offset in mm; the lower one is its negative."""
        value = self.start + (self.end - self.start) * fraction
        if self.by == "thickness":
            return value / 2
        surface, side = self.rules.surface, self.rules.shortest_side
        volume = value / 2 if self.rules.region == "sheet" else 0.5 - value
        # Far outside the part a density may have no offset at all; go on along the tangent there.
        fold = surface.folding_offset
        held = np.clip(volume, -volume_to(surface, fold), volume_to(surface, fold))
        return side * (offset_for(surface, held) + (volume - held) / area_at(surface, fold))

    def half_wall_at(self, points: Floats) -> Floats:
        """The upper offset in mm for points of the mid-surface, given in mm."""
        return self.half_wall(self.law.fraction(points))

    @property
    def _stretch(self) -> float:
        return self.rules.longest_side / self.rules.shortest_side

    def largest_offset(self) -> float:
        """How far from the mid-surface a face inside the part can lie, in mm."""
        # A face inside the part may belong to a point of the mid-surface one offset outside it.
        halves = self.half_wall(np.array(self.law.span(0.0)))
        for _ in range(30):
            margins = np.minimum(np.abs(halves), self.rules.longest_side) * self._stretch
            halves = self.half_wall(np.array([self.law.span(margins[i])[i] for i in (0, 1)]))
        return float(np.abs(halves).max())

    def _fault(self) -> str | None:
        """Why this gradient cannot be built, if it cannot."""
        if self.largest_offset() > self.rules.largest_offset * SLACK:
            return "continued to the part's boundary, the wall's faces would fold"
        step = 1e-6 * self.rules.shortest_side
        rise = self.half_wall(np.array(self.law.span(step)))
        rise = rise - self.half_wall(np.array(self.law.span(0.0)))
        if np.abs(rise).max() * self._stretch > STEEPEST * step:
            return "the wall would vanish or fold just beyond the part"
        return None

    def check(self) -> None:
        """Refuse a gradient that is too steep, naming a value that works."""
        fault = self._fault()
        if fault is None:
            return
        # Blame the end whose faces lie further from the mid-surface, and move it to the other.
        at_start, at_end = np.abs(self.half_wall(np.array([0.0, 1.0])))
        name = self.by if at_start > at_end else f"end_{self.by}"
        raise LatticeError(
            f"The {self.by} cannot run from {self.start:g} to {self.end:g}{self._unit} in this "
            f"part: {fault}. {self.advice(name)}",
            name,
        )

    @property
    def _unit(self) -> str:
        return " mm" if self.by == "thickness" else ""

    def advice(self, name: str) -> str:
        """The value of argument `name` nearest to its present one that works, as a sentence."""
        at_end = name.startswith("end_")
        good, bad = (self.start, self.end) if at_end else (self.end, self.start)
        falling = bad < good
        for _ in range(40):
            middle = (good + bad) / 2
            trial = replace(self, end=middle) if at_end else replace(self, start=middle)
            good, bad = (good, middle) if trial._fault() else (middle, bad)
        limit = f"at least {at_least(good)}" if falling else f"at most {at_most(good)}"
        return f"Use {limit}{self._unit} for {name}."
