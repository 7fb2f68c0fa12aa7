"""Stiffness matrices, in the order xx, yy, zz, yz, xz, xy with engineering shear."""

from __future__ import annotations

import numpy as np

from ..arrays import Floats, unit
from .orbits import VOIGT

# That of the solid when no material is given, and the one for which cells are solved.
POISSON = 0.3
# The compliance of an isotropic solid, times its modulus, is `_UNCOUPLED + poisson * _COUPLING`.
_UNCOUPLED = np.diag([1.0, 1, 1, 2, 2, 2])
_COUPLING = np.diag([1.0, 1, 1, 2, 2, 2]) - np.pad(np.ones((3, 3)), (0, 3))
# The square of the von Mises stress, as a quadratic form.
MISES = np.diag([1.5, 1.5, 1.5, 3, 3, 3]) - np.pad(np.full((3, 3), 0.5), (0, 3))
# A stiffness below this share of the solid's is none: the solver's residual leaves that much.
SLACK = 1e-6
# Each of the six mean stresses alone, and then pressure.
STRESSES = np.column_stack([np.eye(6), [1, 1, 1, 0, 0, 0]])
# Times the square of the change in Poisson's ratio, the most that `for_poisson` was seen to miss.
_POISSON_ERROR = 1.0


def isotropic(poisson: float) -> Floats:
    """The stiffness of a solid whose Young's modulus is 1."""
    return np.linalg.inv(_UNCOUPLED + poisson * _COUPLING)


def isotropic_rate(poisson: float) -> Floats:
    """The derivative of `isotropic`."""
    return -isotropic(poisson) @ _COUPLING @ isotropic(poisson)


def compliance_of(stiffness: Floats) -> Floats:
    """The inverse, with each way of straining that meets no resistance held at `SLACK`."""
    values, vectors = np.linalg.eigh(stiffness)
    return vectors / np.maximum(values, SLACK)[..., None, :] @ vectors.swapaxes(-1, -2)


def for_poisson(stiffness: Floats, rate: Floats, poisson: float) -> Floats:
    """A cell's stiffness in another solid, from that at `POISSON` and its derivative there.

    The compliance is linear in Poisson's ratio for as long as the stresses in the wall stay the
    same, and they change very little.
    """
    flexible = np.linalg.pinv(stiffness, 1e-9, hermitian=True)
    changed = flexible - (poisson - POISSON) * flexible @ rate @ flexible
    return np.linalg.pinv(changed, 1e-9, hermitian=True) * (stiffness != 0)


def poisson_error(poisson: float) -> float:
    """The relative error of `for_poisson`."""
    return _POISSON_ERROR * (poisson - POISSON) ** 2


def modulus_under(stiffness: Floats, stresses: Floats) -> Floats:
    """For each column of (6, n) stresses, the inverse of the work that it does; 0 if it is free."""
    values, vectors = np.linalg.eigh(stiffness)
    parts, free = (vectors.T @ stresses) ** 2, values <= 1e-9 * values.max()
    work = (parts[~free] / values[~free, None]).sum(axis=0)
    return np.where(parts[free].sum(axis=0) > SLACK, 0.0, 1 / np.maximum(work, 1e-300))


def young_along(stiffness: Floats, directions: Floats) -> Floats:
    """Young's modulus along unit vectors (..., 3)."""
    pulls = directions[..., VOIGT[:, 0]] * directions[..., VOIGT[:, 1]]
    return modulus_under(stiffness, pulls.reshape(-1, 6).T).reshape(directions.shape[:-1])


def anisotropy(stiffness: Floats) -> float:
    """Young's modulus in the stiffest direction over that in the softest."""
    # Directions through a grid on three faces of a cube, which holds its axes and diagonals.
    x, y = np.meshgrid(*[np.linspace(-1, 1, 41)] * 2)
    face = unit(np.stack([x, y, np.ones_like(x)], axis=-1))
    moduli = young_along(stiffness, np.array([np.roll(face, k, axis=-1) for k in range(3)]))
    return float(moduli.max() / moduli.min()) if moduli.min() else np.inf
