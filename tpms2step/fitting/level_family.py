"""One layout of quads on every level of a formula in a range, for a wall whose level varies.

Carrying quads along the gradient would do, but near a neck that flow squeezes and shears them, and
only very large nets can follow. So the quads are made fair on a few levels and interpolated between
those. The seam rule is linear, so any such blend obeys it too.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from ..arrays import Floats
from ..errors import LatticeError
from ..surfaces.base import Surface
from ..surfaces.layout import QuadLayout, lobatto
from ..surfaces.level_set import LevelSet, level_of
from ..surfaces.stored import carried
from ..threads import one_blas_thread
from .cell import base_fit
from .mirroring import SymmetryAverage
from .settling import OPEN, openness, settled

# On the Neovius near its pinch, nets are several times as far off with 3 levels or with 8 rounds.
_LEVELS, _ROUNDS = 5, 16
# The level at a point depends on where the blend puts it, so the two are found in turn.
_BLENDS = 3
# Carried quads serve while the thinnest place in any keeps this share of its area.
_STILL_FAIR = 0.5


@dataclass(frozen=True, eq=False)
class LevelFamily:
    """The quads of `base_fit(surface)` on the levels `middle + half * lobatto(len(layouts))`."""

    surface: LevelSet
    middle: float
    half: float
    layouts: list[QuadLayout]

    def nets(self, t: Floats) -> Floats:
        """(kinds, n, n, levels, 3): the points over t by t on each of the levels."""
        tiles = base_fit(self.surface).tiling
        return np.stack([tiles.grids(each.points(t)) for each in self.layouts], axis=-2)

    def paths(self, t: Floats) -> tuple[Floats, Floats]:
        """Points over t by t, and the Chebyshev series of their moves from there with the level."""
        series = np.linalg.inv(chebvander(lobatto(_LEVELS), _LEVELS - 1)) @ self.nets(t)
        return series[..., 0, :], series[..., 1:, :]

    def onto(self, starts: Floats, moves: Floats, levels: Callable[[Floats], Floats]) -> Floats:
        """Where `paths` meet the surface on which the formula equals levels(points)."""
        points = starts
        for _ in range(_BLENDS):
            terms = chebvander((levels(points) - self.middle) / self.half, _LEVELS - 1)
            points = starts + (terms[..., None, 1:] @ moves)[..., 0, :]
        assert self.surface.formula is not None
        return self.surface.formula.nearby(points, levels)


@lru_cache(maxsize=4)
@one_blas_thread()
def level_family(
    middle: Surface, ends: tuple[float, float], extremes: tuple[float, float]
) -> LevelFamily | None:
    """Quads for a wall that runs from one level of `ends` to the other, and on to the `extremes`.

    There is none if the quads of its `middle` level can be carried along the gradient as they are,
    nor if a level is so near to a pinch that quads cannot be made fair on it.
    """
    assert isinstance(middle, LevelSet)
    formula, layout = middle.formula, base_fit(middle).layout
    assert formula is not None and layout is not None
    least = _STILL_FAIR * openness(middle, layout).min()
    if all(
        openness(level_of(formula, level), carried(layout, formula, level)).min() >= least
        for level in extremes
    ):
        return None
    # The narrowest neck needs the finest quads.
    surface = level_of(formula, min(*ends, middle.level, key=formula.narrowest_neck))
    try:
        fit = base_fit(surface)
    except LatticeError:
        return None
    assert fit.layout is not None
    t = lobatto(fit.space.size)
    start = replace(fit.layout, grids=fit.space.grid(fit.sources, t, t))
    # Any offset leaves out the symmetries that swap the sides, which only level 0 has.
    symmetric = SymmetryAverage(surface, 1.0, fit.layout)
    centre, half = sum(extremes) / 2, abs(extremes[1] - extremes[0]) / 2
    levels, layouts = centre + half * lobatto(_LEVELS), [start] * _LEVELS
    below = np.flatnonzero(levels <= surface.level)[::-1]
    # The shorter way leads to the pinch, where a failure is likeliest.
    for way in sorted((below, np.flatnonzero(levels > surface.level)), key=len):
        layout = start
        for number in way:
            here = level_of(formula, levels[number])
            layout = settled(here, carried(layout, formula, here.level), _ROUNDS)
            if not openness(here, layout).min() >= 2 * OPEN:
                return None
            layouts[number] = layout = replace(layout, grids=symmetric(layout.grids))
    return LevelFamily(surface, centre, half, layouts)
