"""A wall between two levels of a formula: levels and density in terms of each other."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.polynomial import Chebyshev

from ...arrays import Floats
from ...errors import LatticeError
from ...surfaces.formula import Formula
from ...translation import tr
from .. import values
from ..maps.cell_maps import levelled
from ..values import at_least, at_most, bisected
from .offsets import (
    THINNEST_MM,
    THINNEST_SHARE,
    Offsets,
    bounding,
    percent_hint,
    read_pair,
    share_of,
)

Levels = tuple[float, float]
# Beyond the part a graded level goes on by at most this share of its range, and levels off.
_ROOM = 0.25
# The degree of the polynomial that smooths the table from densities to levels.
_DEGREE = 7


@dataclass(frozen=True)
class LevelRules:
    """What levels mean for one formula and region, in cells of about `side` mm."""

    formula: Formula
    region: str
    side: float

    def density(self, levels: tuple[Any, Any]) -> Any:
        """The share of a whole cell that the region takes."""
        lower, upper = map(self.formula.volume_below, levels)
        return share_of(self.region, (lower, upper))

    def for_density(self, density: Any) -> tuple[Any, Any]:
        """A sheet's levels are centred on zero; a skeletal region has its one level twice."""
        if self.region == "skeletal_a":
            return (self.formula.level_for(1 - density),) * 2
        if self.region == "skeletal_b":
            return (self.formula.level_for(density),) * 2
        half = self.formula.half_band_for(density)
        return -half, half

    def offsets(self, levels: Levels) -> Offsets:
        """The mean distances of the two levels from level zero, in mm."""
        steps = np.multiply.outer(levels, np.linspace(0, 1, 17))
        volumes = np.diff(self.formula.volume_below(steps))
        areas = self.formula.area_at((steps[:, 1:] + steps[:, :-1]) / 2)
        lower, upper = (self.side * (volumes / np.maximum(areas, 1e-3)).sum(axis=1)).tolist()
        return lower, upper

    def _check(self, levels: Levels) -> None:
        for level in bounding(self.region, levels):
            self.formula.check_level(level)
        if self.region != "sheet":
            return
        thinnest = max(THINNEST_SHARE, THINNEST_MM / self.side)
        # The wall is thinnest where the formula is steepest, perhaps twice its mean.
        least = 2 * thinnest * (self.formula.span[1] - self.formula.span[0]) * 2 * np.pi
        if levels[1] - levels[0] < least:
            raise LatticeError(
                tr(
                    "The levels leave next to no wall. Put them at least {least} apart, "
                    'or use region "surface".',
                    least=at_least(least),
                ),
                "levels",
            )

    def from_levels(self, value: Any) -> Levels:
        members = [values.number(member, "levels") for member in values.items(value)]
        half = abs(members[0]) if len(members) == 1 and members[0] else 0.4
        levels = read_pair(members, "levels", self.region, f"({-half:g}, {half:g})")
        self._check(levels)
        return levels

    def _fault(self, density: float) -> LatticeError | None:
        try:
            self._check(self.for_density(density))
        except LatticeError as error:
            return error
        return None

    def from_density(self, density: float, name: str = "density") -> Levels:
        lower, upper = map(float, self.for_density(density))
        if 0 < density < 1 and self._fault(density) is None:
            return lower, upper
        shares = np.arange(1, 100) / 100
        nearest = shares[np.argsort(np.abs(shares - density))].tolist()
        # Its neighbours must work too, so that its necks are not as narrow as can be.
        works = (s for s in nearest if not any(self._fault(s + d) for d in (0, -0.009, 0.009)))
        if (share := next(works, None)) is None:
            raise LatticeError(
                tr(
                    "The formula has no sheet that is centred on level 0: its values run from "
                    "{low:.4g} to {high:.4g}. Give levels, or a skeletal region.",
                    low=self.formula.span[0],
                    high=self.formula.span[1],
                ),
                name,
            )
        raise LatticeError(
            tr(
                "This formula's {region} region cannot have density {density:g}: its surface would "
                "pinch or vanish. Density {share:g} works.{hint}",
                region=self.region,
                density=density,
                share=share,
                hint=percent_hint(density),
            ),
            name,
        )

    def check_between(self, start: float, end: float) -> None:
        """Refuse a run of densities within which a face would pinch."""
        firsts = bounding(self.region, self.for_density(start))
        spans = [self.formula.smooth_span(float(level)) for level in firsts]

        def works(density: float) -> bool:
            lasts = bounding(self.region, self.for_density(density))
            return all(low < last < high for last, (low, high) in zip(lasts, spans, strict=True))

        if not works(end):
            reached = start + 0.95 * (bisected(works, start, end) - start)
            raise LatticeError(
                tr(
                    "The formula's surface pinches between the densities {start:g} and {end:g}. "
                    "Use an end_density no further than {limit}.",
                    start=start,
                    end=end,
                    limit=(at_most if end > start else at_least)(reached),
                ),
                "end_density",
            )


@dataclass(frozen=True)
class LevelRun:
    """The level of one graded face, as a smooth function of the grading's fraction."""

    curve: Chebyshev
    before: float
    after: float

    def __call__(self, fraction: Floats) -> Floats:
        """Beyond 0 and 1 it levels off before the surface would pinch."""
        held = levelled(fraction, -self.before, np.inf, self.before)
        return self.curve(levelled(held, -np.inf, 1 + self.after, self.after))

    @property
    def extremes(self) -> Floats:
        return self(np.array([-np.inf, np.inf]).clip(-9, 9))


@lru_cache(maxsize=8)
def level_runs(rules: LevelRules, start: float, end: float) -> tuple[LevelRun, ...]:
    """For each face, the levels at which the density runs linearly from `start` to `end`."""
    runs = []
    for face in range(len(bounding(rules.region, (0.0, 0.0)))):

        def level(fraction: Floats, face: int = face) -> Floats:
            return bounding(rules.region, rules.for_density(start + (end - start) * fraction))[face]

        ends = level(np.array([0.0, 1.0]))
        low, high = rules.formula.smooth_span(float(ends[0]))
        gaps = np.abs(np.array([low, high] if ends[0] < ends[1] else [high, low]) - ends)
        before, after = np.clip(gaps / np.ptp(ends) / 4, 1e-6, _ROOM / 2).tolist()
        fractions = np.linspace(-2 * before, 1 + 2 * after, 100)
        within = (start + (end - start) * fractions).clip(0, 1) % 1 > 0
        curve = Chebyshev.fit(fractions[within], level(fractions[within]), _DEGREE)
        if not within.all():
            # No density is negative, so the table ends; a sheet's levels just pass through zero.
            slope = curve.deriv()(fractions[within][[0, -1]])[(fractions > 0.5).astype(int)]
            held = fractions.clip(*fractions[within][[0, -1]])
            curve = Chebyshev.fit(fractions, curve(held) + slope * (fractions - held), _DEGREE)
        runs.append(LevelRun(curve, before, after))
    return tuple(runs)
