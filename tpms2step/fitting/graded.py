"""Nets for any smooth image of a surface: one per quad, all joined in one CPIA problem.

Under smooth nets of the mid-surface lies a parametrisation X(u, v) of the exact one that obeys the
seam rule. So does any smooth function of X and its normal, such as X + d(X) N, which is why
low-degree nets can follow it closely.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter

from ..arrays import Bools, Floats, Ints, cross, dot, norm
from ..errors import LatticeError
from ..surfaces.base import Surface
from ..threads import one_blas_thread
from ..translation import tr
from .cell import base_fit, parametrised
from .network import PatchNetwork, SeamCorrector
from .sampling import bounds_between, check_grid
from .spline import Space, both_ways, space

_POINTS_AT_A_TIME = 30_000
# Quads on which a space is tried without seams, to rule it out before the whole is fitted.
_TRIED = 100
# Joining about doubles the error. So nets that have used this share of the tolerance before it are
# first joined roughly, to the second share, which takes a tenth of the steps and shows a failure.
_IN_DOUBT, _ROUGHLY = 0.4, 1e-3
# Checks along a span for each degree. Fewer loosen the bound; more take most of a fit's time.
_CHECKS = 3
_SPANNED = [*(space(degree, 2) for degree in (5, 6, 7)), *(space(7, n) for n in (3, 4, 5, 6))]
# Under the smooth rule, with one span, the conditions at a quad's corners overlap and nets lock.
_LADDERS = {True: _SPANNED, False: [space(6, 1), space(7, 1), *_SPANNED[1:]]}


@dataclass(frozen=True)
class Target:
    """What nets are fitted to: `points(X, N)`, X being the `surface`'s points in cells.

    `over(t)` may give other parameters for the surface's quads: for each kind, points over t by t,
    and whatever `points` takes in place of N. `nearby` may give a point of the target close to each
    point of a net, which is quicker for the bound than `points`, and tighter.
    """

    surface: Surface
    points: Callable[[Floats, Floats], Floats]
    over: Callable[[Floats], tuple[Floats, Floats]] | None = None
    nearby: Callable[[Floats], Floats] | None = None


@dataclass(frozen=True)
class GradedFit:
    """Poles (quads, n, n, 3) and their common bound."""

    space: Space
    poles: Floats
    bound: float


class _Problem:
    """A target over a network of patches, in the parameters of one space."""

    def __init__(
        self,
        target: Target,
        network: PatchNetwork,
        net_space: Space,
        matters: Callable[[Floats], Bools] | None,
    ) -> None:
        self.network, self.target, self.space, self.matters = network, target, net_space, matters
        self.over = target.over or parametrised(target.surface, net_space)
        self.fitting, self.checking = net_space.quadrature[0], check_grid(net_space, _CHECKS)
        self.at_nodes, self.at_checks = self.over(self.fitting), self.over(self.checking)

    def points(self, quads: Ints, mid: tuple[Floats, Floats]) -> Floats:
        kind = self.network.kind[quads]
        return self.target.points(mid[0][kind] + self.network.cell[quads, None, None], mid[1][kind])

    def free_fit(self, quads: Ints) -> tuple[Floats, Floats]:
        """Each quad's best coefficients, seams aside, and the origin to which they refer.

        At Gauss nodes with equal pull in every direction, CPIA's first move lands on the limit.
        """
        points = self.points(quads, self.at_nodes)
        origins = points.mean(axis=(1, 2))
        basis = self.space.basis(self.fitting) @ self.space.from_orthonormal
        weighted = basis.T * self.space.quadrature[1]
        return both_ways(weighted, weighted, points - origins[:, None, None]), origins

    def poles(self, coefficients: Floats, origins: Floats) -> Floats:
        back = self.space.from_orthonormal
        return both_ways(back, back, coefficients) + origins[:, None, None]

    def corners(self, quads: Ints) -> Floats:
        points = self.points(quads, self.over(np.array([-1.0, 1.0])))
        return points[:, [1, 0, 0, 1], [1, 1, 0, 0]]

    def _beside(self, quads: Ints, fitted: Floats) -> tuple[Floats, Bools]:
        """A point of the target for each of the nets' points at the checks, and which matter."""
        nearby = self.target.nearby
        exact = self.points(quads, self.at_checks) if nearby is None else fitted.copy()
        counts = np.ones(exact.shape[:-1], bool) if self.matters is None else self.matters(exact)
        if nearby is not None:
            # Their neighbours too, for second differences.
            needed = maximum_filter(counts, (1, 3, 3))
            exact[needed] = nearby(fitted[needed])
        return exact, counts

    def bound(self, quads: Ints, poles: Floats) -> float:
        """A bound on the distance between nets and the target; infinite if one folds."""
        t, grid = self.checking, self.space.grid
        fitted = grid(poles, t, t)
        exact, counts = self._beside(quads, fitted)
        error, along_u, along_v = exact - fitted, *self._tangents(poles)
        normal = cross(along_u, along_v)
        area = np.maximum(norm(normal), 1e-300)
        if (counts[:, 1:] & (dot(normal[:, 1:], normal[:, :-1]) <= 0)).any() or (
            counts[:, :, 1:] & (dot(normal[:, :, 1:], normal[:, :, :-1]) <= 0)
        ).any():
            return np.inf
        # The error along the net is undone by a step in (u, v), up to a second-order remainder.
        uu, uv, vv = dot(along_u, along_u), dot(along_u, along_v), dot(along_v, along_v)
        ru, rv = dot(error, along_u), dot(error, along_v)
        du, dv = (
            np.where(counts, np.abs(step) / area / area, 0).max(axis=(1, 2))
            for step in (vv * ru - uv * rv, uu * rv - uv * ru)
        )
        coarse = np.append(t[:-1:2], 1.0)
        bends = [norm(grid(poles, coarse, coarse, 2 - k, k)).max(axis=(1, 2)) for k in range(3)]
        remainder = bends[0] * du**2 + 2 * bends[1] * du * dv + bends[2] * dv**2
        across = bounds_between((dot(error, normal) / area)[..., None], counts)
        return float(np.minimum(across + remainder, bounds_between(error, counts)).max())

    def _tangents(self, poles: Floats) -> tuple[Floats, Floats]:
        t = self.checking
        return self.space.grid(poles, t, t, du=1), self.space.grid(poles, t, t, dv=1)


