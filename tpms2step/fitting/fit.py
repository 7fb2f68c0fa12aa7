"""The smallest net that stays within a given distance of an offset surface."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from scipy.interpolate import make_interp_spline

from ..arrays import Complexes, Floats, dot, norm
from ..errors import LatticeError
from ..surfaces.exact import Jet, evaluate, foot_points
from ..surfaces.quad import Quad
from ..surfaces.weierstrass import first_parameters
from ..threads import one_blas_thread
from ..translation import tr
from .cpia import FitSamples, cpia
from .net_symmetry import opposite_net, symmetrised
from .sampling import bound_between, check_grid, dense_count
from .seams import seam_projection
from .spline import Space, both_ways, space

# Spaces in order of size. Above degree 7 the kernel's Booleans become very slow.
LADDERS = {
    "smooth": [
        *(space(degree, spans) for spans in (1, 2) for degree in (5, 6, 7)),
        *(space(7, spans) for spans in (3, 4, 5, 6)),
    ],
    # The stencils miss three spans at each end; nine leave the middle third of a seam C².
    "bicubic": [space(3, spans) for spans in (9, 12, 16, 22, 30)],
}
# The weight of a residual along the surface in each round of foot-point correction. Only the
# normal part is an error; the rest just keeps the samples from sliding away in one round.
SLIDING = (0.2, 0.05, 0.03, 0.03)
# The cosine by which a net's normal must agree with the exact one; less is the start of a fold.
_LEAST_ALIGNMENT = 0.995


@dataclass(frozen=True, eq=False)
class Fit:
    """A net for the quad at one offset, and a bound on its distance from the exact surface.

    `history` has a row for each CPIA step: its round, the weighted residual and the step's length.
    `feet` holds the exact surface's parameter under each point of the grid `t` by `t`.
    """

    offset: float
    space: Space
    poles: Floats
    bound: float
    history: Floats
    t: Floats
    feet: Complexes


def feet_on(surface: Quad, fit: Fit, t: Floats, steps: int = 2) -> tuple[Complexes, Jet]:
    """The points of the exact surface under the net's grid `t` by `t`."""
    resample = make_interp_spline(fit.t, np.eye(len(fit.t)))(t)
    guess = resample @ fit.feet @ resample.T
    return foot_points(surface, fit.space.grid(fit.poles, t, t), guess, fit.offset, steps)


def _one_round(
    surface: Quad, rule: str, fit: Fit, t: Floats, feet: Complexes, jet: Jet, sliding: float
) -> Fit:
    """Run CPIA towards the points `jet`, which belong to the grid `t` by `t`."""
    rows, side = seam_projection(surface, fit.space, rule)

    def keep_seams(move: Floats) -> Floats:
        return move - (rows.T @ (rows @ move.ravel())).reshape(move.shape)

    def joined(coefficients: Floats) -> Floats:
        return keep_seams(coefficients) + (rows.T @ side).reshape(coefficients.shape)

    forth, back = fit.space.to_orthonormal, fit.space.from_orthonormal
    samples = FitSamples(t, jet.point, jet.normal, _areas(t, feet, jet), sliding)
    scale = norm(jet.point - fit.space.grid(fit.poles, t, t)).mean()
    start = joined(both_ways(forth, forth, fit.poles))
    coefficients, steps = cpia(fit.space, samples, start, keep_seams, settled=1e-4 * scale)
    poles = both_ways(back, back, joined(coefficients))
    poles = symmetrised(surface, poles, fit.offset)
    number = fit.history[-1, 0] + 1 if len(fit.history) else 0
    history = np.vstack([fit.history, *([number, *step] for step in steps)])
    return replace(fit, poles=poles, history=history, t=t, feet=feet)


def _areas(t: Floats, feet: Complexes, jet: Jet) -> Floats:
    """The share of the surface that each sample stands for, scaled to the square's area of 4.

    With these weights the fit's errors cancel over the surface, so its volume is nearly exact.
    """
    widths = np.ones(len(t))
    widths[:3] = widths[:-4:-1] = 3 / 8, 7 / 6, 23 / 24  # Gregory's end corrections
    along_u, along_v = np.gradient(feet, edge_order=2)
    areas = np.abs((along_u.conj() * along_v).imag) * norm(np.cross(jet.da, jet.db))
    areas *= np.outer(widths, widths)
    return 4 * areas / areas.sum()


def rough_fit(surface: Quad, offset: float, net_space: Space, rule: str) -> Fit:
    """Fit on a light grid, correcting the foot points between rounds. No bound is known yet."""
    t = np.linspace(-1, 1, 3 * net_space.size + 1)
    feet = first_parameters(t, t)
    empty = np.zeros((net_space.size, net_space.size, 3)) + surface.centre
    fit = Fit(offset, net_space, empty, np.inf, np.empty((0, 3)), t, feet)
    fit = _one_round(surface, rule, fit, t, feet, evaluate(surface, feet, offset), sliding=1.0)
    for sliding in SLIDING:
        feet, jet = foot_points(surface, net_space.grid(fit.poles, t, t), fit.feet, offset, steps=1)
        fit = _one_round(surface, rule, fit, t, feet, jet, sliding)
    return fit


def measured(surface: Quad, fit: Fit) -> Fit:
    """The fit with its bound; infinite if the net folds over anywhere."""
    t = check_grid(fit.space)
    _, jet = feet_on(surface, fit, t)
    area = np.cross(fit.space.grid(fit.poles, t, t, du=1), fit.space.grid(fit.poles, t, t, dv=1))
    if (dot(area, jet.normal) / norm(area)).min() < _LEAST_ALIGNMENT:
        return replace(fit, bound=np.inf)
    return replace(fit, bound=bound_between(fit.space.grid(fit.poles, t, t) - jet.point))


@lru_cache(maxsize=32)
@one_blas_thread()
def fit_offset(surface: Quad, offset: float, tolerance: float, rule: str = "smooth") -> Fit:
    """The first net on the rule's ladder whose bound is within `tolerance`."""
    if offset < 0:
        fit = fit_offset(surface, -offset, tolerance, rule)
        feet = 1j * np.rot90(fit.feet)
        return replace(fit, offset=offset, poles=opposite_net(surface, fit.poles), feet=feet)
    count = dense_count(surface, offset, tolerance / 2)
    for net_space in LADDERS[rule]:
        fit = rough_fit(surface, offset, net_space, rule)
        # The dense samples change the error by a few percent, so most spaces are ruled out here.
        if measured(surface, fit).bound > 1.2 * tolerance:
            continue
        t = np.linspace(-1, 1, max(count, len(fit.t)))
        fit = _one_round(surface, rule, fit, t, *feet_on(surface, fit, t), SLIDING[-1])
        fit = measured(surface, fit)
        if fit.bound <= tolerance:
            fit.poles.flags.writeable = False
            return fit
    raise LatticeError(
        tr(
            "The {rule} fit cannot come within {tolerance:.3g} of a cell of this surface. "
            "Use a tolerance ten times as large.",
            rule=rule,
            tolerance=tolerance,
        ),
        "tolerance",
    )
