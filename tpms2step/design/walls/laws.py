"""Laws: where in the part a graded wall has its start value (0), and where its end value (1)."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Protocol

import numpy as np

from ...arrays import Floats, norm
from ..extent import Extent
from ..fields.sources import SmoothField
from ..maps.cell_maps import Motion, Round, levelled

# Outside the part, where no data hold it, a field's fraction levels off within this much.
_ROOM = 0.25
# A held wall levels off over this much density. A kink would be a crease that no net could follow.
LEVELLING = 0.02


class Law(Protocol):
    def fraction(self, points: Floats) -> Floats:
        """Smooth everywhere, also beyond the part. `points` is (..., 3), in mm."""

    def span(self, margin: float) -> tuple[float, float]:
        """The least and greatest fraction within `margin` mm of the part."""

    @property
    def slopes(self) -> tuple[float, float]:
        """The greatest change per mm near the start, and near the end."""


@dataclass(frozen=True)
class AlongAxis:
    axis: int
    extent: Extent

    @property
    def slopes(self) -> tuple[float, float]:
        slope = 1 / (self.extent.high[self.axis] - self.extent.low[self.axis])
        return slope, slope

    def fraction(self, points: Floats) -> Floats:
        return (points[..., self.axis] - self.extent.low[self.axis]) * self.slopes[0]

    def span(self, margin: float) -> tuple[float, float]:
        return -margin * self.slopes[0], 1 + margin * self.slopes[1]


@dataclass(frozen=True)
class Radial:
    """By the square of the distance from the box's central z axis, which is smooth on that axis."""

    extent: Extent

    @property
    def slopes(self) -> tuple[float, float]:
        return 0.0, 2 / self.extent.radius

    def fraction(self, points: Floats) -> Floats:
        axis = np.add(self.extent.low, self.extent.high)[:2] / 2
        return np.sum((points[..., :2] - axis) ** 2, axis=-1) / self.extent.radius**2

    def span(self, margin: float) -> tuple[float, float]:
        return 0.0, (1 + margin / self.extent.radius) ** 2


@dataclass(frozen=True)
class Outwards:
    """By the radius of round cells, from the part's inner one to its outer one."""

    cell_map: Round
    inner: float
    outer: float

    @property
    def slopes(self) -> tuple[float, float]:
        slope = 1 / (self.outer - self.inner)
        return slope, slope

    def fraction(self, points: Floats) -> Floats:
        return (self.cell_map.radius(points) - self.inner) * self.slopes[0]

    def span(self, margin: float) -> tuple[float, float]:
        return -margin * self.slopes[0], 1 + margin * self.slopes[1]


@dataclass(frozen=True)
class Following:
    """By a field's place between its limits. Get one from `following`."""

    field: SmoothField
    extent: Extent

    @property
    def linear(self) -> bool:
        return not self.field.spline.poles.size

    def _share(self, points: Floats) -> Floats:
        low, high = self.field.limits
        return (self.field.spline(points) - low) / (high - low)

    def fraction(self, points: Floats) -> Floats:
        share = self._share(points)
        return share if self.linear else levelled(share, -2 * _ROOM, 1 + 2 * _ROOM, _ROOM)

    @cached_property
    def _slopes(self) -> tuple[Floats, Floats]:
        """The fraction over the part, and its slope where the part ends."""
        part = self.extent.occupancy
        shares, step = self._share(part.points), 1e-3 * part.spacing
        rises = [self._share(part.points + step * axis) - shares for axis in np.eye(3)]
        return shares, norm(np.transpose(rises)) / step

    @property
    def slopes(self) -> tuple[float, float]:
        steepest = float(self._slopes[1].max())
        return steepest, steepest

    def span(self, margin: float) -> tuple[float, float]:
        shares, slopes = self._slopes
        rim = len(shares) - len(self.extent.occupancy.within)
        least = min(shares.min(), (shares[:rim] - margin * slopes[:rim]).min())
        return float(least), float(max(shares.max(), (shares[:rim] + margin * slopes[:rim]).max()))


following = lru_cache(maxsize=2)(Following)


@dataclass(frozen=True)
class Held:
    """The densities `asked` by a law, levelled off below `densest`, as a run between `ends`."""

    law: Law
    asked: tuple[float, float]
    densest: float

    @property
    def ends(self) -> tuple[float, float]:
        thin, dense = min(*self.asked, self.densest - LEVELLING), min(max(self.asked), self.densest)
        return (thin, dense) if self.asked[0] < self.asked[1] else (dense, thin)

    def _held(self, fraction: Floats) -> Floats:
        (start, end), (first, last) = self.asked, self.ends
        asked = start + (end - start) * fraction
        return (held_density(asked, self.densest) - first) / (last - first)

    def fraction(self, points: Floats) -> Floats:
        return self._held(self.law.fraction(points))

    def span(self, margin: float) -> tuple[float, float]:
        least, most = self._held(np.array(self.law.span(margin))).tolist()
        return least, most

    @property
    def slopes(self) -> tuple[float, float]:
        (start, end), (first, last) = self.asked, self.ends
        near_start, near_end = ((end - start) / (last - first) * each for each in self.law.slopes)
        return near_start, near_end


def held_density(asked: Floats, densest: float) -> Floats:
    return levelled(asked, -np.inf, densest - LEVELLING, LEVELLING)


def repeats_under(law: Law, motion: Motion, extent: Extent) -> bool:
    """Whether a motion leaves the fraction unchanged everywhere."""
    law = law.law if isinstance(law, Held) else law
    if isinstance(law, Following) and not law.linear:
        return False
    # The other laws are so simple that a few points tell.
    points = np.random.default_rng(0).uniform(extent.low, extent.high, (12, 3))
    return bool(np.abs(law.fraction(motion(points)) - law.fraction(points)).max() < 1e-13)
