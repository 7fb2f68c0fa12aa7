"""Sampling density, the error bound, and the choice of net."""

import numpy as np
import oracle
import pytest

from tpms2step import LatticeError
from tpms2step.fitting.fit import LADDERS, fit_offset, measured, rough_fit
from tpms2step.fitting.sampling import bound_between, check_grid, dense_count
from tpms2step.fitting.spline import space
from tpms2step.surfaces.catalog import GYROID, SURFACES
from tpms2step.surfaces.exact import evaluate
from tpms2step.surfaces.weierstrass import first_parameters


def _interpolation_error(surface, offset, count):
    """How far the surface strays from the triangles through `count` by `count` samples."""
    t = np.linspace(-1, 1, count)
    grid = evaluate(surface, first_parameters(t, t), offset).point
    p00, p10, p01, p11 = grid[:-1, :-1], grid[1:, :-1], grid[:-1, 1:], grid[1:, 1:]
    worst = 0.0
    for a, b in [
        (0.5, 0),
        (0, 0.5),
        (0.5, 0.5),
        (2 / 3, 1 / 3),
        (1 / 3, 2 / 3),
        (1, 0.5),
        (0.5, 1),
    ]:
        flat = (1 - max(a, b)) * p00 + min(a, b) * p11 + abs(a - b) * (p10 if a > b else p01)
        zeta = first_parameters(t[:-1] + a * np.diff(t), t[:-1] + b * np.diff(t))
        worst = max(
            worst, np.linalg.norm(evaluate(surface, zeta, offset).point - flat, axis=-1).max()
        )
    return worst


@pytest.mark.parametrize("epsilon", [5e-3, 5e-4, 2e-5])
@pytest.mark.parametrize("share", [0.0, -0.4, 0.95])
def test_dense_samples_put_the_surface_within_epsilon_of_their_interpolant(surface, share, epsilon):
    offset = share * surface.folding_offset
    error = _interpolation_error(surface, offset, dense_count(surface, offset, epsilon))
    assert epsilon / 5 < error <= epsilon


@pytest.mark.parametrize(("degree", "spans"), [(3, 4), (5, 1), (7, 1), (7, 3)])
def test_bound_between_holds_for_errors_three_degrees_above_the_net(degree, spans):
    t, fine = check_grid(space(degree, spans)), np.linspace(-1, 1, 150 * spans + 1)
    rng = np.random.default_rng(11)

    def chebyshev(values):
        """On each span, polynomials that are continuous with their mirror images on the next."""
        return np.cos(np.outer(np.arccos(_zigzag(values, spans)), np.arange(degree + 4)))

    for _ in range(10):
        terms = rng.normal(size=(3, degree + 4, degree + 4))
        known, truth = (
            np.moveaxis(chebyshev(x) @ terms @ chebyshev(x).T, 0, -1) for x in (t, fine)
        )
        largest = np.linalg.norm(truth, axis=-1).max()
        assert largest <= bound_between(known) < 1.5 * largest


def _zigzag(values, spans):
    return np.clip(np.abs((values + 1) * spans % 4 - 2) - 1, -1, 1)


def _deviation(surface, fit, rng, count):
    """The largest distance from the exact surface at random points, many of them near the rim."""
    uv = np.vstack([rng.uniform(-1, 1, (count, 2)), np.cos(rng.uniform(0, np.pi, (count, 2)))])
    uv[:4] = [(1, 1), (1, -1), (-1, 1), (-1, -1)]
    return oracle.deviations(surface.name, fit.space.at(fit.poles, uv), 1, [fit.offset]).max()


@pytest.mark.further
@pytest.mark.parametrize(
    ("rule", "share", "tolerance"),
    [
        ("smooth", 0.0, 1e-3),
        ("smooth", -0.95, 1e-3),
        ("smooth", 0.3, 1e-5),
        ("smooth", 0.95, 1e-5),
        ("bicubic", 0.3, 1e-3),
        ("bicubic", -0.6, 5e-5),
    ],
)
def test_bound_holds_between_samples_and_is_not_slack(surface, rule, share, tolerance):
    fit = fit_offset(surface, share * surface.folding_offset, tolerance, rule)
    deviation = _deviation(surface, fit, np.random.default_rng(12), 8000)
    assert fit.bound / 2 < deviation <= fit.bound <= tolerance
    assert fit.space.degree == 3 if rule == "bicubic" else fit.space.degree <= 7


@pytest.mark.parametrize("seed", range(24))
def test_bound_holds_for_seeded_walls_and_tolerances(seed):
    rng = np.random.default_rng(seed)
    surface, rule = SURFACES[oracle.NAMES[seed % 3]], "smooth" if seed % 4 else "bicubic"
    offset = rng.uniform(-0.95, 0.95) * surface.folding_offset
    tolerance = 10 ** rng.uniform(-5 if rule == "smooth" else -4, -2)
    fit = fit_offset(surface, offset, tolerance, rule)
    assert _deviation(surface, fit, rng, 1000) <= fit.bound <= tolerance


@pytest.mark.parametrize(
    ("rule", "tolerance"),
    [
        ("smooth", 2e-4),
        pytest.param("smooth", 1e-5, marks=pytest.mark.further),
        pytest.param("bicubic", 1.2e-5, marks=pytest.mark.further),
    ],
)
def test_no_smaller_net_on_the_ladder_meets_the_tolerance(surface, rule, tolerance):
    ladder, fit = LADDERS[rule], fit_offset(surface, 0.05, tolerance, rule)
    assert [each.size for each in ladder] == sorted({each.size for each in ladder})
    smaller = ladder[: ladder.index(fit.space)]
    assert smaller
    for net_space in smaller:
        # This is a fit on the light grid; the dense one's bound differs by a few percent.
        assert measured(surface, rough_fit(surface, 0.05, net_space, rule)).bound > 0.95 * tolerance


def test_a_tolerance_beyond_the_ladder_is_refused(monkeypatch):
    monkeypatch.setitem(LADDERS, "smooth", LADDERS["smooth"][:2])
    with pytest.raises(LatticeError, match="cannot come within"):
        fit_offset(GYROID, 0.051, 2e-5)
