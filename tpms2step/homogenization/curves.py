"""A cell's stiffness and the stress in its wall, as smooth functions of its density."""

from __future__ import annotations

import numpy as np
from scipy.interpolate import PchipInterpolator

from ..arrays import Floats, Triple
from ..design.parameters import Parameters
from ..progress import Progress, silent, within
from . import elasticity, tables
from .cache import solid_figures
from .solving import SOLID, SolidFigures
from .unit_cell import cell_with_sides

# The densities at which a cell that no table holds is solved, as far as its wall can reach them.
_SOLVED = (0.05, 0.11, 0.2, 0.32, 0.5, 0.75)
# Densities are held above this, where logarithms exist.
_LIGHTEST = 1e-4


class DensityCurves:
    """Between the figures at a few densities and those of the solid, by powers of the density.

    Stiffness is a share of the solid's Young's modulus. Its matrix logarithm is what is
    interpolated, so that it stays positive definite.
    """

    def __init__(self, known: dict[float, SolidFigures], poisson: float) -> None:
        stiffnesses = [figures.stiffness_for(poisson) for figures in known.values()]
        values, vectors = np.linalg.eigh([*stiffnesses, elasticity.isotropic(poisson)])
        logs = (
            vectors * np.log(np.maximum(values, elasticity.SLACK))[:, None] @ vectors.swapaxes(1, 2)
        )
        places = np.log([*known, 1.0])
        self._logs = _continued(places, logs)
        # Times the density they are near to constant, and at least those of the solid.
        factors = [figures.stress_factors * density for density, figures in known.items()]
        self._factors = PchipInterpolator(
            [2 * np.log(_LIGHTEST), *places], [factors[0], *factors, SOLID.stress_factors]
        )

    def _modes(self, density: Floats) -> tuple[Floats, Floats, Floats]:
        held = np.clip(density, _LIGHTEST, 1.0)
        values, vectors = np.linalg.eigh(self._logs(np.log(held)))
        return held, values, vectors

    def stiffness(self, density: Floats) -> Floats:
        """(..., 6, 6), along the cell's axes."""
        _, values, vectors = self._modes(density)
        return vectors * np.exp(values)[..., None, :] @ vectors.swapaxes(-1, -2)

    def stiffness_slope(self, density: Floats) -> Floats:
        """The derivative of `stiffness`, by Daleckii and Krein's formula."""
        held, values, vectors = self._modes(density)
        back, halves = vectors.swapaxes(-1, -2), values / 2
        gaps = np.abs(halves[..., None] - halves[..., None, :]) + 1e-300
        quotients = np.exp(halves[..., None] + halves[..., None, :]) * (np.sinh(gaps) / gaps)
        rates = back @ self._logs(np.log(held), 1) @ vectors
        return vectors @ (quotients * rates) @ back / held[..., None, None]

    def stress_factors(self, density: Floats) -> Floats:
        """(..., 7): the stress in the wall for each of the six mean stresses, and for pressure."""
        held = np.clip(density, _LIGHTEST, 1.0)
        return self._factors(np.log(held)) / held[..., None]

    def wall_stress(self, density: Floats, stress: Floats) -> Floats:
        """An estimate of the wall's von Mises stress under mean stresses (..., 6).

        It is the quadratic form that is right for each stress alone and for pressure.
        """
        factors = self.stress_factors(density)
        squares, total = (factors[..., :3] ** 2).sum(axis=-1), factors[..., :3].sum(axis=-1)
        coupling = np.clip((factors[..., 6] ** 2 - squares) / (total**2 - squares), -0.5, 1)
        parts = factors[..., :6] * stress
        crossed = parts[..., :3].sum(axis=-1) ** 2 - (parts[..., :3] ** 2).sum(axis=-1)
        return np.sqrt(np.maximum((parts**2).sum(axis=-1) + coupling * crossed, 0))


def _continued(places: Floats, values: Floats) -> PchipInterpolator:
    """A curve that goes on straight below its first point."""
    below = np.array([2 * np.log(_LIGHTEST), places[0] - 0.1])
    slope = (values[1] - values[0]) / (places[1] - places[0])
    lead = values[0] + np.multiply.outer(below - places[0], slope)
    return PchipInterpolator([*below, *places], [*lead, *values])


def density_curves(
    p: Parameters,
    poisson: float = elasticity.POISSON,
    sides: Triple | None = None,
    progress: Progress = silent,
) -> DensityCurves:
    """For the lattice's surface and region, in a cell with these sides; by default its own."""
    wall = cell_with_sides(p, sides or p.cell_size).solid
    if (rows := tables.rows_for(wall, tables.SOLIDS)) is not None:
        known = {row[0]: tables.SOLIDS.figures_of(row[1:]) for row in rows}
    else:
        densities = np.unique(np.clip(_SOLVED, *wall.share_range)).tolist()
        steps = np.linspace(0, 1, len(densities) + 1)
        known = {
            density: solid_figures(wall.with_share(density), within(progress, *steps[k : k + 2]))
            for k, density in enumerate(densities)
        }
    return DensityCurves(known, poisson)
