"""The thinnest wall or strut of a lattice, and the printer's limit on it."""

from __future__ import annotations

import itertools
import math
from functools import lru_cache

import numpy as np
from scipy.optimize import brentq

from ..arrays import Floats, norm
from ..design.parameters import Parameters
from ..design.values import at_least
from ..design.walls.offsets import SLACK
from ..errors import LatticeError
from ..translation import tr
from .boundary import PhaseBoundary
from .phases import CellPhase
from .unit_cell import UnitCell, cell_with_sides, unit_cell

# Rays find a thickness to about this share, so a remedy has that much to spare.
_SPARE = 1.01
# No density is suggested that is outside these.
_DENSITIES = (0.005, 0.97)


@lru_cache(maxsize=64)
def _thinnest(wall: CellPhase) -> float:
    return PhaseBoundary(wall).thinnest()


def _thinnest_in(cell: UnitCell) -> float:
    """In mm."""
    wall = cell.solid
    if math.isinf(wall.low) and math.isinf(wall.high):
        return math.inf
    return cell.size * _thinnest(wall)


def _is_offset_sheet(p: Parameters) -> bool:
    return p.region == "sheet" and not p.by_levels


def _duals(p: Parameters) -> Floats | None:
    """Those of mapped cells, at points all over the part."""
    return p.cell_map.duals(p.to_cells(p.extent.occupancy.points)) if p.mapped else None


def thinnest_wall(p: Parameters) -> float:
    """The least thickness of the sheet, or of a strut, anywhere in the part, in mm."""
    wall, duals = p.profile, _duals(p)
    if _is_offset_sheet(p):
        if wall is None:
            return p.thickness
        fractions = wall.span() if duals is None else wall.fraction(p.extent.occupancy.points)
        return 2 * float(wall.half_wall(fractions, duals).min())
    if p.uniform:
        return _thinnest_in(unit_cell(p))
    points = p.extent.occupancy.points
    densities = np.abs(p.local_density(points))
    places = {int(densities.argmin())}
    if duals is not None:
        # A sheet goes with the density times the cell, and a strut with the root of the density.
        rates = norm(duals)
        for size, power in itertools.product((1 / norm(rates), 1 / rates.max(axis=1)), (1, 0.5)):
            places.add(int(np.argmin(np.where(densities < 1, size * densities**power, np.inf))))
    return min(_thinnest_in(unit_cell(p, points[place])) for place in places)


def _density_for(cell: UnitCell, thickness: float) -> float | None:
    """The density at which the cell's wall is that thick in mm, if it can be."""
    least, most = np.clip(_DENSITIES, *cell.solid.share_range).tolist()

    def excess(density: float) -> float:
        return _thinnest_in(cell.with_density(density)) - thickness

    if excess(most) < 0:
        return None
    return least if excess(least) >= 0 else brentq(excess, least, most, rtol=1e-3)


def least_density(p: Parameters) -> float:
    """The least density at which the wall is `p.min_wall` thick in every cell; 1 if none is."""
    if not p.min_wall:
        return 0.0
    duals = _duals(p)
    if _is_offset_sheet(p):
        if duals is None and p.min_wall > p.rules.thickness_range[1]:
            return 1.0
        half = np.array(p.min_wall / 2)
        return min(float(np.max(p.rules.density((-half, half), duals))), 1.0)
    cells = [cell_with_sides(p)]
    if duals is not None:
        rates = norm(duals)
        cells = [cell_with_sides(p, tuple(1 / rates[k])) for k in {*rates.argmax(axis=0).tolist()}]
    return max(_density_for(cell, _SPARE * p.min_wall) or 1.0 for cell in cells)


def _remedy(p: Parameters, thinnest: float) -> str:
    if p.region == "sheet" and p.wall_by == "thickness":
        return tr("Use a thickness of at least {least} mm.", least=at_least(p.min_wall))
    if p.region == "sheet" and p.wall_by == "offsets":
        return tr("Put the offsets at least {least} mm apart.", least=at_least(p.min_wall))
    size = at_least(min(p.cell_size) * _SPARE * p.min_wall / thinnest)
    if (density := least_density(p)) == 1:
        return tr("Use a cell of at least {size} mm.", size=size)
    return tr(
        "Use a cell of at least {size} mm, or a density of at least {density}.",
        size=size,
        density=at_least(density),
    )


def check_min_wall(p: Parameters) -> None:
    """Refuse a lattice whose wall, struts, skin or collar are anywhere below `p.min_wall`."""
    if p.min_wall < 0 or (p.min_wall and p.region == "surface"):
        raise LatticeError(
            tr("min_wall is the least thickness of a solid region, such as 0.3 mm."), "min_wall"
        )
    if not p.min_wall:
        return
    for name, layer in (("skin", p.skin), ("collar", p.collar)):
        if 0 < layer * SLACK < p.min_wall:
            raise LatticeError(
                tr(
                    "The {name} of {layer:g} mm is below min_wall. Use at least {least} mm.",
                    name=name,
                    layer=layer,
                    least=at_least(p.min_wall),
                ),
                name,
            )
    thinnest = thinnest_wall(p)
    if thinnest * SLACK < p.min_wall:
        raise LatticeError(
            tr(
                "At its thinnest the wall is {thinnest:.3g} mm, below the min_wall of "
                "{limit:g} mm. {remedy}",
                thinnest=thinnest,
                limit=p.min_wall,
                remedy=_remedy(p, thinnest),
            ),
            "min_wall",
        )
