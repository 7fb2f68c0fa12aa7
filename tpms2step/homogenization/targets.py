"""From what a lattice should do to the density and the cell size that do it."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..arrays import Triple
from ..design import limits, values
from ..design.arguments import ARGUMENTS
from ..design.material import Material, read_stress
from ..design.parameters import Parameters
from ..design.validation import parse_cell, read_cell_size
from ..design.values import at_least, at_most
from ..design.walls.offsets import DEFAULT_DENSITY, SLACK, bounding, percent_hint, read_pair
from ..design.walls.setting import with_wall
from ..errors import LatticeError
from ..progress import Progress, silent
from ..translation import tr
from . import elasticity
from .cache import channel_figures, solid_figures
from .record import poisson_of
from .unit_cell import UnitCell, cell_with_sides

# Makes the call `function(*arguments, progress=...)`, perhaps in another process.
Runner = Callable[..., float]
TARGETS = ("porosity", "end_porosity", "modulus", "end_modulus", "pore_size")
_WALLS = ("thickness", "density", "offsets", "levels", "porosity", "modulus")
# A search aims at this share of its target, for at most so many tries, and may miss by that share.
_PRECISION, _MOST_TRIES, _ACCEPTED = 1e-3, 20, 1e-2
# A modulus is sought between these densities. Below them the solver's own error is too large.
_SOUGHT = (0.02, 0.98)
# No wall is set by a modulus that may be off by more than this share.
_DOUBTFUL = 0.25
# Moduli go with about this power of the density.
_TYPICAL_POWER = 1.8
# The least that a refusal suggests: a density that any sheet has, a modulus clear of a pinch.
_LEAST_DENSITY, _LEAST_MODULUS = 0.01, 1e-4


def _has_unit(value: Any) -> bool:
    if isinstance(value, str):
        return bool(re.search(r"[a-df-z]", value.lower()))
    return any(getattr(getattr(value, "Unit", None), "Signature", ()))


def read_modulus(value: Any, material: Material | None, name: str = "modulus") -> float:
    """A share of the solid's modulus, from a share or from a quantity such as "3 GPa"."""
    if _has_unit(value):
        stress = read_stress(value, name)
        if material is None or material.young is None:
            raise LatticeError(
                tr(
                    "A {name} of {stress:g} MPa needs a material with a Young's modulus. Give one, "
                    "or give the {name} as a share of the solid's, such as 0.05.",
                    name=name,
                    stress=stress,
                ),
                name,
            )
        return stress / material.young
    return values.share(value, name)


def _check_conflicts(given: Mapping[str, Any]) -> None:
    for prefix in ("", "end_"):
        names = [prefix + name for name in _WALLS if prefix + name in given]
        if len(names) > 1 and names[-1] in TARGETS:
            raise values.rival_walls(names)
    for name in sorted(given.keys() & {"end_porosity", "end_modulus"}):
        if wrong := given.keys() & {"thickness", "offsets", "levels"}:
            raise LatticeError(
                tr(
                    "{name} cannot end a wall that is set by {wall_by}. Give {start} instead.",
                    name=name,
                    wall_by=min(wrong),
                    start=name.removeprefix("end_"),
                ),
                name,
            )
    for name in sorted(given.keys() & {"modulus", "end_modulus", "pore_size"}):
        if "target_density" in given:
            raise LatticeError(
                tr("target_density scales the wall, which would change the {name}. Give only one "
                   "of them.", name=name),
                name,
            )  # fmt: skip


def _search(
    excess: Callable[[float], float],
    guess: float,
    low: float,
    high: float,
    slope: float,
    precision: float = _PRECISION,
) -> tuple[float, float]:
    """Where a rising function is zero, and its value; or the end at which it comes nearest.

    Each value may cost a solve, so this starts from a guess of the root and the slope, and goes to
    an end only if the secants point there.
    """
    tried: dict[float, float] = {}
    place = min(max(guess, low), high)
    for _ in range(_MOST_TRIES):
        tried[place] = value = excess(place)
        if abs(value) <= precision or place == (low if value > 0 else high):
            break
        low, high = (low, place) if value > 0 else (place, high)
        if len(tried) > 1:
            (before, was), _ = list(tried.items())[-2:]
            slope = (value - was) / (place - before)
        place = min(max(place - value / slope, low), high) if slope > 0 else place
        if place in tried:
            place = (low + high) / 2
        if place in tried or high - low < 1e-7 * abs(high):
            break
    return min(tried.items(), key=lambda item: abs(item[1]))


