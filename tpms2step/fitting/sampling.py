"""Error-driven sampling, and bounds that hold between samples.

Both rest on Filip, Magedson and Markot (1986): on a grid of steps h and k a surface strays from
its piecewise linear interpolant by at most (h² M_uu + 2hk M_uv + k² M_vv) / 8, where each M is the
largest size of that second derivative.
"""

from __future__ import annotations

import math
from functools import cache

import numpy as np

from ..arrays import Bools, Floats, norm
from ..surfaces.exact import evaluate, second_derivatives
from ..surfaces.quad import Quad
from ..surfaces.weierstrass import first_parameters
from .spline import Space

# Second differences understate a second derivative by a few percent on the grids used here.
_DERIVATIVE_MARGIN = 1.5


def curvature_sum(surface: Quad, offset: float) -> float:
    """M_uu + 2 M_uv + M_vv of the offset surface over the first parameters (u, v)."""
    t, h = np.linspace(-1, 1, 17), 1e-3
    # The surface's derivatives are analytic; those of the polynomial Coons map are differences.
    z = {(i, j): first_parameters(t + i * h, t + j * h) for i in (-1, 0, 1) for j in (-1, 0, 1)}
    zu, zv = (z[1, 0] - z[-1, 0]) / (2 * h), (z[0, 1] - z[0, -1]) / (2 * h)
    zuu, zvv = (z[1, 0] - 2 * z[0, 0] + z[-1, 0]) / h**2, (z[0, 1] - 2 * z[0, 0] + z[0, -1]) / h**2
    zuv = (z[1, 1] - z[1, -1] - z[-1, 1] + z[-1, -1]) / (4 * h**2)
    jet = evaluate(surface, z[0, 0], offset)
    parts = np.stack([jet.da, jet.db, *second_derivatives(surface, z[0, 0], offset)])
    total = 0.0
    for p, q, pq, count in ((zu, zu, zuu, 1), (zu, zv, zuv, 2), (zv, zv, zvv, 1)):
        mixed = p.real * q.imag + p.imag * q.real
        chain = np.stack([pq.real, pq.imag, p.real * q.real, mixed, p.imag * q.imag])
        total += count * float(norm(np.sum(chain[..., None] * parts, axis=0)).max())
    return total


def dense_count(surface: Quad, offset: float, epsilon: float) -> int:
    """ε-density: samples along a side that put the surface within ε of their interpolant."""
    step = math.sqrt(8 * epsilon / curvature_sum(surface, offset))
    return math.ceil(2 / step) + 1


@cache
def check_grid(space: Space, per_degree: int = 4) -> Floats:
    """Parameters at which to measure an error for `bound_between`.

    Within each span they are the cosines of equal steps in angle. A polynomial's error swings
    fastest at the ends of a span, but evenly in that angle, which keeps the bound tight.
    """
    steps = per_degree * space.degree
    inner = space.across_spans(-np.cos(np.pi * np.arange(steps) / steps))
    return np.append(inner.ravel(), 1.0)


def bound_between(errors: Floats) -> float:
    """Bound the length of a smooth error, known as (..., n, n, 3) on `check_grid`, everywhere.

    On a rectangle the bilinear interpolant needs no mixed term, and h² M is a second difference.
    """
    bends = sum(norm(np.diff(errors, 2, axis=axis)).max() for axis in (-3, -2))
    return float(norm(errors).max() + _DERIVATIVE_MARGIN * bends / 8)


def bounds_between(errors: Floats, counts: Bools | None = None) -> Floats:
    """`bound_between` for each of several quads, over the points that `counts` marks."""
    marks = np.ones(errors.shape[:-1], bool) if counts is None else counts
    bends = (norm(np.diff(errors, 2, axis=1)) * marks[:, 1:-1]).max(axis=(1, 2))
    bends += (norm(np.diff(errors, 2, axis=2)) * marks[:, :, 1:-1]).max(axis=(1, 2))
    return (norm(errors) * marks).max(axis=(1, 2)) + _DERIVATIVE_MARGIN * bends / 8
