"""Walls that vary through the part, by a law or with the size of the cell."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Floats
from ...errors import LatticeError
from ...translation import tr
from ..values import at_least, at_most, bisected
from .laws import Law
from .offsets import SLACK, WallRules

# The steepest slope of one face against the mid-surface. At 1 a face that has left the part could
# come back into it; half of that keeps the cut well clear.
STEEPEST = 0.5


@dataclass(frozen=True)
class Gradient:
    """A thickness (mm) or a density that runs from `start` to `end` by a law, if it has one."""

    law: Law | None
    rules: WallRules
    by: str
    start: float
    end: float

    def value(self, fraction: Floats) -> Floats:
        return self.start + (self.end - self.start) * fraction

    def fraction(self, points: Floats) -> Floats:
        return np.zeros(points.shape[:-1]) if self.law is None else self.law.fraction(points)

    def span(self, margin: float = 0.0) -> Floats:
        """The least and greatest fraction within `margin` mm of the part."""
        return np.array((0.0, 0.0) if self.law is None else self.law.span(margin))

    def half_wall(self, fraction: Floats, duals: Floats | None = None) -> Floats:
        """The upper offset in mm; the lower one is its negative. `duals` are the cells' own."""
        value = self.value(fraction)
        return value / 2 if self.by == "thickness" else self.rules.half_wall(value, duals)

    def half_wall_at(self, points: Floats, duals: Floats | None = None) -> Floats:
        """The upper offset in mm for points of the mid-surface, given in mm."""
        return self.half_wall(self.fraction(points), duals)

    def half_walls(self) -> Floats:
        """The upper offset, in mm, of the two extreme faces that reach into the part."""
        # A face inside the part may belong to a point of the mid-surface one offset outside it.
        halves = self.half_wall(self.span())
        for _ in range(30):
            margins = np.minimum(np.abs(halves), self.rules.longest_side) * self.rules.stretch
            before = halves
            halves = self.half_wall(np.array([self.span(margins[i])[i] for i in (0, 1)]))
            if np.allclose(halves, before, rtol=1e-10, atol=0):
                break
        return halves

    def _fault(self) -> str | None:
        """Why this gradient cannot be built, if it cannot."""
        if self.law is None:
            return None
        low, high = self.rules.half_wall_range
        halves = self.half_walls()
        if halves.min() < low * SLACK or halves.max() > high * SLACK:
            return tr("continued to the part's boundary, the wall's faces would fold")
        step, ends = 1e-6, self.span()
        rises = np.abs(self.half_wall(ends + step) - self.half_wall(ends)) / step
        if (rises * self.law.slopes).max() * self.rules.stretch > STEEPEST:
            return tr("the wall would change too steeply, and vanish or fold just beyond the part")
        return None

    def check(self) -> None:
        """Refuse a gradient that is too steep, naming a value that works."""
        fault = self._fault()
        if fault is None:
            return
        # Blame the end whose faces lie further from the mid-surface, and move it to the other.
        at_start, at_end = np.abs(self.half_wall(np.array([0.0, 1.0])))
        end = "start" if at_start > at_end else "end"
        name = self.by if end == "start" else f"end_{self.by}"
        good, bad = (self.end, self.start) if end == "start" else (self.start, self.end)

        def works(value: float) -> bool:
            trial = replace(self, start=value) if end == "start" else replace(self, end=value)
            return trial._fault() is None

        raise LatticeError(
            tr(
                "The {by} cannot run from {start:g} to {end:g}{unit} in this part: "
                "{fault}. {limit}",
                by=self.by,
                start=self.start,
                end=self.end,
                unit=self._unit,
                fault=fault,
                limit=self.limit(name, bisected(works, good, bad), falling=bad < good),
            ),
            name,
        )

    @property
    def _unit(self) -> str:
        return " mm" if self.by == "thickness" else ""

    def limit(self, name: str, value: float, falling: bool) -> str:
        """A sentence that gives `value` as the lower, or else the upper, limit of an argument."""
        if falling:
            least = at_least(value) + self._unit
            return tr("Use at least {least} for {name}.", least=least, name=name)
        return tr("Use at most {most} for {name}.", most=at_most(value) + self._unit, name=name)
