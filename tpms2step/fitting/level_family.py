"""One layout of quads on every level of a formula in a range, for a wall whose level varies.

Carrying quads along the gradient would do, but near a neck that flow squeezes and shears them, and
only very large nets can follow. So the quads are made fair on a few levels and interpolated between
those. The seam rule is linear, so any such blend obeys it too.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from ..arrays import Floats
from ..surfaces.layout import lobatto
from ..surfaces.level_set import LevelSet, level_of
from ..surfaces.stored import carried
from ..threads import one_blas_thread
from .cell import base_fit
from .mirroring import SymmetryAverage
from .settling import settled

# On the Neovius near its pinch, nets are several times as far off with 3 levels or with 8 rounds.
_LEVELS, _ROUNDS = 5, 16
# The level at a point depends on where the blend puts it, so the two are found in turn.
_BLENDS = 3


class LevelFamily:
    """The quads of `base_fit(surface)` on levels from `low` to `high`. `family` shares them."""

    @one_blas_thread()
    def __init__(self, surface: LevelSet, low: float, high: float) -> None:
        fit, formula = base_fit(surface), surface.formula
        assert formula is not None and fit.layout is not None
        self._formula, self._middle, self._half = formula, (low + high) / 2, (high - low) / 2
        levels = self._middle + self._half * lobatto(_LEVELS)
        t = lobatto(fit.layout.grids.shape[1])
        start = replace(fit.layout, grids=fit.space.grid(fit.sources, t, t))
        # Any offset leaves out the symmetries that swap the sides, which only level 0 has.
        symmetric = SymmetryAverage(surface, 1.0, fit.layout)
        self._layouts = [start] * _LEVELS
        for run in (
            np.flatnonzero(levels <= surface.level)[::-1],
            np.flatnonzero(levels > surface.level),
        ):
            layout = start
            for number in run:
                moved = carried(layout, formula, levels[number])
                layout = settled(level_of(formula, levels[number]), moved, _ROUNDS)
                self._layouts[number] = layout = replace(layout, grids=symmetric(layout.grids))
        self._tiling = fit.tiling

    def nets(self, t: Floats) -> Floats:
        """(kinds, n, n, levels, 3): the points over t by t on each of the levels."""
        return np.stack([self._tiling.grids(each.points(t)) for each in self._layouts], axis=-2)

    def paths(self, t: Floats) -> tuple[Floats, Floats]:
        """Points over t by t, and the Chebyshev series of their moves from there with the level."""
        series = np.linalg.inv(chebvander(lobatto(_LEVELS), _LEVELS - 1)) @ self.nets(t)
        return series[..., 0, :], series[..., 1:, :]

    def onto(self, starts: Floats, moves: Floats, levels: Callable[[Floats], Floats]) -> Floats:
        """Where `paths` meet the surface on which the formula equals levels(points)."""
        points = starts
        for _ in range(_BLENDS):
            terms = chebvander((levels(points) - self._middle) / self._half, _LEVELS - 1)
            points = starts + (terms[..., None, 1:] @ moves)[..., 0, :]
        return self._formula.nearby(points, levels)


family = lru_cache(maxsize=4)(LevelFamily)
