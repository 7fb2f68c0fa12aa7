"""A wall between offsets: thickness, density and offsets in terms of each other, with limits."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, TypeVar

import numpy as np

from ...arrays import Floats, dot
from ...errors import LatticeError
from ...surfaces.base import Surface
from ...surfaces.measures import area_at, half_wall_for, offset_for, volume_to
from ...translation import tr
from .. import values
from ..maps.cell_maps import cells_per_volume
from ..values import at_least, at_most

# Offsets may reach this share of the folding offset; beyond it the faces have knife-edge creases.
FOLD_MARGIN = 0.95
# The thinnest sheet: a share of the longest cell side, and in mm a hundred kernel tolerances.
THINNEST_SHARE = 1e-4
THINNEST_MM = 1e-5
DEFAULT_DENSITY = 0.3
# Lets a value that is exactly at a limit pass in spite of rounding.
SLACK = 1 + 1e-9

Offsets = tuple[float, float]
_Value = TypeVar("_Value", float, Floats)


def bounding(region: str, pair: tuple[_Value, _Value]) -> tuple[_Value, ...]:
    """Of a wall's lower and upper offset or level, those at which the region has faces."""
    lower, upper = pair
    return {
        "sheet": (lower, upper),
        "skeletal_a": (upper,),
        "skeletal_b": (lower,),
        "surface": ((lower + upper) / 2,),
    }[region]


def share_of(region: str, below: tuple[_Value, _Value]) -> _Value:
    """The region's share of a cell, from the shares below the wall's lower and upper face."""
    lower, upper = below
    return {"skeletal_a": 1 - upper, "skeletal_b": lower}.get(region, upper - lower)


def percent_hint(density: float) -> str:
    if not 1 < density < 100:
        return ""
    return " " + tr('For {density:g} percent, write "{density:g}%".', density=density)


def read_pair(members: list[float], name: str, region: str, example: str) -> tuple[float, float]:
    """A lower and an upper offset or level. Any region but a sheet may have one for both."""
    if len(members) == 1 and region != "sheet":
        members = members * 2
    if len(members) != 2:
        raise LatticeError(
            tr(
                "{name} takes two values for a sheet, (lower, upper), such as {example}.",
                name=name,
                example=example,
            ),
            name,
        )
    lower, upper = members
    if lower > upper:
        raise LatticeError(
            tr(
                "The lower of the {name} is above the upper one. Use ({upper:g}, {lower:g}).",
                name=name,
                lower=lower,
                upper=upper,
            ),
            name,
        )
    if region == "surface" and lower not in (upper, -upper):
        raise LatticeError(
            tr(
                "A surface has only one of the {name}. Give the same one twice, "
                "such as ({upper:g}, {upper:g}), or (0, 0) for the mid-surface.",
                name=name,
                upper=upper,
            ),
            name,
        )
    return lower, upper


@lru_cache(maxsize=16)
def _normal_moments(surface: Surface) -> tuple[Floats, Floats]:
    """The mean and the covariance, over the surface, of the nine products of the normal's parts."""
    normals, areas = surface.samples.normals, surface.samples.areas
    products = (normals[:, :, None] * normals[:, None]).reshape(-1, 9)
    return areas @ products / areas.sum(), np.cov(products.T, aweights=areas)


def crowding(surface: Surface, duals: Floats) -> Floats:
    """A mapped surface's area per volume, over that in a cubic cell of 1 mm.

    That is the mean of |N · duals|, here from the mean and the variance of its square. It is exact
    in cubic cells, and within 1 % while no side is more than twice another.
    """
    mean, covariance = _normal_moments(surface)
    metric = (duals @ duals.swapaxes(-1, -2)).reshape(-1, 9)
    square = metric @ mean
    rate = np.sqrt(square) * (1 - dot(metric @ covariance, metric) / (8 * square**2))
    return rate.reshape(duals.shape[:-2])


