"""Area and volume integrals over trimmed patches, by Green's theorem in (u, v).

An integrand is expanded in Chebyshev polynomials once per patch, and the integrals of those
polynomials are gathered once per boundary curve. A face then costs one small product.
"""

from __future__ import annotations

import numpy as np
from numpy.polynomial import chebyshev

from ..arrays import Floats, dot, norm
from ..fitting.spline import both_ways
from .geometry import Patch

_TERMS = 14
_NODES = chebyshev.chebpts1(_TERMS)
_EXPAND = np.linalg.inv(chebyshev.chebvander(_NODES, _TERMS - 1))
_ANTIDERIVATIVES = chebyshev.chebint(np.eye(_TERMS))


def green_terms(uv: Floats, dv: Floats) -> Floats:
    """A boundary curve's share of the integrals of T_i(u) T_j(v), flattened.

    `uv` (n, 2) are quadrature points on the curve and `dv` their weights times dv/dt. Summed round
    a face's boundary, entry 0 is its signed area in (u, v).
    """
    table = np.cos(np.arccos(np.clip(uv.T, -1, 1))[..., None] * np.arange(_TERMS + 1))
    return ((table[0] @ _ANTIDERIVATIVES).T * dv @ table[1, :, :-1]).ravel()


def integrands(patch: Patch, centre: Floats) -> Floats:
    """(terms, 5): expansions of dA, (p - centre) . n dA and the three components of n dA."""
    space, poles = patch.space, patch.poles - centre
    values, rates = space.basis(_NODES), space.basis(_NODES, 1)
    area = np.cross(both_ways(rates, values, poles), both_ways(values, rates, poles))
    table = np.dstack([norm(area), dot(both_ways(values, values, poles), area), area])
    return both_ways(_EXPAND, _EXPAND, table).reshape(-1, 5)
