"""Giving a lattice its wall, or refusing it with one that works."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ...errors import LatticeError
from ...translation import tr
from .. import values
from ..parameters import Parameters
from ..values import bisected
from .folding import check_folding, folds
from .laws import LEVELLING
from .offsets import SLACK, percent_hint
from .solid_step import solid_from

# A graded density that cannot be built is held, and runs to solid, only if it goes this far. Below
# that it is refused, as nothing like solid metal was meant.
_NEARLY_SOLID = 0.85
# A wall that bears less than this would be too far from what was asked.
_LEAST_HELD = 0.3
# A formula's wall is held so much density short of its pinch, where its necks have no width.
_SHORT_OF_A_PINCH = 0.03


def read_ends(wall_by: str, start: Any, end: Any) -> tuple[float, float] | None:
    """A thickness or density at both ends; None for a wall that is set otherwise."""
    if wall_by not in ("thickness", "density"):
        return None
    read = values.length if wall_by == "thickness" else values.share
    first = read(start, wall_by)
    return first, first if end is None else read(end, f"end_{wall_by}")


def with_wall(p: Parameters, start: Any, end: Any = None) -> Parameters:
    """The lattice with the wall that `p.wall_by` names set to `start`, and graded to `end`."""
    asked = read_ends(p.wall_by, start, end) or (0.0, 0.0)
    p = replace(p, asked=asked, densest=None, solid_from=None)
    to_solid = p.wall_by == "density" and p.gradient and max(asked) >= _NEARLY_SOLID
    if to_solid and (most := max(asked)) > 1:
        name = "density" if most == asked[0] else "end_density"
        message = tr(
            "A density of {density:g} is more than solid. Use at most 1 for {name}.{hint}",
            density=most,
            name=name,
            hint=percent_hint(most),
        )
        raise LatticeError(message, name)
    if not to_solid or _bears(p):
        return _with_faces(p, start)
    if (thin := min(asked)) < _LEAST_HELD:
        rules = p.level_rules if p.by_levels else p.rules
        rules.from_density(thin, "density" if thin == asked[0] else "end_density")
    if (densest := _densest(p)) is not None:
        assert p.law is not None
        step = solid_from(p.law, asked, densest, p.extent.occupancy.within)
        p = replace(p, densest=densest, solid_from=step)
    return _with_faces(p, start)


def _bears(p: Parameters) -> bool:
    """Whether a graded density can be built."""
    if p.mapped and not p.by_levels and folds(p):
        return False
    try:
        _with_faces(p, None)
    except LatticeError:
        return False
    return True


def _densest(p: Parameters) -> float | None:
    """The greatest density at which the wall can be held, if there is one."""

    def works(densest: float) -> bool:
        return _bears(replace(p, densest=densest))

    most = max(p.asked) if p.by_levels else p.rules.density_range[1]
    if not p.by_levels and works(most):
        return most
    for least in (max(min(p.asked) + LEVELLING, _LEAST_HELD), _LEAST_HELD):
        if least < most and works(least):
            limit = bisected(works, least, most, precision=1e-3)
            return max(limit - _SHORT_OF_A_PINCH, least) if p.by_levels else limit
    return None


def _ends(p: Parameters) -> tuple[float, float]:
    return p.asked if (wall := p.profile) is None else (wall.start, wall.end)


def _with_faces(p: Parameters, start: Any) -> Parameters:
    if p.by_levels:
        return _with_levels(p, start)
    if p.wall_by == "levels":
        raise LatticeError(
            tr("A minimal surface has no levels. Add formula=True, or give a thickness."), "levels"
        )
    _check_zero_level(p)
    rules, wall = p.rules, p.profile
    if p.wall_by == "offsets":
        offsets = rules.from_offsets(start)
        p = replace(p, offsets=offsets, end_offsets=offsets)
        if p.mapped:
            check_folding(p)
        return p
    convert = rules.from_thickness if p.wall_by == "thickness" else rules.from_density
    given = dict(zip((p.wall_by, f"end_{p.wall_by}"), _ends(p), strict=True))
    # The plain limit on a wall is too generous for a mapped or graded one, so theirs come first.
    sensible = min(p.asked) >= 0 and (p.wall_by == "thickness" or max(p.asked) <= 1)
    if wall is not None and p.mapped and sensible:
        check_folding(p)
    elif wall is not None and wall.law is not None:
        low, high = rules.half_wall_range
        halves = wall.half_wall(np.array([0.0, 1.0]))
        sound = [low * SLACK <= half <= high * SLACK for half in halves]
        if sound.count(True) == 1:
            name = list(given)[sound.index(True)]
            convert(given[name], name)
            wall.check()
    first, last = (convert(value, name) for name, value in given.items())
    if wall is not None:
        wall.check()
    return replace(p, offsets=first, end_offsets=last)


def _check_zero_level(p: Parameters) -> None:
    try:
        p.exact.check()
    except LatticeError as error:
        raise LatticeError(
            tr(
                "A wall by {by} stands on the formula's level 0. {fault} Give levels instead.",
                by=p.wall_by,
                fault=error,
            ),
            "formula",
        ) from error


def _with_levels(p: Parameters, levels: Any) -> Parameters:
    rules = p.level_rules
    if p.wall_by == "levels" or p.region == "surface":
        first = last = rules.from_levels(levels if p.wall_by == "levels" else 0)
    else:
        start, end = _ends(p)
        first, last = rules.from_density(start), rules.from_density(end, "end_density")
        if first != last:
            rules.check_between(start, end)
    return replace(
        p,
        levels=first,
        end_levels=last,
        offsets=rules.offsets(first),
        end_offsets=rules.offsets(last),
    )