@dataclass(frozen=True)
class WallRules:
    """What a wall means for one surface, region and cell. All lengths are in mm.

    Where cells are `mapped`, the sides are those of a typical one, and `folding` has the limit.
    """

    surface: Surface
    region: str
    shortest_side: float
    longest_side: float
    mapped: bool = False

    @property
    def stretch(self) -> float:
        """By how much the cell's shape can lengthen an offset."""
        return 1.0 if self.mapped else self.longest_side / self.shortest_side

    @property
    def _unfolded(self) -> Offsets:
        low, high = (FOLD_MARGIN * d * self.shortest_side for d in self.surface.folding_offsets)
        return low, high

    @property
    def offset_range(self) -> Offsets:
        return (-math.inf, math.inf) if self.mapped else self._unfolded

    @property
    def half_wall_range(self) -> Offsets:
        """The range of the upper offset, if the lower one is its negative."""
        low, high = self.offset_range
        both = min(-low, high)
        ranges = {"skeletal_a": (low, high), "skeletal_b": (-high, -low)}
        return ranges.get(self.region, (-both, both))

    @property
    def thickness_range(self) -> tuple[float, float]:
        thinnest = max(THINNEST_SHARE * self.longest_side, THINNEST_MM)
        return (thinnest if self.region == "sheet" else 0.0), 2 * self.half_wall_range[1]

    @property
    def density_range(self) -> tuple[float, float]:
        low, high = self._unfolded
        if self.region.startswith("skeletal"):
            one, other = self.density((low, low)), self.density((high, high))
            return min(one, other), max(one, other)
        thin, thick = self.thickness_range[0] / 2, min(-low, high)
        return self.density((-thin, thin)), self.density((-thick, thick))

    def _scales(self, duals: Floats | None) -> tuple[Any, Any]:
        """The side of the cubic cell that is like a mapped one, and the ratio of their densities.

        Steiner's cubic term counts handles, so it goes with the number of cells, not their shape.
        """
        if duals is None:
            return self.shortest_side, 1.0
        rate = crowding(self.surface, duals)
        side = np.sqrt(rate / cells_per_volume(duals))
        return side, rate * side

    def density(self, offsets: tuple[_Value, _Value], duals: Floats | None = None) -> _Value:
        """The share of a whole cell that the region takes. `duals` are those of mapped cells."""
        surface, (side, ratio) = self.surface, self._scales(duals)
        lower, upper = (
            surface.side_b + ratio * volume_to(surface, np.clip(d / side, *surface.folding_offsets))
            for d in offsets
        )
        return share_of(self.region, (lower, upper))

    def half_wall(self, density: Floats, duals: Floats | None = None) -> Floats:
        """The upper offset for densities, the lower one being its negative."""
        surface, (side, ratio) = self.surface, self._scales(duals)
        sign = -1 if self.region == "skeletal_b" else 1
        if self.region.startswith("skeletal"):
            volume = sign * (self.density((0.0, 0.0)) - density) / ratio
            offset = offset_for(surface, volume)
            reached = volume_to(surface, offset)
        else:
            volume, offset = density / ratio / 2, half_wall_for(surface, density / ratio)
            reached = (volume_to(surface, offset) - volume_to(surface, -offset)) / 2
        # Far outside the part a density may have no offset at all; go on along the tangent there.
        return sign * side * (offset + (volume - reached) / area_at(surface, offset))

    def past_folding(self) -> str:
        """The way to a wall that is thicker than any offset."""
        if self.surface.formula is None:
            return tr("A wall between a formula's levels cannot fold: add formula=True, and give "
                      "levels or a density.")  # fmt: skip
        return tr("A wall between the formula's levels cannot fold: give levels or a density.")

    def from_thickness(self, value: Any, name: str = "thickness") -> Offsets:
        thickness = values.length(value, name)
        thinnest, thickest = self.thickness_range
        wall = {"thickness": thickness, "side": self.shortest_side, "surface": self.surface.name}
        if thickness > thickest * SLACK:
            raise LatticeError(
                tr(
                    "A {thickness:g} mm wall is too thick for a {side:g} mm {surface} cell: its "
                    "faces would fold. Use at most {most} mm, or a cell of at least {cell} mm. "
                    "{levels}",
                    most=at_most(thickest),
                    cell=at_least(self.shortest_side * thickness / thickest),
                    levels=self.past_folding(),
                    **wall,
                ),
                name,
            )
        if thickness * SLACK < thinnest:
            raise LatticeError(
                tr(
                    "A {thickness:g} mm wall is too thin for a {side:g} mm {surface} cell. "
                    "Use at least {least} mm.",
                    least=at_least(thinnest),
                    **wall,
                ),
                name,
            )
        return -thickness / 2, thickness / 2

    def from_density(self, value: Any, name: str = "density") -> Offsets:
        """Offsets for a density; a skeletal region beyond its own side has one offset twice."""
        density = values.share(value, name)
        low, high = self.density_range
        if not low / SLACK <= density <= high * SLACK:
            raise LatticeError(
                tr(
                    "A {surface} {region} region cannot have density {density:g}: its faces would "
                    "fold or meet. Use {least} to {most}.{hint}",
                    surface=self.surface.name,
                    region=self.region,
                    density=density,
                    least=at_least(low),
                    most=at_most(high),
                    hint=f" {self.past_folding()}" if 0 < density < 1 else percent_hint(density),
                ),
                name,
            )
        half = float(self.half_wall(np.array(density)))
        if half >= 0:
            return -half, half
        return (half, half) if self.region == "skeletal_a" else (-half, -half)

    def from_offsets(self, value: Any, name: str = "offsets") -> Offsets:
        members = [values.length(member, name) for member in values.items(value)]
        lower, upper = read_pair(members, name, self.region, "(0, 0.5)")
        low, high = self.offset_range
        for offset in self.bounding((lower, upper)):
            if not low * SLACK <= offset <= high * SLACK:
                raise LatticeError(
                    tr(
                        "At an offset of {offset:g} mm the faces of a {side:g} mm {surface} cell "
                        "would fold. Use {least} to {most} mm. {levels}",
                        offset=offset,
                        side=self.shortest_side,
                        surface=self.surface.name,
                        least=at_least(low),
                        most=at_most(high),
                        levels=self.past_folding(),
                    ),
                    name,
                )
        if (upper - lower) * SLACK < self.thickness_range[0]:
            raise LatticeError(
                tr(
                    "The offsets leave a wall of {thickness:g} mm. Put them at least {least} mm "
                    'apart, or use region "surface".',
                    thickness=upper - lower,
                    least=at_least(self.thickness_range[0]),
                ),
                name,
            )
        return lower, upper

    def bounding(self, offsets: tuple[_Value, _Value]) -> tuple[_Value, ...]:
        """The offsets at which the region has faces, in rising order."""
        return bounding(self.region, offsets)
