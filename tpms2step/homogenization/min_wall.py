"""The thinnest wall or strut of a lattice, and the printer's limit on it."""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np
from scipy.optimize import brentq

from ..arrays import norm
from ..design.parameters import Parameters
from ..design.values import at_least
from ..design.walls.offsets import SLACK
from ..errors import LatticeError
from ..translation import tr
from .boundary import Boundary
from .phases import Phase
from .unit_cell import UnitCell, cell_with_sides, unit_cell

# Rays find a thickness to about this share, so a remedy has that much to spare.
_SPARE = 1.01
# No density is suggested that is outside these.
_DENSITIES = (0.005, 0.97)


@lru_cache(maxsize=64)
def _thinnest(wall: Phase) -> float:
    return Boundary(wall).thinnest()


def _is_offset_sheet(wall: Phase) -> bool:
    return not wall.field.levels and math.isfinite(wall.high - wall.low)


def thinnest_in(cell: UnitCell) -> float:
    """In mm."""
    wall = cell.solid
    if math.isinf(wall.low) and math.isinf(wall.high):
        return math.inf
    return cell.size * (wall.high - wall.low if _is_offset_sheet(wall) else _thinnest(wall))


def _weakest_cells(p: Parameters) -> list[UnitCell]:
    """The cells of the part in which the wall may be thinnest."""
    if p.uniform:
        return [unit_cell(p)]
    points = p.extent.occupancy.points
    densities = p.local_density(points)
    if not p.mapped:
        return [unit_cell(p, points[densities.argmin()])]
    # A sheet goes with the density times the cell, and a strut with the root of the density.
    rates = norm(p.cell_map.duals(p.to_cells(points)))
    sizes = 1 / norm(rates), 1 / rates.max(axis=1)
    guesses = [size * np.abs(densities) ** power for size in sizes for power in (1, 0.5)]
    places = {int(np.argmin(np.where(densities < 1, guess, np.inf))) for guess in guesses}
    return [unit_cell(p, points[place]) for place in sorted(places)]


def _density_for(cell: UnitCell, thickness: float) -> float | None:
    """The density at which the cell's wall is that thick in mm, if it can be."""
    least, most = np.clip(_DENSITIES, *cell.solid.share_range).tolist()

    def excess(density: float) -> float:
        return thinnest_in(cell.with_density(density)) - thickness

    if excess(most) < 0:
        return None
    return least if excess(least) >= 0 else brentq(excess, least, most, rtol=1e-3)


def least_density(p: Parameters) -> float:
    """The least density at which the wall is `p.min_wall` thick in every cell; 1 if none is."""
    if not p.min_wall:
        return 0.0
    cells = [cell_with_sides(p)]
    if p.mapped:
        points = p.extent.occupancy.points
        rates = norm(p.cell_map.duals(p.to_cells(points)))
        cells = [cell_with_sides(p, tuple(1 / rates[k])) for k in {*rates.argmax(axis=0).tolist()}]
    return max(_density_for(cell, _SPARE * p.min_wall) or 1.0 for cell in cells)


def _remedy(p: Parameters, cell: UnitCell, thinnest: float) -> str:
    if p.region == "sheet" and p.wall_by == "thickness":
        return tr("Use a thickness of at least {least} mm.", least=at_least(p.min_wall))
    if p.region == "sheet" and p.wall_by == "offsets":
        return tr("Put the offsets at least {least} mm apart.", least=at_least(p.min_wall))
    size = at_least(min(p.cell_size) * _SPARE * p.min_wall / thinnest)
    if (density := _density_for(cell, _SPARE * p.min_wall)) is None:
        return tr("Use a cell of at least {size} mm.", size=size)
    return tr(
        "Use a cell of at least {size} mm, or a density of at least {density}.",
        size=size,
        density=at_least(least_density(p) if p.mapped else density),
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
    if p.region == "sheet" and p.wall_by == "thickness" and p.law is not None:
        start, end = p.asked
        cell, thinnest = unit_cell(p), min(start + (end - start) * f for f in p.law.span(0.0))
    else:
        cell = min(_weakest_cells(p), key=thinnest_in)
        thinnest = thinnest_in(cell)
    if thinnest * SLACK < p.min_wall:
        raise LatticeError(
            tr(
                "At its thinnest the wall is {thinnest:.3g} mm, below the min_wall of "
                "{limit:g} mm. {remedy}",
                thinnest=thinnest,
                limit=p.min_wall,
                remedy=_remedy(p, cell, thinnest),
            ),
            "min_wall",
        )
