"""The nets of one cell, for any surface."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from ..arrays import Floats
from ..surfaces.base import Surface
from ..surfaces.regular import Regular
from ..surfaces.symmetry import tiling
from ..surfaces.tiles import Tiling
from .fit import feet_on, fit_offset, survey
from .spline import Space

# The tolerance of the fit whose layout a graded or mapped wall takes over, in cells.
_BASE_TOLERANCE = 9e-4


@dataclass(frozen=True, eq=False)
class CellFit:
    """Nets for a surface at one offset, and a bound on their distance from it.

    `history` has a row for each CPIA step: its round, the weighted residual and the step's length.
    """

    offset: float
    space: Space
    tiling: Tiling
    sources: Floats
    bound: float
    history: Floats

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
    assert isinstance(surface, Regular)
    fit = fit_offset(surface, offset, tolerance, rule)
    return CellFit(offset, fit.space, tiling(surface), fit.poles[None], fit.bound, fit.history)


def base_fit(surface: Surface, check_in: Callable[[], None] | None = None) -> CellFit:
    """The fit of the surface itself whose kinds of quad a `Patchwork` refers to."""
    return fit_cell(surface, 0.0, _BASE_TOLERANCE, check_in=check_in)


def parametrised(surface: Surface, space: Space) -> Callable[[Floats], tuple[Floats, Floats]]:
    """Exact points and normals (kinds, n, n, 3) over a grid, in parameters that suit the space.

    They are the feet of smooth nets, so they obey the same seam rule.
    """
    assert isinstance(surface, Regular)
    base, tiles = survey(surface, 0.0, space, "smooth"), tiling(surface)

    def over(t: Floats) -> tuple[Floats, Floats]:
        jet = feet_on(surface, base, t, steps=3)[1]
        return tiles.place(jet.point), tiles.turn(jet.normal)

    return over
