"""Points and derivatives of the exact offset surfaces X + d N."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Complexes, Floats, dot
from .quad import FRAME, Quad
from .weierstrass import TRUSTED_RADIUS, WeierstrassValues, series


class Jet(NamedTuple):
    """Points, unit normals and the derivatives along a and b, where zeta = a + ib."""

    point: Floats
    normal: Floats
    da: Floats
    db: Floats


def _vector(z: Complexes, third: float) -> Floats:
    return np.stack([2 * z.real, 2 * z.imag, np.full(z.shape, third)], axis=-1)


def _first_order(surface: Quad, offset: float | Floats, values: WeierstrassValues) -> Jet:
    tau, slope, integral = values
    offset = np.asarray(offset)[..., None]
    weight = (1 + np.abs(tau) ** 2)[..., None]
    # The normal is (0, 0, 1) + lean, and lean is a quotient that is simple to differentiate.
    lean = _vector(tau, -2.0) / weight
    normal = lean + np.array([0.0, 0.0, 1.0])
    tangent = surface.phase * np.stack([1 - tau**2, 1j * (1 + tau**2), 2 * tau], axis=-1)
    growth = 2 * (tau.conj() * slope)[..., None]
    normal_a = (_vector(slope, 0.0) - lean * growth.real) / weight
    normal_b = (_vector(1j * slope, 0.0) + lean * growth.imag) / weight
    return Jet(
        ((surface.phase * integral).real + offset * normal) @ FRAME.T + surface.centre,
        normal @ FRAME.T,
        (tangent.real + offset * normal_a) @ FRAME.T,
        (-tangent.imag + offset * normal_b) @ FRAME.T,
    )


def evaluate(surface: Quad, zeta: Complexes, offset: float | Floats = 0.0) -> Jet:
    """The offset surface at `zeta`; each result has shape `zeta.shape + (3,)`."""
    return _first_order(surface, offset, series(zeta))


def second_derivatives(
    surface: Quad, zeta: Complexes, offset: float = 0.0
) -> tuple[Floats, Floats, Floats]:
    """The derivatives aa, ab and bb of the offset surface."""
    tau, slope, _ = series(zeta)
    bend = 4 * tau**7 - 28 * tau**3
    weight = (1 + np.abs(tau) ** 2)[..., None]
    lean = _vector(tau, -2.0) / weight
    change = surface.phase * 2 * slope[..., None] * np.stack([-tau, 1j * tau, tau**0], axis=-1)

    def product(p: Complexes, q: Complexes) -> Floats:
        return 2 * (p.conj() * q).real[..., None]

    def first(direction: complex) -> tuple[Floats, Floats]:
        growth = product(tau, direction * slope)
        return growth, (_vector(direction * slope, 0.0) - lean * growth) / weight

    def second(p: complex, q: complex) -> Floats:
        (growth_p, normal_p), (growth_q, normal_q) = first(p), first(q)
        growth = product(p * slope, q * slope) + product(tau, p * q * bend)
        normal = _vector(p * q * bend, 0.0) - lean * growth
        normal -= normal_p * growth_q + normal_q * growth_p
        return ((p * q * change).real + offset * normal / weight) @ FRAME.T

    return second(1, 1), second(1, 1j), second(1j, 1j)


def foot_points(
    surface: Quad, points: Floats, zeta: Complexes, offset: float | Floats, steps: int
) -> tuple[Complexes, Jet]:
    """Move `zeta` to the feet of `points` on the offset surface, by Gauss-Newton steps."""
    # Close to the folding offset one tangent nearly vanishes and a full step would overshoot.
    longest_step = 0.08
    for _ in range(steps):
        jet = evaluate(surface, zeta, offset)
        miss = points - jet.point
        aa, ab, bb = dot(jet.da, jet.da), dot(jet.da, jet.db), dot(jet.db, jet.db)
        ra, rb = dot(miss, jet.da), dot(miss, jet.db)
        step = ((bb * ra - ab * rb) + 1j * (aa * rb - ab * ra)) / (aa * bb - ab * ab)
        zeta = zeta + step * longest_step / np.maximum(np.abs(step), longest_step)
        zeta = zeta * TRUSTED_RADIUS / np.maximum(np.abs(zeta), TRUSTED_RADIUS)
    return zeta, evaluate(surface, zeta, offset)
