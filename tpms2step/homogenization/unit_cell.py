"""The cell that a lattice has at one place, as if it repeated without end."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from ..arrays import Floats, Triple, norm
from ..design.parameters import Parameters
from ..surfaces.catalog import MINIMAL
from .phases import CUBE, CellField, CellPhase

# Ratios of sides are rounded to this many decimals, so that those which are meant to agree do.
_DECIMALS = 6


@dataclass(frozen=True)
class UnitCell:
    """The `solid` of a cell whose shortest side is `size` mm. That of an open surface is empty."""

    solid: CellPhase
    size: float

    @property
    def sides(self) -> Triple:
        """In mm."""
        x, y, z = (side * self.size for side in self.solid.sides)
        return x, y, z

    def with_density(self, density: float) -> UnitCell:
        if density >= 1:
            return replace(self, solid=replace(self.solid, low=-math.inf, high=math.inf))
        return replace(self, solid=self.solid.with_share(density))


def _rounded(lengths: Triple) -> Triple:
    x, y, z = (round(float(length) / min(lengths), _DECIMALS) for length in lengths)
    return x, y, z


def cell_with_sides(p: Parameters, sides: Triple | None = None) -> UnitCell:
    """The cell with the wall's start, and with these sides in mm; by default `p.cell_size`."""
    sides = sides or p.cell_size
    size, ratios = float(min(sides)), _rounded(sides)
    surface = "gyroid" if isinstance(p.formula, str) else p.surface
    formula = p.formula or surface not in MINIMAL
    measured_in = ratios if p.mapped and not p.by_levels else CUBE
    field = CellField(surface, formula, p.by_levels, measured_in)
    lower, upper = p.levels or (round(offset / size, 12) for offset in p.offsets)
    low, high = {
        "sheet": (lower, upper),
        "skeletal_a": (upper, math.inf),
        "skeletal_b": (-math.inf, lower),
        "surface": ((lower + upper) / 2,) * 2,
    }[p.region]
    return UnitCell(CellPhase(field, low, high, ratios), size)


def sides_at(p: Parameters, point: Floats) -> Triple:
    """The distances between the opposite sides of the cell at a point, in mm."""
    if not p.mapped:
        return p.cell_size
    x, y, z = (1 / norm(p.cell_map.duals(p.to_cells(point[None]))[0])).tolist()
    return x, y, z


def unit_cell(p: Parameters, point: Floats | None = None) -> UnitCell:
    """The cell at a point in mm. Without one, it has `p.cell_size` and the wall's start."""
    cell = cell_with_sides(p, None if point is None else sides_at(p, point))
    if p.profile is None or (p.wall_by == "thickness" and (point is None or p.gradient is None)):
        return cell
    if point is not None:
        return cell.with_density(float(p.local_density(point[None])[0]))
    if p.density >= (p.solid_from or math.inf):
        return cell.with_density(1.0)
    return cell.with_density(p.profile.start)