def _bare_cell(given: Mapping[str, Any], wall_by: str) -> Parameters:
    p = parse_cell(given, wall_by)
    # In cells that grow, offsets are measured after stretching; how much they grow is no matter.
    return replace(p, end_cell_size=p.cell_size) if "end_cell_size" in given else p


def _wall_to_set(given: Mapping[str, Any], name: str) -> tuple[Parameters, UnitCell]:
    p = _bare_cell(given, "density")
    if p.region == "surface":
        raise LatticeError(
            tr('A surface has no wall for {name} to set. Use region="sheet".', name=name), name
        )
    return p, cell_with_sides(p)


def _density_for_porosity(given: Mapping[str, Any], name: str, graded: bool) -> float:
    porosity, (p, cell) = values.share(given[name], name), _wall_to_set(given, name)
    # Graded walls may run to solid, and mapped ones have limits of their own.
    least, most = (0.0, 1.0) if graded or p.mapped else cell.solid.share_range
    if not (0 <= porosity < 1 and least <= 1 - porosity <= most * SLACK):
        raise LatticeError(
            tr(
                "This cell cannot have {name} {porosity:g}. Use {least} to {most}.{hint}",
                name=name,
                porosity=porosity,
                least=at_least(max(1 - most, 0)),
                most=at_most(1 - max(least, _LEAST_DENSITY)),
                hint=percent_hint(porosity),
            ),
            name,
        )
    return round(1 - porosity, 12)


def _density_for_modulus(given: Mapping[str, Any], name: str, graded: bool, run: Runner) -> float:
    material, (_, cell) = given.get("material"), _wall_to_set(given, name)
    wanted = read_modulus(given[name], material, name)
    if graded and math.isclose(wanted, 1):
        return 1.0
    young = material.young if material and _has_unit(given[name]) else None
    return run(_sought_density, cell, wanted, poisson_of(material), young, name)


def _sought_density(
    cell: UnitCell,
    wanted: float,
    poisson: float,
    young: float | None,
    name: str,
    progress: Progress,
) -> float:
    """A refusal speaks in MPa if it has the solid's modulus `young`, and else in shares."""

    def modulus(log_density: float) -> float:
        wall = cell.solid.with_share(math.exp(log_density))
        stiffness = solid_figures(wall, progress).stiffness_for(poisson)
        return float(elasticity.modulus_under(stiffness, elasticity.STRESSES)[2])

    low, high = np.log(np.clip(_SOUGHT, *cell.solid.share_range)).tolist()
    if 0 < wanted < 1:
        found, miss = _search(
            lambda place: math.log(max(modulus(place), elasticity.SLACK**2) / wanted),
            math.log(wanted) / _TYPICAL_POWER,
            low,
            high,
            _TYPICAL_POWER,
        )
        figures = solid_figures(cell.solid.with_share(math.exp(found)), progress)
        if figures.stiffness_error > _DOUBTFUL:
            raise LatticeError(
                tr(
                    "Near a density of {density:.2g} this cell's necks or gaps are too fine for "
                    "its modulus to be told. Use a larger {name}, or give a density.",
                    density=math.exp(found),
                    name=name,
                ),
                name,
            )
        if abs(miss) <= _ACCEPTED:
            return math.exp(found)
    least, most = modulus(low), modulus(high)
    scale, unit = (young, " MPa") if young else (1.0, "")
    raise LatticeError(
        tr(
            "This cell cannot have a {name} of {wanted:g}{unit} along z. "
            "Use {least} to {most}{unit}, or another surface or region.{hint}",
            name=name,
            wanted=wanted * scale,
            least=at_least(max(least, _LEAST_MODULUS) * scale),
            most=at_most(most * scale),
            unit=unit,
            hint=" " + tr('A plain number is a share of the solid\'s modulus; else write "3 GPa".')
            if wanted > 1 and not unit
            else "",
        )
        if most
        else tr("This cell's solid does not join up along z, so it has no modulus there."),
        name,
    )


