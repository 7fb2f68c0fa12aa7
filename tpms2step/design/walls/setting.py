"""Giving a lattice its wall, or refusing it with one that works."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ...errors import LatticeError
from ...translation import tr
from .. import values
from ..parameters import Parameters
from .folding import check_folding
from .offsets import SLACK


def read_ends(wall_by: str, start: Any, end: Any) -> tuple[float, float] | None:
    """A thickness or density at both ends; None for a wall that is set otherwise."""
    if wall_by not in ("thickness", "density"):
        return None
    read = values.length if wall_by == "thickness" else values.share
    first = read(start, wall_by)
    return first, first if end is None else read(end, f"end_{wall_by}")


def with_wall(p: Parameters, start: Any, end: Any = None) -> Parameters:
    """The lattice with the wall that `p.wall_by` names set to `start`, and graded to `end`."""
    p = replace(p, asked=read_ends(p.wall_by, start, end) or (0.0, 0.0))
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
    given = dict(zip((p.wall_by, f"end_{p.wall_by}"), p.asked, strict=True))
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
        first, last = rules.from_density(p.asked[0]), rules.from_density(p.asked[1], "end_density")
        if first != last:
            rules.check_between(*p.asked)
    return replace(
        p,
        levels=first,
        end_levels=last,
        offsets=rules.offsets(first),
        end_offsets=rules.offsets(last),
    )
