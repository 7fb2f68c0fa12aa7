"""The seam rules, as linear conditions on the poles of two nets that share an edge.

A rule is a pair of matrices (ours, theirs) with `ours @ P = theirs @ Q`, where P and Q are the
flattened nets of one coordinate, each turned so that the shared edge is its edge 0.
"""

from __future__ import annotations

from functools import cache

import numpy as np

from ..arrays import Floats, Ints
from ..surfaces.quad import Quad
from .spline import Space, both_ways, turned

# Genuine singular values of the conditions stay far above this, and dependent ones far below.
RANK_CUTOFF = 1e-10


def smooth_rule(space: Space) -> tuple[Floats, Floats]:
    """Position, normal and curvature agree along the whole edge, corners included.

    Six quads cannot be C² in their own parameters at a corner, but they can under the projective
    change of parameter that a half-turn is in the Klein model of the hyperbolic plane:

        S    (1, v) = T                                             (1, -v)
        S_u  (1, v) = [ -T_u - v T_v ]                              (1, -v)
        S_uu (1, v) = [ T_uu + 2v T_uv + v² T_vv - 2 T_u - 2v T_v ] (1, -v)

    Both sides are splines of the space's degree, so degree + 1 points a span decide the edge.
    """
    v = space.quadrature[0]
    factor = v[:, None]

    def rows(at: Floats, du: int, dv: int) -> Floats:
        return np.kron(space.basis(1.0, du), space.basis(at, dv))

    def other(du: int, dv: int) -> Floats:
        return rows(-v, du, dv)

    first = -other(1, 0) - factor * other(0, 1)
    second = other(2, 0) + 2 * factor * other(1, 1) + factor**2 * other(0, 2) + 2 * first
    scale = space.degree * space.spans
    return (
        np.vstack([rows(v, du, 0) / scale**du for du in range(3)]),
        np.vstack([other(0, 0), first / scale, second / scale**2]),
    )


@cache
def tangent_rule(space: Space, first: int, last: int) -> tuple[Floats, Floats]:
    """Position and normal agree along an edge from a corner of `first` quads to one of `last`.

        S (1, v) = T (1, -v)
        S_u (1, v) + T_u (1, -v) = -b(v) S_v (1, v)
        b = 2 cos(2π / first) (1 - s)² - 2 cos(2π / last) s²,    s = (1 + v) / 2

    At a corner this makes the edges' tangents an affine image of a regular star. Unless b is zero,
    it leaves the seam's curve one degree lower than the net.
    """
    v = space.across_spans(np.polynomial.legendre.leggauss(space.degree + 2)[0]).ravel()
    return _tangent_rows(space, first, last, v, np.eye(len(v)))


@cache
def corner_rule(space: Space, valence: int) -> tuple[Floats, Floats]:
    """What `tangent_rule` says at the edge's last corner, where it is coupled to other edges."""
    span = 1 / space.spans
    nodes = np.polynomial.legendre.leggauss(space.degree + 2)[0]
    # The value and the first two derivatives at v = 1 of the polynomial through the nodes.
    jets = np.linalg.inv(np.vander(nodes - 1, increasing=True))[:3]
    ours, theirs = _tangent_rows(space, 4, valence, 1 + span * (nodes - 1), jets)
    return ours[:5], theirs[:5]


def lean(first: int | Ints, last: int | Ints, v: Floats) -> Floats:
    """The function b of `tangent_rule`."""
    start, end = (np.round(2 * np.cos(2 * np.pi / valence), 15) for valence in (first, last))
    return (start * (1 - v) ** 2 - end * (1 + v) ** 2) / 4


def _tangent_rows(
    space: Space, first: int, last: int, v: Floats, mix: Floats
) -> tuple[Floats, Floats]:
    def rows(at: Floats, du: int, dv: int) -> Floats:
        return np.kron(space.basis(1.0, du), space.basis(at, dv))

    scale = space.degree * space.spans
    across = rows(v, 1, 0) + lean(first, last, v)[:, None] * rows(v, 0, 1)
    return (
        np.vstack([mix @ rows(v, 0, 0), mix @ across / scale]),
        np.vstack([mix @ rows(-v, 0, 0), -mix @ rows(-v, 1, 0) / scale]),
    )


def bicubic_stencils(size: int) -> tuple[Floats, Floats, Floats]:
    """The paper's stencils at edge 0: boundary poles, first and second differences inwards.

    On a clamped uniform cubic the differences are proportional to the derivatives across the edge.
    They stop two and three poles short of each corner.
    """
    along = np.eye(size)

    def stencil(weights: tuple[int, ...], short: int) -> Floats:
        across = np.zeros(size)
        across[: -len(weights) - 1 : -1] = weights
        return np.kron(across, along[short : size - short])

    return stencil((1,), 0), stencil((-1, 1), 2), stencil((-2, 3, -1), 3)


def bicubic_rule(space: Space) -> tuple[Floats, Floats]:
    """Closed seams, and equal first and second derivatives where the stencils reach."""
    position, first, second = bicubic_stencils(space.size)
    return (
        np.vstack([position, first, second]),
        np.vstack([position[::-1], -first[::-1], second[::-1]]),
    )


RULES = {"smooth": smooth_rule, "bicubic": bicubic_rule}


def at_edge(rows: Floats, size: int, edge: int) -> Floats:
    """Rows written for edge 0, rewritten to act on an unturned net at `edge`."""
    return turned(rows.reshape(-1, size, size, 1), -edge).reshape(rows.shape)


def self_conditions(surface: Quad, space: Space, rule: str) -> tuple[Floats, Floats]:
    """(C, c) with C @ poles.ravel() = c when a net joins its own four half-turned copies."""
    ours, theirs = RULES[rule](space)
    matrices, sides = [], []
    for edge in range(4):
        rotation, shift = surface.half_turn(edge)
        here, there = at_edge(ours, space.size, edge), at_edge(theirs, space.size, edge)
        matrices.append(np.kron(here, np.eye(3)) - np.kron(there, rotation))
        sides.append(np.outer(theirs.sum(axis=1), shift).ravel())
    return np.vstack(matrices), np.concatenate(sides)


@cache
def seam_projection(surface: Quad, space: Space, rule: str) -> tuple[Floats, Floats]:
    """(B, b) with orthonormal rows: the seams hold when B @ orthonormal coefficients = b."""
    matrix, side = self_conditions(surface, space, rule)
    used = np.abs(matrix).max(axis=0) > 0
    left, singular, right = np.linalg.svd(matrix[:, used], full_matrices=False)
    keep = singular > RANK_CUTOFF * singular[0]
    rows = np.zeros((keep.sum(), matrix.shape[1]))
    rows[:, used] = right[keep]
    one_net = rows.T @ (left[:, keep].T @ side / singular[keep])
    shape = (space.size, space.size, 3)
    back = space.from_orthonormal.T
    basis = np.linalg.qr(both_ways(back, back, rows.reshape(-1, *shape)).reshape(rows.shape).T)[0].T
    forth = space.to_orthonormal
    return basis, basis @ both_ways(forth, forth, one_net.reshape(shape)).ravel()