def _pore(cell: UnitCell, progress: Progress) -> float:
    """In mm: that of the channel with the smaller pores."""
    channels = filter(None, cell.solid.beyond)
    return cell.size * min((channel_figures(each, progress).pore for each in channels), default=0)


def _size_for_pore(given: Mapping[str, Any], run: Runner) -> float:
    """The cell's shortest side."""
    wanted = values.length(given["pore_size"], "pore_size")
    by = next((name for name in _WALLS if name in given), "density")
    p, smallest = _bare_cell(given, by), limits.SMALLEST_CELL
    density = None
    if by == "density":
        if p.region != "surface":
            density = values.share(given.get(by, DEFAULT_DENSITY), by)
    elif by == "levels":
        p = with_wall(replace(p, coordinates="cartesian", end_cell_size=None), given[by])
    else:
        if by == "thickness":
            members = [sign * abs(values.length(given[by], by)) / 2 for sign in (-1, 1)]
        else:
            members = [values.length(member, by) for member in values.items(given[by])]
        p = replace(p, offsets=read_pair(members, by, p.region, "(0, 0.5)"))
        low, high = cell_with_sides(p).solid.field.span
        faces = bounding(p.region, p.offsets)
        smallest = max(smallest, SLACK * max(max(d / low, d / high) for d in faces))
    return run(_sought_size, p, density, wanted, smallest)


def _sought_size(
    p: Parameters, density: float | None, wanted: float, smallest: float, progress: Progress
) -> float:
    largest = limits.LARGEST_CELL * min(p.cell_size) / max(p.cell_size)

    def pore(size: float) -> float:
        cell = cell_with_sides(p, _resized(p.cell_size, size / min(p.cell_size)))
        return _pore(cell if density is None else cell.with_density(density), progress)

    if wanted > 0:
        # The pore is nearly linear in the size, and about half of it.
        size, miss = _search(
            lambda size: pore(size) / wanted - 1,
            2 * (wanted + p.thickness),
            smallest,
            largest,
            1 / (2 * wanted),
            precision=_PRECISION / 10,
        )
        if abs(miss) <= _ACCEPTED:
            return size
    raise LatticeError(
        tr(
            "With this wall, no cell has pores of {wanted:g} mm. Use {least} to {most} mm.",
            wanted=wanted,
            least=at_least(pore(smallest)),
            most=at_most(pore(largest)),
        )
        if pore(largest)
        else tr(
            "The wall starts solid, so pore_size has no pores to set. Start it at its porous end."
        ),
        "pore_size",
    )


def _resized(sides: Sequence[float], factor: float) -> Triple:
    x, y, z = (side * factor for side in sides)
    return x, y, z


def _here(function: Callable[..., float], *arguments: Any) -> float:
    return function(*arguments, progress=silent)


def resolve(arguments: Mapping[str, Any], run: Runner = _here) -> dict[str, Any]:
    """The arguments of `make_lattice` with densities and cell sizes in place of the `TARGETS`.

    `material` must be a `Material` or None. A modulus is that along the cell's z axis, and a pore
    size that of the channel with the smaller pores, at the wall's start.
    """
    given = {name: value for name, value in arguments.items() if value is not None}
    _check_conflicts(given)
    found: dict[str, Any] = {}
    graded = any(f"end_{name}" in given for name in _WALLS)
    for prefix in ("", "end_"):
        if (name := f"{prefix}porosity") in given:
            found[f"{prefix}density"] = _density_for_porosity(given, name, graded)
        if (name := f"{prefix}modulus") in given:
            found[f"{prefix}density"] = _density_for_modulus(given, name, graded, run)
    if "pore_size" in given:
        sides = read_cell_size(given.get("cell_size", ARGUMENTS["cell_size"].default))
        factor = _size_for_pore(given | found, run) / min(sides)
        # Rounded, so that a size that came from here leads to itself again.
        found["cell_size"] = tuple(float(f"{side:.7g}") for side in _resized(sides, factor))
        if "end_cell_size" in given:
            ends = values.items(given["end_cell_size"])
            ends = [factor * values.length(end, "end_cell_size") for end in ends]
            found["end_cell_size"] = ends[0] if len(ends) == 1 else tuple(ends)
    return {name: value for name, value in arguments.items() if name not in TARGETS} | found
