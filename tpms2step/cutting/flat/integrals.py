"""Area and volume integrals over trimmed patches, by Green's theorem in (u, v).

An integrand is expanded in Chebyshev polynomials, span by span, once per patch, and the integrals
of those polynomials are gathered once per boundary curve. A face then costs one small product.
"""

from __future__ import annotations

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from ...arrays import Floats, dot, norm
from ...fitting.spline import Space, both_ways
from ..primitives import Patch


class _Tables(NamedTuple):
    terms: int
    values: Floats
    rates: Floats
    expand: Floats
    antiderivatives: Floats


@cache
def _tables(space: Space) -> _Tables:
    # Three times the degree is exact for the volume; short spans need far fewer terms.
    terms = min(3 * space.degree, space.degree + 2 + 16 // space.spans)
    nodes = chebyshev.chebpts1(terms)
    t = space.across_spans(nodes).ravel()
    expand = np.kron(np.eye(space.spans), np.linalg.inv(chebyshev.chebvander(nodes, terms - 1)))
    antiderivatives = chebyshev.chebint(np.eye(terms), lbnd=-1) / space.spans
    return _Tables(terms, space.basis(t), space.basis(t, 1), expand, antiderivatives)


def green_terms(space: Space, uv: Floats, dv: Floats) -> Floats:
    """A boundary curve's share of the integrals of the polynomials, and last of the area in (u, v).

    `uv` (n, 2) are quadrature points on the curve and `dv` their weights times dv/dt.
    """
    tables, spans = _tables(space), np.arange(space.spans)
    local = (uv.T[..., None] + 1) * space.spans - 2 * spans - 1
    polynomials = np.cos(np.arccos(np.clip(local, -1, 1))[..., None] * np.arange(tables.terms + 1))
    own_span = np.abs(local[1]).argmin(axis=1)[:, None] == spans
    along_u = (polynomials[0] @ tables.antiderivatives).reshape(len(uv), -1)
    along_v = (polynomials[1, ..., :-1] * own_span[..., None]).reshape(len(uv), -1)
    return np.append(along_u.T * dv @ along_v, (uv[:, 0] + 1) @ dv)


def integrands(patch: Patch, centre: Floats) -> Floats:
    """(terms, 5): expansions of dA, (p - centre) . n dA and the three components of n dA."""
    tables, poles = _tables(patch.space), patch.poles - centre
    values, rates = tables.values, tables.rates
    area = np.cross(both_ways(rates, values, poles), both_ways(values, rates, poles))
    table = np.dstack([norm(area), dot(both_ways(values, values, poles), area), area])
    return both_ways(tables.expand, tables.expand, table).reshape(-1, 5)


@cache
def _gauss(count: int) -> tuple[Floats, Floats]:
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return (nodes + 1) / 2, weights / 2


def gauss_rule(breaks: Floats, count: int) -> tuple[Floats, Floats]:
    """Nodes and weights with `count` nodes between each two neighbouring breaks."""
    (nodes, weights), lengths = _gauss(count), np.diff(breaks)[:, None]
    return (breaks[:-1, None] + lengths * nodes).ravel(), (lengths * weights).ravel()
