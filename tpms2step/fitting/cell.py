"""The nets of one cell, for any surface."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from ..arrays import Floats
from ..errors import LatticeError
from ..surfaces.base import Surface
from ..surfaces.implicit import project
from ..surfaces.layout import QuadLayout
from ..surfaces.level_set import LevelSet
from ..surfaces.regular import Regular
from ..surfaces.symmetry import tiling
from ..surfaces.tiles import Tiling
from ..threads import one_blas_thread
from ..translation import tr
from .fit import feet_on, fit_offset, rough_fit
from .layouts import layouts
from .level_fit import fit_layout
from .spline import Space

# The tolerance of the fit whose layout a graded or mapped wall takes over, in cells.
_BASE_TOLERANCE = 9e-4
# Fits kept for each surface.
_MOST_KEPT = 12
# Beyond this share of the folding offset, a failed fit is more likely the wall's fault.
_NEAR_FOLDING = 0.5


@dataclass(frozen=True, eq=False)
class CellFit:
    """Nets for a surface at one offset, and a bound on their distance from it.

    `history` has a row for each CPIA step: its round, the weighted residual and the step's length.
    A regular surface has no `layout`.
    """

    offset: float
    space: Space
    tiling: Tiling
    sources: Floats
    bound: float
    history: Floats
    layout: QuadLayout | None = None

    @cached_property
    def nets(self) -> Floats:
        """(kinds, n, n, 3)."""
        return self.tiling.grids(self.sources)

    @property
    def poles(self) -> Floats:
        """One of the nets."""
        return self.sources[0]


def fit_cell(
    surface: Surface,
    offset: float,
    tolerance: float,
    rule: str = "smooth",
    check_in: Callable[[], None] | None = None,
) -> CellFit:
    """The smallest nets within `tolerance` of an offset. `check_in` is called now and then."""
    if isinstance(surface, Regular):
        fit = fit_offset(surface, offset, tolerance, rule)
        return CellFit(offset, fit.space, tiling(surface), fit.poles[None], fit.bound, fit.history)
    if rule != "smooth":
        raise LatticeError(
            tr(
                "The {rule} fit serves only the minimal gyroid, diamond and primitive surfaces. "
                'Use fit="smooth".',
                rule=rule,
            ),
            "fit",
        )
    assert isinstance(surface, LevelSet)
    fits = _fits_of(surface)
    if (offset, tolerance) not in fits:
        if len(fits) >= _MOST_KEPT:
            del fits[next(iter(fits))]
        fitted = _fit_level_set(surface, offset, tolerance, check_in or (lambda: None))
        fits[offset, tolerance] = fitted
    return fits[offset, tolerance]


@lru_cache(maxsize=16)
def _fits_of(surface: LevelSet) -> dict[tuple[float, float], CellFit]:
    """The fits made so far, by offset and tolerance."""
    return {}


@one_blas_thread()
def _fit_level_set(
    surface: LevelSet, offset: float, tolerance: float, check_in: Callable[[], None]
) -> CellFit:
    for layout in layouts(surface, check_in):
        fit = fit_layout(surface, offset, layout, tolerance, check_in)
        if fit is not None:
            return CellFit(
                offset, fit.space, layout.tiling, fit.poles, fit.bound, fit.history, layout
            )
    if offset and abs(offset) > _NEAR_FOLDING * abs(surface.folding_offsets[offset > 0]):
        raise LatticeError(
            tr(
                "This wall's faces are too close to folding to be fitted within the tolerance. "
                "Use a wall {share:.0%} as thick, or a larger tolerance.",
                share=0.7,
            ),
            "thickness",
        )
    if tolerance < _BASE_TOLERANCE / 2 or surface.formula is None:
        raise LatticeError(
            tr(
                "The {rule} fit cannot come within {tolerance:.3g} of a cell of this surface. "
                "Use a tolerance ten times as large.",
                rule="smooth",
                tolerance=tolerance,
            ),
            "tolerance",
        )
    samples = surface.samples
    raise surface.too_sharp(samples.points[np.abs(samples.shape).max(axis=(1, 2)).argmax()])


def base_fit(surface: Surface, check_in: Callable[[], None] | None = None) -> CellFit:
    """The fit of the surface itself whose kinds of quad a `PatchNetwork` refers to."""
    return fit_cell(surface, 0.0, _BASE_TOLERANCE, check_in=check_in)


def parametrised(surface: Surface, space: Space) -> Callable[[Floats], tuple[Floats, Floats]]:
    """Exact points and normals (kinds, n, n, 3) over a grid, in parameters that suit the space.

    They are the feet of smooth nets, so they obey the same seam rule.
    """
    if isinstance(surface, LevelSet):
        fit = base_fit(surface)

        def projected(t: Floats) -> tuple[Floats, Floats]:
            near = fit.space.grid(fit.sources, t, t)
            points, normals, _ = project(surface.function, surface.level, near, 6)
            return fit.tiling.grids(points), fit.tiling.normals(normals)

        return projected
    assert isinstance(surface, Regular)
    base, tiles = rough_fit(surface, 0.0, space, "smooth"), tiling(surface)

    def over(t: Floats) -> tuple[Floats, Floats]:
        jet = feet_on(surface, base, t, steps=3)[1]
        return tiles.place(jet.point), tiles.turn(jet.normal)

    return over
