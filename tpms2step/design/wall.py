"""The wall: thickness, density and offsets in terms of each other, and their limits."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ..errors import LatticeError
from ..surfaces.catalog import Surface
from ..surfaces.measures import offset_for, volume_to
from . import values
from .values import at_least, at_most

# Offsets may reach this share of the folding offset; beyond it the faces have knife-edge creases.
FOLD_MARGIN = 0.95
# The thinnest sheet: a share of the longest cell side, and in mm a hundred kernel tolerances.
THINNEST_SHARE = 1e-4
THINNEST_MM = 1e-5
DEFAULT_DENSITY = 0.3
# Lets a value that is exactly at a limit pass in spite of rounding.
SLACK = 1 + 1e-9

Offsets = tuple[float, float]


@dataclass(frozen=True)
class WallRules:
    """What a wall means for one surface, region and cell. All lengths are in mm."""

    surface: Surface
    region: str
    shortest_side: float
    longest_side: float

    @property
    def largest_offset(self) -> float:
        return FOLD_MARGIN * self.surface.folding_offset * self.shortest_side

    @property
    def thickness_range(self) -> tuple[float, float]:
        thinnest = max(THINNEST_SHARE * self.longest_side, THINNEST_MM)
        return (thinnest if self.region == "sheet" else 0.0), 2 * self.largest_offset

    @property
    def density_range(self) -> tuple[float, float]:
        thinnest, thickest = (self.sheet_density((-t / 2, t / 2)) for t in self.thickness_range)
        if self.region.startswith("skeletal"):
            return (1 - thickest) / 2, (1 + thickest) / 2
        return thinnest, thickest

    def sheet_density(self, offsets: Offsets) -> float:
        lower, upper = (volume_to(self.surface, d / self.shortest_side) for d in offsets)
        return upper - lower

    def density(self, offsets: Offsets) -> float:
        """The share of a whole cell that the region takes."""
        if self.region == "skeletal_a":
            return 0.5 - self.sheet_density((0.0, offsets[1]))
        if self.region == "skeletal_b":
            return 0.5 - self.sheet_density((offsets[0], 0.0))
        return self.sheet_density(offsets)

    def from_thickness(self, value: Any, name: str = "thickness") -> Offsets:
        thickness = values.length(value, name)
        thinnest, thickest = self.thickness_range
        cell = f"{self.shortest_side:g} mm {self.surface.name} cell"
        if thickness > thickest * SLACK:
            raise LatticeError(
                f"A {thickness:g} mm wall is too thick for a {cell}: its faces would fold. "
                f"Use at most {at_most(thickest)} mm, or a cell of at least "
                f"{at_least(self.shortest_side * thickness / thickest)} mm.",
                name,
            )
        if thickness * SLACK < thinnest:
            raise LatticeError(
                f"A {thickness:g} mm wall is too thin for a {cell}. "
                f"Use {at_least(thinnest)} to {at_most(thickest)} mm.",
                name,
            )
        return -thickness / 2, thickness / 2

    def from_density(self, value: Any, name: str = "density") -> Offsets:
        """Offsets for a density; a skeletal region above one half gets its one offset twice."""
        density = values.share(value, name)
        low, high = self.density_range
        if not low / SLACK <= density <= high * SLACK:
            hint = f' For {density:g} percent, write "{density:g}%".' if 1 < density < 100 else ""
            raise LatticeError(
                f"A {self.surface.name} {self.region} region cannot have density {density:g}: "
                f"its faces would fold or meet. Use {at_least(low)} to {at_most(high)}.{hint}",
                name,
            )
        volume = 0.5 - density if self.region.startswith("skeletal") else density / 2
        half = float(offset_for(self.surface, volume)) * self.shortest_side
        if half >= 0:
            return -half, half
        return (half, half) if self.region == "skeletal_a" else (-half, -half)

    def from_offsets(self, value: Any, name: str = "offsets") -> Offsets:
        members = [values.length(member, name) for member in values.items(value)]
        if len(members) == 1 and self.region != "sheet":
            members *= 2
        if len(members) != 2:
            raise LatticeError("offsets takes two lengths, (lower, upper), such as (0, 0.5).", name)
        lower, upper = members
        if lower > upper:
            raise LatticeError(
                f"The lower offset is above the upper one. Use ({upper:g}, {lower:g}).", name
            )
        if self.region == "surface" and lower not in (upper, -upper):
            raise LatticeError(
                "A surface lies at one offset. Give the same one twice, "
                f"such as ({upper:g}, {upper:g}), or (0, 0) for the mid-surface.",
                name,
            )
        for offset in self.bounding((lower, upper)):
            if abs(offset) > self.largest_offset * SLACK:
                limit = at_most(self.largest_offset)
                raise LatticeError(
                    f"At an offset of {offset:g} mm the faces of a {self.shortest_side:g} mm "
                    f"{self.surface.name} cell would fold. Use -{limit} to {limit} mm.",
                    name,
                )
        if (upper - lower) * SLACK < self.thickness_range[0]:
            raise LatticeError(
                f"The offsets leave a wall of {upper - lower:g} mm. Put them at least "
                f'{at_least(self.thickness_range[0])} mm apart, or use region "surface".',
                name,
            )
        return lower, upper

    def bounding(self, offsets: Offsets) -> tuple[float, ...]:
        """The offsets at which the region has faces, in rising order."""
        lower, upper = offsets
        return {
            "sheet": (lower, upper),
            "skeletal_a": (upper,),
            "skeletal_b": (lower,),
            "surface": ((lower + upper) / 2,),
        }[self.region]
