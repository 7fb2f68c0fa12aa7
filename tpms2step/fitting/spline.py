"""Square tensor-product B-spline spaces on [-1, 1]². Poles have shape (..., n, n, 3)."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from scipy.interpolate import BSpline

from ..arrays import Floats, Ints


@dataclass(frozen=True)
class Space:
    """Clamped splines with equal spans that are C² at the inner knots. Get one from `space`."""

    degree: int
    spans: int

    @cached_property
    def breaks(self) -> Floats:
        return np.arange(-self.spans, self.spans + 1, 2) / self.spans

    @cached_property
    def multiplicities(self) -> Ints:
        return np.array([self.degree + 1, *[self.degree - 2] * (self.spans - 1), self.degree + 1])

    @cached_property
    def knots(self) -> Floats:
        return np.repeat(self.breaks, self.multiplicities)

    @property
    def size(self) -> int:
        """Poles along one side."""
        return len(self.knots) - self.degree - 1

    @cached_property
    def _functions(self) -> BSpline:
        return BSpline(self.knots, np.eye(self.size), self.degree)

    def basis(self, t: Floats | float, derivative: int = 0) -> Floats:
        """Every basis function at every `t`: shape (..., size)."""
        return self._functions(t, derivative)

    def across_spans(self, t: Floats) -> Floats:
        """Map values in [-1, 1] into each span: shape (spans, len(t))."""
        return self.breaks[:-1, None] + (t + 1) / self.spans

    @cached_property
    def quadrature(self) -> tuple[Floats, Floats]:
        """Gauss nodes and weights that integrate a product of two splines exactly."""
        nodes, weights = np.polynomial.legendre.leggauss(self.degree + 1)
        return self.across_spans(nodes).ravel(), np.tile(weights / self.spans, self.spans)

    @cached_property
    def to_orthonormal(self) -> Floats:
        """The matrix that turns poles into coefficients of an orthonormal basis of the space.

        It is the symmetric root of the Gram matrix, so coefficients turn as the poles do.
        """
        nodes, weights = self.quadrature
        basis = self.basis(nodes)
        values, vectors = np.linalg.eigh(basis.T * weights @ basis)
        return vectors * np.sqrt(values) @ vectors.T

    @cached_property
    def from_orthonormal(self) -> Floats:
        return np.linalg.inv(self.to_orthonormal)

    @cached_property
    def to_powers(self) -> Floats:
        """(spans, degree + 1, size): poles to powers of each span's own variable in [-1, 1]."""
        middles = self.breaks[:-1] + 1 / self.spans
        rows = [
            self.basis(middles, k) / (math.factorial(k) * self.spans**k)
            for k in range(self.degree + 1)
        ]
        return np.stack(rows, axis=1)

    def grid(self, poles: Floats, u: Floats, v: Floats, du: int = 0, dv: int = 0) -> Floats:
        """The surface, or a derivative, on the grid u by v: shape (..., len(u), len(v), 3)."""
        return both_ways(self.basis(u, du), self.basis(v, dv), poles)

    def at(self, poles: Floats, uv: Floats, du: int = 0, dv: int = 0) -> Floats:
        """One net's surface, or a derivative, at points (..., 2): shape (..., 3)."""
        return self._combined(poles, self.basis(uv[..., 0], du), self.basis(uv[..., 1], dv))

    def jet(self, poles: Floats, uv: Floats) -> Floats:
        """As `at`, stacked with the derivatives along u and along v: shape (3, ..., 3)."""
        both = np.stack([self.basis(uv), self.basis(uv, 1)])
        return self._combined(poles, both[[0, 1, 0], ..., 0, :], both[[0, 0, 1], ..., 1, :])

    def _combined(self, poles: Floats, along_u: Floats, along_v: Floats) -> Floats:
        rows = along_u.reshape(-1, self.size) @ poles.reshape(self.size, -1)
        return (along_v[..., None, :] @ rows.reshape(*along_u.shape, -1))[..., 0, :]


@cache
def space(degree: int, spans: int) -> Space:
    """The one shared instance of a space, so that its tables are computed once."""
    return Space(degree, spans)


def both_ways(along_u: Floats, along_v: Floats, array: Floats) -> Floats:
    """Apply one matrix to the u axis and one to the v axis of an array (..., n, m, c)."""
    half = along_v @ array
    full = along_u @ half.reshape(*half.shape[:-2], math.prod(half.shape[-2:]))
    return full.reshape(*full.shape[:-1], *half.shape[-2:])


def turned(net: Floats, edge: int) -> Floats:
    """A net (..., n, n, c) renumbered so that `edge` is its edge 0: u = 1, with v rising."""
    return np.rot90(net, -edge, axes=(-3, -2))
