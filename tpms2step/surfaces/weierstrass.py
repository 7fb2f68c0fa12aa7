"""The Weierstrass data shared by the gyroid, diamond and primitive surfaces.

The usual variable tau is singular at the flat points. In zeta = ∫ dtau / sqrt(tau⁸ - 14 tau⁴ + 1)
everything is a power series, found from tau'' = 4 tau⁷ - 28 tau³, tau(0) = 0, tau'(0) = 1.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Complexes, Floats

# Terms in zeta⁴. The series has radius 0.843; these reach rounding error on the quad.
_TERMS = 44
# How far from the centre the truncated series is trusted; the quad's corners are at 0.679.
TRUSTED_RADIUS = 0.73
# Points at a time, so that their powers stay in the processor's cache.
_BATCH = 1024


def _coefficients() -> Floats:
    """Columns: tau / zeta, tau', ∫tau / zeta² and ∫tau² / zeta³, as series in zeta⁴."""
    a = np.zeros(_TERMS)
    a[0] = 1.0
    for k in range(_TERMS - 1):
        cube = np.convolve(np.convolve(a, a)[:_TERMS], a)[:_TERMS]
        seventh = np.convolve(np.convolve(cube, cube)[:_TERMS], a)
        a[k + 1] = (4 * seventh[k - 1] * (k > 0) - 28 * cube[k]) / ((4 * k + 5) * (4 * k + 4))
    power = 4 * np.arange(_TERMS)
    square = np.convolve(a, a)[:_TERMS]
    return np.array([a, a * (power + 1), a / (power + 2), square / (power + 3)])


_COEFFICIENTS = _coefficients()


class WeierstrassValues(NamedTuple):
    """tau, its derivative, and the integral of (1 - tau², i(1 + tau²), 2 tau) from 0."""

    tau: Complexes
    slope: Complexes
    integral: Complexes


def series(zeta: Complexes) -> WeierstrassValues:
    """Evaluate the series; `integral` has one more axis than `zeta`, of length 3."""
    fourth = (zeta * zeta).ravel() ** 2
    sums = np.empty((4, fourth.size), dtype=complex)
    for start in range(0, fourth.size, _BATCH):
        batch = fourth[start : start + _BATCH]
        powers = np.ones((_TERMS, batch.size), dtype=complex)
        for k in range(1, _TERMS):
            np.multiply(powers[k - 1], batch, out=powers[k])
        # The coefficients are real, so the real and imaginary parts can go through as columns.
        sums[:, start : start + _BATCH] = (_COEFFICIENTS @ powers.view(float)).view(complex)
    tau, slope, first, second = sums.reshape(4, *zeta.shape)
    first, second = first * zeta**2, second * zeta**3
    integral = np.stack([zeta - second, 1j * (zeta + second), 2 * first], axis=-1)
    return WeierstrassValues(tau * zeta, slope, integral)


def _flat_point() -> float:
    """The real zeta at which tau' vanishes, by Newton's method."""
    zeta = np.array([0.68 + 0j])
    for _ in range(6):
        tau, slope, _ = series(zeta)
        zeta = zeta - slope / (4 * tau**7 - 28 * tau**3)
    return float(zeta[0].real)


CORNER = _flat_point()
_EDGE_MIDPOINT = 0.3995117511


def first_parameters(u: Floats, v: Floats) -> Complexes:
    """A Coons map of the square [-1, 1]² onto the quad, on the grid u by v.

    Edge 0 is at u = 1 and runs from corner 0 to corner 1. The edges are quartics through the true
    corners and midpoints that meet at the true 60 degrees; foot-point correction does the rest.
    """
    half = CORNER / np.sqrt(2)
    sag = half - _EDGE_MIDPOINT
    flattening = 1 - half * np.tan(np.pi / 12) / (2 * sag)

    def bow(t: Floats) -> Floats:
        return half - sag * (1 - t**2) * (1 - flattening * t**2)

    return np.exp(0.25j * np.pi) * (np.outer(u, bow(v)) + 1j * np.outer(bow(u), v))
