"""CPIA's limit against a direct solve of the constrained least-squares problem."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import block_diag, null_space

from tpms2step.fitting.cpia import FitSamples, cpia
from tpms2step.fitting.fit import fit_offset
from tpms2step.fitting.network import PatchNetwork, SeamCorrector
from tpms2step.fitting.seams import at_edge, seam_projection, self_conditions, smooth_rule
from tpms2step.fitting.spline import both_ways, space
from tpms2step.surfaces.catalog import PRIMITIVE
from tpms2step.surfaces.exact import evaluate
from tpms2step.surfaces.symmetry import tiling
from tpms2step.surfaces.weierstrass import first_parameters


def _constrained_least_squares(design, target, conditions, side):
    """Minimise |design x - target| subject to conditions x = side, by the null-space method."""
    particular = np.linalg.lstsq(conditions, side, rcond=1e-10)[0]
    free = null_space(conditions, rcond=1e-10)
    rest = np.linalg.lstsq(design @ free, target - design @ particular, rcond=None)[0]
    return particular + free @ rest


@pytest.mark.parametrize(
    ("rule", "degree", "spans", "sliding"),
    [("smooth", 7, 1, 0.03), ("smooth", 5, 2, 1.0), ("bicubic", 3, 7, 0.2), ("bicubic", 3, 4, 1.0)],
)
def test_limit_is_the_constrained_least_squares_fit(surface, rule, degree, spans, sliding):
    net_space, t = space(degree, spans), np.linspace(-1, 1, 21)
    jet = evaluate(surface, first_parameters(t, t), 0.08)
    weights = np.random.default_rng(9).uniform(0.5, 1.5, (len(t), len(t))) * 4 / len(t) ** 2
    rows, side = seam_projection(surface, net_space, rule)
    coefficients, history = cpia(
        net_space,
        FitSamples(t, jet.point, jet.normal, weights, sliding),
        (rows.T @ side).reshape(net_space.size, net_space.size, 3),
        lambda move: move - (rows.T @ (rows @ move.ravel())).reshape(move.shape),
        settled=1e-14,
        most_steps=5000,
    )

    across = jet.normal[..., :, None] * jet.normal[..., None, :]
    roots = np.sqrt(weights)[..., None, None] * (across + sliding * (np.eye(3) - across))
    roots, basis = roots.reshape(-1, 3, 3), np.kron(net_space.basis(t), net_space.basis(t))
    design = np.einsum("sij,sp->sipj", roots, basis).reshape(3 * len(basis), -1)
    target = np.einsum("sij,sj->si", roots, jet.point.reshape(-1, 3)).ravel()
    direct = _constrained_least_squares(design, target, *self_conditions(surface, net_space, rule))

    back = net_space.from_orthonormal
    assert_allclose(both_ways(back, back, coefficients).ravel(), direct, rtol=0, atol=1e-8)
    residuals = np.array(history)[:, 0]
    assert 3 < len(residuals) < 5000
    assert np.diff(residuals).max() < 1e-12
    least = np.linalg.norm(design @ direct - target) / np.sqrt(weights.sum())
    assert residuals[-1] == pytest.approx(least, rel=1e-6)


@pytest.mark.parametrize("rule", ["smooth", "bicubic"])
def test_the_product_fit_records_an_iteration_that_converges(surface, rule):
    rounds, residuals, _ = fit_offset(surface, 0.05, 1e-3, rule).history.T
    assert len(rounds) > 3 * len(set(rounds))
    assert np.diff(residuals)[np.diff(rounds) == 0].max() < 1e-12
    assert residuals[-1] < 1e-3 < residuals[0]


def _patchwork(repeats):
    """The quads of one cell, which either repeats along every axis or stands alone."""
    tiles = tiling(PRIMITIVE)
    joined = repeats | ~tiles.neighbour_cell.any(axis=-1)
    count = len(tiles.shifts)
    cells = np.zeros((count, 3), dtype=int)
    return PatchNetwork(np.arange(count), cells, np.where(joined, tiles.neighbour, -1))


@pytest.mark.parametrize("repeats", [True, False])
def test_limit_for_unequal_nets_is_the_constrained_least_squares_fit(repeats):
    net_space, tiles, work = space(5, 2), tiling(PRIMITIVE), _patchwork(repeats)
    size, quads, t = net_space.size, len(work.kind), np.linspace(-1, 1, 12)
    rng = np.random.default_rng(10)
    points = rng.normal(scale=0.01, size=(quads, len(t), len(t), 3))
    weights = rng.uniform(0.5, 1.5, (len(t), len(t))) * 4 / len(t) ** 2
    coefficients, _ = cpia(
        net_space,
        FitSamples(t, points, np.zeros((len(t), len(t), 3)), weights, sliding=1.0),
        np.zeros((quads, size, size, 3)),
        SeamCorrector(tiles, net_space, work, regular=True),
        settled=1e-11,
    )

    # The rule, seam by seam, with none of the corrector's grouping by corners.
    (ours, theirs), conditions = smooth_rule(net_space), []
    for quad, edge in np.argwhere(work.neighbours > np.arange(quads)[:, None]):
        rows = np.zeros((len(ours), quads, size**2))
        rows[:, quad] = at_edge(ours, size, edge)
        rows[:, work.neighbours[quad, edge]] = -at_edge(
            theirs, size, tiles.neighbour_edge[quad, edge]
        )
        conditions.append(rows.reshape(len(ours), -1))
    conditions, roots = np.vstack(conditions), np.sqrt(weights).reshape(-1, 1)
    design = block_diag(*[roots * np.kron(net_space.basis(t), net_space.basis(t))] * quads)
    target = (roots * points.reshape(quads, -1, 3)).reshape(-1, 3)
    direct = _constrained_least_squares(design, target, conditions, np.zeros((len(conditions), 3)))

    back = net_space.from_orthonormal
    assert_allclose(both_ways(back, back, coefficients).reshape(-1, 3), direct, rtol=0, atol=1e-8)
