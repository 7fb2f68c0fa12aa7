"""The smallest nets on a layout that stay within a given distance of a level set's offset."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Floats, dot, norm
from ..surfaces.implicit import project, slide
from ..surfaces.layout import QuadLayout
from ..surfaces.level_set import LevelSet
from .cpia import FitSamples, cpia
from .curvature import SeamCurvature
from .mirroring import SymmetryAverage
from .projection import SeamProjector
from .sampling import bounds_between, check_grid
from .spline import Space, both_ways, space

# Spaces in order of size, each with the share of the first one's error that it may reach at best.
LADDER = {
    space(6, 1): 1.0,
    space(7, 1): 0.25,
    space(6, 2): 0.08,
    space(7, 2): 0.015,
    space(7, 3): 1.5e-3,
    space(7, 4): 2.5e-4,
    space(7, 6): 2e-5,
}
# For each round of foot-point correction, the weight of a residual along the surface and the steps.
_ROUNDS = ((0.3, 5), (0.15, 8), (0.1, 10), (0.05, 15), (0.05, 15))
# The cosine by which a net's normal must agree with the exact one; less is the start of a fold.
_LEAST_ALIGNMENT = 0.97
# Beyond this many poles among the sources, the seams' factorisation takes minutes.
_MOST_POLES = 150_000
# Sources with no more coordinates than this cost little, so they take every round.
_FEW_COORDINATES = 4000
_POINTS_AT_A_TIME = 40_000


@dataclass(frozen=True, eq=False)
class LevelFit:
    """Nets for a layout's sources. `feet` are nets, without seams, near the points under them."""

    space: Space
    poles: Floats
    feet: Floats
    history: Floats
    bound: float = np.inf


def _under(
    surface: LevelSet, offset: float, points: Floats, near: Floats, steps: int
) -> tuple[Floats, Floats, Floats]:
    """The surface's points under those near its offset, their normals, and how far off they are."""
    if offset:
        points = slide(surface.function, surface.level, points, near, steps)
    return project(surface.function, surface.level, points, 2 if offset else steps + 1)


def _measured(surface: LevelSet, offset: float, fit: LevelFit) -> LevelFit:
    """The fit with its bound; infinite if a net folds over anywhere."""
    t, grid, bound = check_grid(fit.space), fit.space.grid, 0.0
    step = 1 + _POINTS_AT_A_TIME // len(t) ** 2
    for start in range(0, len(fit.poles), step):
        poles, near = fit.poles[start : start + step], fit.feet[start : start + step]
        points = grid(poles, t, t)
        feet, normals, miss = _under(surface, offset, points, grid(near, t, t), 1 if offset else 2)
        areas = np.cross(grid(poles, t, t, du=1), grid(poles, t, t, dv=1))
        if not (dot(areas, normals) > _LEAST_ALIGNMENT * norm(areas)).all():
            return fit
        bounds = bounds_between(points - feet - offset * normals) + miss.max(axis=(1, 2))
        bound = max(bound, float(bounds.max()))
    return replace(fit, bound=bound + surface.slack)


def _in_space(
    surface: LevelSet,
    offset: float,
    layout: QuadLayout,
    mirrored: SymmetryAverage,
    net_space: Space,
    tolerance: float,
    check_in: Callable[[], None],
) -> tuple[LevelFit, float]:
    """Rounds of CPIA from the layout's parameters, until the tolerance is met or out of reach.

    Also returns the greatest error at the samples.
    """
    nodes, widths = np.polynomial.legendre.leggauss(net_space.degree + 3)
    t, widths = net_space.across_spans(nodes).ravel(), np.tile(widths, net_space.spans)
    widths /= net_space.spans
    forth, back = net_space.to_orthonormal, net_space.from_orthonormal
    to_poles = back @ back @ net_space.basis(t).T * widths
    seams = SeamProjector(layout, net_space)
    feet, normals, _ = project(surface.function, surface.level, layout.points(t), 4)
    poles = seams.joined(both_ways(to_poles, to_poles, feet + offset * normals), 2)

    def finished(fit: LevelFit, error: float, effort: tuple[int, int]) -> LevelFit:
        """The measured fit, with its curvature evened out if the tolerance has room for that."""
        if error < tolerance / 2:
            even = SeamCurvature(layout, net_space).evened(fit.poles, seams, *effort)
            even_fit = _measured(
                surface, offset, replace(fit, poles=mirrored(seams.joined(even, 3)))
            )
            if even_fit.bound <= tolerance:
                return even_fit
        if error < tolerance:
            return _measured(surface, offset, replace(fit, poles=mirrored(seams.joined(fit.poles))))
        return fit

    history: list[tuple[float, ...]] = []
    for number, (sliding, most_steps) in enumerate(_ROUNDS):
        check_in()
        samples = FitSamples(t, feet + offset * normals, normals, np.outer(widths, widths), sliding)
        start = both_ways(forth, forth, poles)
        coefficients, steps = cpia(net_space, samples, start, seams, 1e-13, most_steps)
        history += [(number, *step) for step in steps]
        poles = seams.joined(mirrored(both_ways(back, back, coefficients)), 2)
        points = net_space.grid(poles, t, t)
        feet, normals, _ = _under(surface, offset, points, feet, 1)
        error = float(norm(points - feet - offset * normals).max())
        near = both_ways(to_poles, to_poles, feet)
        fit = LevelFit(net_space, poles, near, np.reshape(history, (-1, 3)))
        hurried, left = poles.size > _FEW_COORDINATES, len(_ROUNDS) - 1 - number
        if error < (tolerance / 3 if hurried and number else 0.0) or not left:
            fit = finished(fit, error, (2, 15) if hurried else (3, 45))
        if fit.bound <= tolerance or not error < tolerance * 2.2**left:
            return fit, error / 1.5**left
    return fit, error


def fit_layout(
    surface: LevelSet,
    offset: float,
    layout: QuadLayout,
    tolerance: float,
    check_in: Callable[[], None],
    rungs: int = len(LADDER),
) -> LevelFit | None:
    """The first nets on the ladder whose bound is within `tolerance`, if there are any."""
    mirrored, scale, folded = SymmetryAverage(surface, offset, layout), 0.0, 0
    for net_space, share in list(LADDER.items())[:rungs]:
        if len(layout.grids) * net_space.size**2 > _MOST_POLES:
            break
        if scale * share > tolerance and share > min(LADDER.values()):
            continue
        fit, error = _in_space(surface, offset, layout, mirrored, net_space, tolerance, check_in)
        if fit.bound <= tolerance:
            return fit
        # Nets that are close enough and yet have no bound have folded.
        folded += error < tolerance / 2 and fit.bound == np.inf
        if folded == (4 if offset else 2):
            break
        scale = error / share
    return None