def _batches(quads: Ints, t: Floats) -> list[Ints]:
    return np.array_split(quads, min(len(quads), 1 + len(quads) * len(t) ** 2 // _POINTS_AT_A_TIME))


def _worst(
    problem: _Problem, quads: Ints, poles: Floats, tolerance: float, check_in: Callable[[], None]
) -> float:
    """The bound over all the quads, or the first one that is found beyond the tolerance."""
    # Each batch is spread over the whole, so that a space that fails does so early.
    order, worst = np.random.default_rng(0).permutation(len(quads)), 0.0
    for batch in _batches(order, problem.checking):
        check_in()
        bound = problem.bound(quads[batch], poles[batch])
        if not bound <= tolerance:
            return bound
        worst = max(worst, bound)
    return worst


@one_blas_thread()
def fit_target(
    target: Target,
    network: PatchNetwork,
    tolerance: float,
    check_in: Callable[[], None],
    matters: Callable[[Floats], Bools] | None = None,
) -> GradedFit:
    """The smallest nets within `tolerance` of the target.

    The tolerance and the result are in the target's own units. Only points of the target for which
    `matters` holds are bounded and checked for folds. `check_in` is called now and then.
    """
    surface = target.surface
    tiles, quads = base_fit(surface, check_in).tiling, np.arange(len(network.kind))
    tried = np.random.default_rng(0).permutation(quads)[:_TRIED]
    for net_space in _LADDERS[surface.regular]:
        check_in()
        problem = _Problem(target, network, net_space, matters)
        free = problem.poles(*problem.free_fit(tried))
        apart = _worst(problem, tried, free, tolerance, check_in)
        if not apart <= tolerance:
            continue
        parts = [problem.free_fit(batch) for batch in _batches(quads, problem.fitting)]
        coefficients, origins = (np.concatenate(part) for part in zip(*parts, strict=True))
        check_in()
        corrector = SeamCorrector(tiles, net_space, network, surface.regular)
        corners = problem.corners(quads)
        if apart > _IN_DOUBT * tolerance:
            coefficients = corrector.joined(coefficients, origins, corners, _ROUGHLY * tolerance)
            poles = problem.poles(coefficients[tried], origins[tried])
            if not _worst(problem, tried, poles, tolerance, check_in) <= tolerance:
                continue
        poles = problem.poles(corrector.joined(coefficients, origins, corners), origins)
        if (bound := _worst(problem, quads, poles, tolerance, check_in)) <= tolerance:
            return GradedFit(net_space, poles, bound)
    raise LatticeError(
        tr(
            "The graded wall cannot be fitted within the tolerance. "
            "Use a tolerance ten times as large, or a gentler gradient."
        ),
        "tolerance",
    )
