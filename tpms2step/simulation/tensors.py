"""Elastic tensors as (..., 6, 6), in the order xx yy zz yz xz xy, with engineering shear."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Floats, cross, unit

FIRST, SECOND = np.array([0, 1, 2, 1, 0, 0]), np.array([0, 1, 2, 2, 2, 1])
# For a layer whose normal is z: the components in its plane, and those that act across it.
ALONG, ACROSS = np.array([0, 1, 5]), np.array([2, 3, 4])
_HALF_FOR_NORMAL = np.where(FIRST == SECOND, 0.5, 1.0)


def strain_of(gradients: Floats) -> Floats:
    """The strains of (..., 3, 3) displacement gradients."""
    return (gradients[..., FIRST, SECOND] + gradients[..., SECOND, FIRST]) * _HALF_FOR_NORMAL


def strain_turn(axes: Floats) -> Floats:
    """The matrix that expresses a strain in the axes that are the rows of `axes`."""
    i, j, k, m = FIRST[:, None], SECOND[:, None], FIRST, SECOND
    products = axes[..., i, k] * axes[..., j, m] + axes[..., i, m] * axes[..., j, k]
    return products * _HALF_FOR_NORMAL[:, None]


def from_axes(stiffness: Floats, turn: Floats) -> Floats:
    """A stiffness that is given in the axes of the `strain_turn` `turn`, in the outer ones."""
    return turn.swapaxes(-1, -2) @ stiffness @ turn


def axes_round(normals: Floats) -> Floats:
    """(n, 3, 3): right-handed axes, as rows, of which the third is the normal."""
    first = unit(cross(np.eye(3)[np.abs(normals).argmin(axis=1)], normals))
    return np.stack([first, cross(normals, first), normals], axis=1)


def applied(matrices: Floats, vectors: Floats) -> Floats:
    """Each of (n, a, b) matrices times its (n, k, b) vectors."""
    return vectors @ matrices.swapaxes(-1, -2)


def von_mises(stress: Floats) -> Floats:
    normal, shear = stress[..., :3], stress[..., 3:]
    differences = normal - np.roll(normal, 1, axis=-1)
    return np.sqrt((differences**2).sum(axis=-1) / 2 + 3 * (shear**2).sum(axis=-1))


class Ply(NamedTuple):
    """A material as one of several bonded layers with the normal z.

    All layers share the strain along them and the stress across them. In those terms,

        stress along  = membrane · strain along + coupling · stress across
        strain across = compliance · stress across - couplingᵀ · strain along

    so a stack has the mean of its layers' matrices (Backus 1962).
    """

    membrane: Floats
    coupling: Floats
    compliance: Floats

    @classmethod
    def of(cls, stiffness: Floats) -> Ply:
        mixed = stiffness[..., ALONG[:, None], ACROSS]
        compliance = np.linalg.inv(stiffness[..., ACROSS[:, None], ACROSS])
        coupling = mixed @ compliance
        membrane = stiffness[..., ALONG[:, None], ALONG] - coupling @ mixed.swapaxes(-1, -2)
        return cls(membrane, coupling, compliance)

    @property
    def stiffness(self) -> Floats:
        across = np.linalg.inv(self.compliance)
        mixed = self.coupling @ across
        along = self.membrane + mixed @ self.coupling.swapaxes(-1, -2)
        blocks = np.block([[along, mixed], [mixed.swapaxes(-1, -2), across]])
        order = np.argsort(np.concatenate([ALONG, ACROSS]))
        return blocks[..., order[:, None], order]

    def strain_within(self, stack: Ply, strain: Floats) -> Floats:
        """This layer's (n, k, 6) strains, when the `stack` that holds it has `strain`."""
        stress = applied(stack.stiffness, strain)[..., ACROSS]
        own = strain.copy()
        own[..., ACROSS] = applied(self.compliance, stress) - strain[..., ALONG] @ self.coupling
        return own
