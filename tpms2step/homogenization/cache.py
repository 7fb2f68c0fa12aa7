"""A phase's figures from a table, from an earlier solve, or else from the solvers.

Whatever needs them takes a `progress`, which only a solver ever calls. So `at_once` can find out
whether work is slow, and `solved` can do it in another process and bring the figures back.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, TypeVar

from ..progress import Progress
from . import tables
from .phases import CellPhase
from .solving import SOLID, ChannelFigures, SolidFigures, solve_channel, solve_solid

# Each takes about a kilobyte.
_MOST_KEPT = 512
Known = dict[tuple[str, CellPhase], Any]
_known: Known = {}
_Result = TypeVar("_Result")


class Unsolved(Exception):
    """The answer needs a solver."""


def _figures(
    phase: CellPhase, form: tables.FigureColumns, solve: Callable[..., Any], progress: Progress
) -> Any:
    phase = phase.on_side_a
    found = tables.look_up(phase, form) or _known.get((form.name, phase))
    if found is None:
        remember({(form.name, phase): (found := solve(phase, progress))})
    return found


def solid_figures(phase: CellPhase, progress: Progress) -> SolidFigures:
    if math.isinf(phase.low) and math.isinf(phase.high):
        return SOLID
    return _figures(phase, tables.SOLIDS, solve_solid, progress)


def channel_figures(phase: CellPhase, progress: Progress) -> ChannelFigures:
    return _figures(phase, tables.CHANNELS, solve_channel, progress)


def known() -> Known:
    return dict(_known)


def remember(figures: Known) -> None:
    _known.update(figures)
    for key in list(_known)[:-_MOST_KEPT]:
        _known.pop(key, None)


def _refuse(stage: str, done: float) -> None:
    raise Unsolved


def at_once(function: Callable[..., _Result], *arguments: Any) -> _Result:
    """`function(*arguments, progress=...)`. Raises `Unsolved` as soon as it needs a solver."""
    return function(*arguments, progress=_refuse)


def solved(
    function: Callable[..., _Result], arguments: tuple[Any, ...], before: Known, progress: Progress
) -> tuple[_Result, Known]:
    """The same call however long it takes, given what is `known`, and what to `remember` of it."""
    remember(before)
    return function(*arguments, progress=progress), known()
