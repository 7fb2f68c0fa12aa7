"""Dividing any level set into quads."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import lru_cache

import numpy as np

from ..surfaces.layout import QuadLayout
from ..surfaces.level_set import LevelSet
from ..surfaces.marching import Unresolved
from .pairing import paired
from .settling import OPEN, openness, settled
from .voronoi import Voronoi

# The radius of the Voronoi cells in each attempt: finer layouts cost more, but fold less often.
_RADII = (1.05, 0.85, 0.7)
_MOST_REPAIRS, _MOST_SETTLINGS = 30, 3


def divide(
    surface: LevelSet, cells: Voronoi, radius: float, seed: int, check_in: Callable[[], None]
) -> QuadLayout:
    """A settled layout. Seeds are added wherever the triangles or the quads come out wrong."""
    rng, settlings = np.random.default_rng(seed), 0
    seeds = cells.relaxed(cells.spread(radius, rng), 6)
    for _ in range(_MOST_REPAIRS):
        check_in()
        dual, crowded = cells.dual(seeds)
        found = None if len(crowded) else paired(surface, cells, dual)
        if found is not None:
            layout = settled(surface, found[0])
            crowded = np.unique(found[1][~(openness(surface, layout) >= OPEN)])
            if not len(crowded):
                return layout
            if (settlings := settlings + 1) == _MOST_SETTLINGS:
                break
        elif not len(crowded):
            crowded = rng.choice(seeds, 1 + len(seeds) // len(cells.group) // 10)
        seeds = cells.relaxed(cells.with_more(seeds, crowded), 2)
    raise Unresolved(cells.points[crowded[0]])


def layouts(surface: LevelSet, check_in: Callable[[], None]) -> Iterator[QuadLayout]:
    """Layouts to try in turn: the stored one, then ever finer ones. Refuses if none is found."""
    if surface.stored is not None:
        yield surface.stored
    if surface.formula is None:
        return
    attempts = _attempts(surface)
    for number, radius in enumerate(_RADII):
        if number == len(attempts):
            # After a failure, do without symmetry: the points that turns keep may lie too close.
            failed = any(isinstance(attempt, Unresolved) for attempt in attempts)
            group = surface.function.group
            cells = Voronoi(surface, group[np.arange(len(group)) == 0] if failed else None)
            try:
                attempts.append(divide(surface, cells, radius, number, check_in))
            except Unresolved as error:
                attempts.append(Unresolved(error.point))
        if isinstance(attempt := attempts[number], QuadLayout):
            yield attempt
    failures = [attempt for attempt in attempts if isinstance(attempt, Unresolved)]
    if len(failures) == len(attempts):
        raise surface.too_sharp(failures[0].point)


@lru_cache(maxsize=16)
def _attempts(surface: LevelSet) -> list[QuadLayout | Unresolved]:
    """The outcome for each of `_RADII` so far."""
    return []
