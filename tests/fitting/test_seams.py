"""The seam rules: the supplement's stencils, and what the conditions mean geometrically."""

import numpy as np
import pytest
import supplement
from numpy.testing import assert_allclose

from tpms2step.fitting.fit import fit_offset
from tpms2step.fitting.seams import at_edge, bicubic_stencils, seam_projection, self_conditions
from tpms2step.fitting.spline import both_ways, space, turned

# The supplement's sides are the last row of poles, the first column, first row and last column.
EDGE_OF_SIDE = {1: 0, 2: 3, 3: 2, 4: 1}


def _rows(matrix):
    return sorted(tuple(row) for row in matrix.tolist() if any(row))


@pytest.mark.parametrize("size", [7, 10, 21])
@pytest.mark.parametrize("side", EDGE_OF_SIDE)
def test_bicubic_stencils_are_the_supplements_m_matrices(size, side):
    m1, m2, m3, m4, m5 = supplement.m_matrices(size, side)
    _, first, second = (at_edge(rows, size, EDGE_OF_SIDE[side]) for rows in bicubic_stencils(size))
    assert (len(first), len(second)) == (size - 4, size - 6)
    assert _rows(first) == _rows((m2 - m1).T)
    assert _rows(second) == _rows((3 * m4 - 2 * m3 - m5).T)


def test_bicubic_stencils_are_derivatives_across_the_edge():
    cubic, t = space(3, 9), np.linspace(-1 / 3, 1 / 3, 7)
    poles = np.random.default_rng(6).normal(size=(cubic.size, cubic.size, 3))
    step = 2 / cubic.spans
    factors = (1, -3 / step, -3 / step**2)
    for order, stencil in enumerate(bicubic_stencils(cubic.size)):
        short = (cubic.size - len(stencil)) // 2
        curve = cubic.basis(t)[:, short : cubic.size - short] @ stencil @ poles.reshape(-1, 3)
        derivative = cubic.grid(poles, np.array([1.0]), t, du=order)[0]
        assert_allclose(factors[order] * curve, derivative, rtol=0, atol=1e-10)


def _geometry(net_space, net, v):
    """Points, normals and shape operators along edge 0."""

    def along(du, dv):
        return net_space.grid(net, np.ones(1), v, du, dv)[0]

    tangents = np.stack([along(1, 0), along(0, 1)], axis=-1)
    normal = np.cross(tangents[..., 0], tangents[..., 1])
    normal /= np.linalg.norm(normal, axis=1, keepdims=True)
    uu, mixed, vv = (np.sum(along(2 - k, k) * normal, axis=1) for k in range(3))
    inverse = np.linalg.pinv(tangents)
    second = np.array([[uu, mixed], [mixed, vv]]).transpose(2, 0, 1)
    return along(0, 0), normal, inverse.swapaxes(1, 2) @ second @ inverse


@pytest.mark.parametrize("tolerance", [1e-3, 1e-5])
def test_any_net_that_obeys_the_smooth_rule_joins_its_copies_with_equal_curvature(
    surface, tolerance
):
    fit = fit_offset(surface, 0.05, tolerance)
    rows, _ = seam_projection(surface, fit.space, "smooth")
    noise = np.random.default_rng(7).normal(scale=3e-4, size=fit.poles.size)
    noise -= rows.T @ (rows @ noise)
    back = fit.space.from_orthonormal
    net = fit.poles + both_ways(back, back, noise.reshape(fit.poles.shape))
    assert np.abs(net - fit.poles).max() > 1e-3
    v = np.linspace(-1, 1, 21)
    for edge in range(4):
        rotation, shift = surface.half_turn(edge)
        ours = _geometry(fit.space, turned(net, edge), v)
        theirs = _geometry(fit.space, turned(net, edge) @ rotation.T + shift, -v)
        for one, other, limit in zip(ours, theirs, (1e-12, 1e-10, 1e-8), strict=True):
            assert_allclose(one, other, rtol=0, atol=limit)


@pytest.mark.parametrize(("rule", "degree", "spans"), [("smooth", 6, 2), ("bicubic", 3, 7)])
def test_projection_states_the_same_conditions_as_the_rule(surface, rule, degree, spans):
    net_space = space(degree, spans)
    matrix, side = self_conditions(surface, net_space, rule)
    rows, target = seam_projection(surface, net_space, rule)
    assert len(rows) == np.linalg.matrix_rank(matrix, tol=1e-8)
    assert_allclose(rows @ rows.T, np.eye(len(rows)), rtol=0, atol=1e-12)
    anything = np.random.default_rng(8).normal(size=matrix.shape[1])
    joined = (anything + rows.T @ (target - rows @ anything)).reshape(net_space.size, -1, 3)
    poles = both_ways(net_space.from_orthonormal, net_space.from_orthonormal, joined)
    assert_allclose(matrix @ poles.ravel(), side, rtol=0, atol=1e-9)
