"""Work on a cell: at once where its figures are known, and else through `running.runner`."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from ..homogenization import cache
from ..homogenization.targets import resolve
from ..translation import tr
from . import running

_SECONDS_TO_SOLVE = 3.0
_Result = TypeVar("_Result")


def with_solver(function: Callable[..., _Result], *arguments: Any) -> _Result:
    """`function(*arguments, progress=...)`, keeping what another process solves for it."""
    try:
        return cache.at_once(function, *arguments)
    except cache.Unsolved:
        pass
    work = (function, arguments, cache.known())
    job = running.Job(tr("Solving the cell"), cache.solved, work, False, _SECONDS_TO_SOLVE)
    result, figures = running.runner(job)
    cache.remember(figures)
    return result


def resolve_targets(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """The arguments with densities and cell sizes in place of porosities, moduli and pore size."""
    return resolve(arguments, with_solver)
