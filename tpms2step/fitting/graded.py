"""Nets for a varying offset: one per quad, all joined by the smooth rule in one CPIA problem.

Under a smooth net of the mid-surface lies a parametrisation X(u, v) of the exact one that obeys the
seam rule. So does X + d(X) N for any smooth d, which is why low-degree nets can follow it closely.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints
from ..errors import LatticeError
from ..surfaces.catalog import Surface
from ..surfaces.exact import Jet, foot_points
from ..surfaces.symmetry import tiling
from .cpia import Samples, cpia
from .fit import LADDERS, Fit, feet_on, measured, survey
from .patchwork import Patchwork, SeamCorrector
from .sampling import bound_between, check_grid
from .spline import Space, both_ways

_POINTS_AT_A_TIME = 30_000
# With one span the conditions at a quad's four corners overlap, and unequal nets lock.
_LADDER = [space for space in LADDERS["smooth"] if space.spans > 1]


@dataclass(frozen=True)
class GradedFit:
    """Poles (quads, n, n, 3), each relative to its own cell, and their common bound."""

    space: Space
    poles: Floats
    bound: float


@dataclass(frozen=True)
class _Target:
    """The exact graded surface over a patchwork, seen from each quad's own frame."""

    surface: Surface
    work: Patchwork
    offset_at: Callable[[Floats], Floats]

    def _motion(self, quads: Ints) -> tuple[Floats, Floats]:
        tiles, kind = tiling(self.surface), self.work.kind[quads]
        return tiles.rotations[kind, None].astype(float), tiles.shifts[kind, None, None]

    def to_cell(self, quads: Ints, points: Floats) -> Floats:
        rotation, shift = self._motion(quads)
        return points @ rotation.swapaxes(-1, -2) + shift

    def to_quad(self, quads: Ints, points: Floats) -> Floats:
        rotation, shift = self._motion(quads)
        return (points - shift) @ rotation

    def offsets(self, quads: Ints, mid: Jet) -> Floats:
        return self.offset_at(self.to_cell(quads, mid.point) + self.work.cell[quads, None, None])

    def points(self, quads: Ints, mid: Jet) -> Floats:
        return mid.point + self.offsets(quads, mid)[..., None] * mid.normal

    def bound(
        self, base: Fit, poles: Floats, tolerance: float, check_in: Callable[[], None]
    ) -> float:
        """The nets' bound, or any figure above `tolerance` as soon as it is certain to be above."""
        t = check_grid(base.space)
        feet, mid = feet_on(self.surface, base, t)
        reach = 0.96 * self.surface.folding_offset
        bound, batches = 0.0, 1 + len(poles) * len(t) ** 2 // _POINTS_AT_A_TIME
        for batch in range(batches):
            check_in()
            quads = np.arange(batch, len(poles), batches)
            fitted = self.to_quad(quads, base.space.grid(poles[quads], t, t))
            # Any point of the exact surface bounds the distance; a step to the foot tightens it.
            offsets = self.offsets(quads, mid)
            held = np.clip(offsets, -reach, reach)
            aim = fitted - (offsets - held)[..., None] * mid.normal
            _, jet = foot_points(self.surface, aim, feet, held, steps=1)
            under = jet._replace(point=jet.point - held[..., None] * jet.normal)
            bound = max(bound, bound_between(fitted - self.points(quads, under)))
            if bound > tolerance:
                break
        return bound


def fit_graded(
    surface: Surface,
    work: Patchwork,
    offset_at: Callable[[Floats], Floats],
    tolerance: float,
    check_in: Callable[[], None],
) -> GradedFit:
    """The smallest nets within `tolerance` of X + offset_at(X) N. `check_in` reports progress."""
    target, quads = _Target(surface, work, offset_at), np.arange(len(work.kind))
    for space in _LADDER:
        base = measured(surface, survey(surface, 0.0, space, "smooth"))
        if base.bound > tolerance:
            continue
        t, widths = space.quadrature
        mid = feet_on(surface, base, t)[1]
        points = target.to_cell(quads, target.points(quads, mid))
        samples = Samples(t, points, mid.normal, np.outer(widths, widths), sliding=1.0)
        forth, back = space.to_orthonormal, space.from_orthonormal
        start = both_ways(forth, forth, tiling(surface).place(base.poles))[work.kind]
        corrector = SeamCorrector(surface, space, work)
        # At Gauss nodes with equal pull in every direction, the first step lands on the limit.
        coefficients, _ = cpia(space, samples, start, corrector, settled=0.0, most_steps=1)
        poles = both_ways(back, back, coefficients)
        bound = target.bound(base, poles, tolerance, check_in)
        if bound <= tolerance:
            return GradedFit(space, poles, bound)
    raise LatticeError(
        f"The graded wall cannot be fitted within {tolerance:.3g} of a cell. "
        "Use a tolerance ten times as large, or a gentler gradient.",
        "tolerance",
    )
