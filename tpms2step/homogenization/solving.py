"""The figures of a cell's solid and of a channel, extrapolated from two grids."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..progress import Progress, silent
from ..threads import one_blas_thread
from ..translation import tr
from . import elasticity
from .boundary import PhaseBoundary
from .orbits import AT_NODES, VOIGT, Component, Tick, on_strains
from .phases import CellPhase
from .stokes import permeability
from .voxels import Problem, Solution, Voxels, solve, voxels_of

# Of the solid's volume, this share has less stress than the stress factors say.
PERCENTILE = 0.99
# Voxels along a side. A cell with fewer symmetries than this gets the coarser pair.
_FINE, _COARSE, _FEWEST_SYMMETRIES = (32, 48), (24, 36), 8
# What a figure may be off by even where the two grids agree, by chance.
_LEAST_ERROR = {"solid": 0.003, "flow": 0.01}
_DISPLACEMENTS = tuple(Component(axis, (0, 0, 0)) for axis in range(3))
_STRAINS = np.zeros((6, 3, 3))
_STRAINS[range(6), VOIGT[:, 0], VOIGT[:, 1]] = _STRAINS[range(6), VOIGT[:, 1], VOIGT[:, 0]] = 1


class SolidFigures(NamedTuple):
    """Shares of the solid's constants, at Poisson's ratio 0.3, with their relative errors.

    `stiffness_rate` is the derivative by that ratio. `stress_factors` are von Mises stresses in the
    wall for each of the six mean stresses and for pressure.
    """

    stiffness: Floats
    stiffness_rate: Floats
    conductivity: Floats
    stress_factors: Floats
    stiffness_error: float
    conductivity_error: float

    def stiffness_for(self, poisson: float) -> Floats:
        return elasticity.for_poisson(self.stiffness, self.stiffness_rate, poisson)


class ChannelFigures(NamedTuple):
    """In units of the cell's shortest side, with the permeability's relative error."""

    permeability: Floats
    area_per_volume: float
    pore: float
    throat: float
    permeability_error: float


SOLID = SolidFigures(
    elasticity.isotropic(elasticity.POISSON),
    elasticity.isotropic_rate(elasticity.POISSON),
    np.eye(3),
    np.sqrt([1, 1, 1, 3, 3, 3, 0]),
    0.0,
    0.0,
)


def grids_for(phase: CellPhase) -> tuple[int, int]:
    return _FINE if len(phase.group) >= _FEWEST_SYMMETRIES else _COARSE


def _extrapolated(matrices: Sequence[Floats], grids: Sequence[int]) -> Floats:
    """Richardson's rule for an error that falls with the square of the step."""
    coarse, fine = matrices
    return fine + (fine - coarse) / ((grids[1] / grids[0]) ** 2 - 1)


def _without_slack(matrix: Floats, slack: float) -> Floats:
    values, vectors = np.linalg.eigh(matrix)
    cleared = vectors * np.where(values > slack, values, 0) @ vectors.T
    return matrix if values.min() > slack else cleared * (matrix != 0)


def _error(limit: Floats, fine: Floats) -> float:
    """The most by which extrapolation has changed the response to any load that is resisted."""
    values, vectors = np.linalg.eigh(limit)
    resisted = values > 1e-9 * values.max()
    scaled = vectors[:, resisted] / np.sqrt(values[resisted])
    return float(np.abs(np.linalg.eigvalsh(scaled.T @ (fine - limit) @ scaled)).max(initial=0))


def _ticks(progress: Progress, stage: str, start: float, end: float, loads: int) -> Tick:
    """Tells of each new load, and of every twentieth step so that the work can be cancelled."""
    steps = [0] * loads

    def tick(load: int) -> None:
        if steps[load] % 20 == 0:
            progress(stage, start + (end - start) * load / loads)
        steps[load] += 1

    return tick


def _stress_factors(voxels: Voxels, found: Solution) -> Floats:
    strains = found.means @ elasticity.compliance_of(found.matrices[0]) @ elasticity.STRESSES
    stresses = SOLID.stiffness @ strains
    mises = np.sqrt(np.abs(np.einsum("vil,ij,vjl->lv", stresses, elasticity.MISES, stresses)))
    factors = []
    for each in mises:
        order = np.argsort(each)
        volumes = voxels.volumes[order]
        below = (np.cumsum(volumes) - volumes / 2) / volumes.sum()
        factors.append(np.interp(PERCENTILE, below, each[order]))
    return np.array(factors)


def solve_solid(
    phase: CellPhase, progress: Progress = silent, grids: Sequence[int] | None = None
) -> SolidFigures:
    stage, grids, turns = tr("Solving the wall"), grids or grids_for(phase), phase.group.rotations
    laws = np.array([SOLID.stiffness, SOLID.stiffness_rate])
    elastic = Problem(_DISPLACEMENTS, _STRAINS, on_strains(turns), laws)
    thermal = Problem(AT_NODES, np.eye(3)[:, None], turns, np.eye(3)[None])
    stiffnesses, conductivities = [], []
    with one_blas_thread():
        for n, (start, middle, end) in zip(grids, ((0, 0.17, 0.2), (0.2, 0.9, 1)), strict=True):
            progress(stage, start)
            voxels = voxels_of(phase, n)
            found = solve(voxels, elastic, _ticks(progress, stage, start, middle, 6))
            stiffnesses.append(found.matrices)
            heat = solve(voxels, thermal, _ticks(progress, stage, middle, end, 3))
            conductivities.append(heat.matrices[0])
    stiffness, rate = _extrapolated(stiffnesses, grids)
    slack = elasticity.SLACK * phase.share
    stiffness = _without_slack(stiffness, slack)
    conductivity = _without_slack(_extrapolated(conductivities, grids), slack)
    return SolidFigures(
        stiffness,
        rate,
        conductivity,
        _stress_factors(voxels, found),
        max(_error(stiffness, stiffnesses[1][0]), _LEAST_ERROR["solid"]),
        max(_error(conductivity, conductivities[1]), _LEAST_ERROR["solid"]),
    )


def solve_channel(
    phase: CellPhase, progress: Progress = silent, grids: Sequence[int] | None = None
) -> ChannelFigures:
    stage, grids = tr("Solving the flow"), grids or grids_for(phase)
    progress(stage, 0.0)
    with one_blas_thread():
        boundary = PhaseBoundary(phase)
        pore, throat = boundary.spheres()
        if not throat:
            return ChannelFigures(np.zeros((3, 3)), boundary.area_per_volume, pore, 0.0, 0.0)
        flows = [
            permeability(phase, n, _ticks(progress, stage, start, end, 3))
            for n, (start, end) in zip(grids, ((0.2, 0.4), (0.4, 1)), strict=True)
        ]
    limit = _extrapolated(flows, grids)
    if not np.trace(limit) > 0:
        # The throat is narrower than the grids can follow.
        return ChannelFigures(flows[1], boundary.area_per_volume, pore, throat, 1.0)
    limit = _without_slack(limit, 1e-4 * np.trace(limit))
    error = max(_error(limit, flows[1]), _LEAST_ERROR["flow"])
    return ChannelFigures(limit, boundary.area_per_volume, pore, throat, error)
