"""The figures of a cell's solid and of a channel, extrapolated from two grids."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..progress import Progress, silent, within
from ..threads import one_blas_thread
from ..translation import tr
from . import elasticity
from .boundary import PhaseBoundary
from .orbits import AT_NODES, VOIGT, Component, Tick, on_strains
from .periods import carried
from .phases import CellPhase
from .stokes import permeability
from .voxels import Problem, Solution, Voxels, solve, voxels_of

# Of the solid's volume, this share has less stress than the stress factors say.
PERCENTILE = 0.99
# Voxels along a side. The first two grids are always solved.
_GRIDS = (24, 32, 48, 64)
# A further one is if the error is above such a share, and it has at most so many distinct voxels.
_WORTH_REFINING = ((0.03, 15_000), (0.05, 60_000))
# The share of the work that is taken to be done before each grid, and after the last.
_DONE = (0.0, 0.2, 0.6, 0.85, 1.0)
# What a figure may be off by even where the two grids agree, by chance.
_LEAST_ERROR = {"solid": 0.003, "flow": 0.01}
# A permeability below this share of the sum along the axes is the solver's residual.
_NO_FLOW = 1e-4
# If extrapolation takes away a response of more than this share of all, a neck is not resolved.
_LOST = 1e-3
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
# Pieces that do not join up.
_LOOSE = SolidFigures(
    np.zeros((6, 6)), np.zeros((6, 6)), np.zeros((3, 3)), np.full(7, 1 / elasticity.SLACK), 0.0, 0.0
)


def _without_slack(matrix: Floats, slack: float) -> Floats:
    values, vectors = np.linalg.eigh(matrix)
    cleared = vectors * np.where(values > slack, values, 0) @ vectors.T
    cleared[np.abs(cleared) < 1e-6 * slack] = 0
    return matrix if values.min() > slack else cleared * (matrix != 0)


def _error(limit: Floats, fine: Floats) -> float:
    """The most by which extrapolation has changed the response to any load."""
    values, vectors = np.linalg.eigh(limit)
    resisted = values > 1e-9 * values.max()
    lost = vectors[:, ~resisted]
    if np.trace(lost.T @ fine @ lost) > _LOST * np.trace(fine) + elasticity.SLACK:
        return 1.0
    scaled = vectors[:, resisted] / np.sqrt(values[resisted])
    return float(np.abs(np.linalg.eigvalsh(scaled.T @ (fine - limit) @ scaled)).max(initial=0))


def _ticks(progress: Progress, stage: str, loads: int) -> Tick:
    """Tells of each new load, and of every twentieth step so that the work can be cancelled."""
    steps = [0] * loads

    def tick(load: int) -> None:
        if steps[load] % 20 == 0:
            progress(stage, load / loads)
        steps[load] += 1

    return tick


def _limits(
    phase: CellPhase,
    on_grid: Callable[[int, Progress], list[Floats]],
    slack: Callable[[Floats], float],
    grids: Sequence[int] | None,
    progress: Progress,
) -> tuple[list[Floats], list[Floats]]:
    """Matrices for an endlessly fine grid, and those on the finest that was solved.

    The first matrix decides how many grids that takes, unless two `grids` are given.
    """
    ladder, error = grids or _GRIDS, np.inf
    found = [on_grid(ladder[0], within(progress, *_DONE[:2]))]
    for rung, (coarse, n) in enumerate(itertools.pairwise(ladder), 1):
        voxels = n**3 / len(phase.group)
        if rung > 1 and not any(error > e and voxels <= most for e, most in _WORTH_REFINING):
            break
        found.append(on_grid(n, within(progress, *_DONE[rung : rung + 2])))
        # Richardson's rule, for an error that falls with the square of the step.
        limits = [b + (b - a) / ((n / coarse) ** 2 - 1) for a, b in zip(*found[-2:], strict=True)]
        limits[0] = _without_slack(limits[0], slack(found[-1][0]))
        error = _error(limits[0], found[-1][0])
    return limits, found[-1]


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
    stage, turns = tr("Solving the wall"), phase.group.rotations
    progress(stage, 0.0)
    fluxes, stresses = carried(phase)
    if not fluxes.any():
        return _LOOSE
    laws = np.array([SOLID.stiffness, SOLID.stiffness_rate])
    elastic = Problem(_DISPLACEMENTS, _STRAINS, on_strains(turns), laws)
    thermal = Problem(AT_NODES, np.eye(3)[:, None], turns, np.eye(3)[None])

    def on_grid(n: int, step: Progress) -> list[Floats]:
        voxels = voxels_of(phase, n)
        found = solve(voxels, elastic, _ticks(within(step, 0, 0.9), stage, 6))
        heat = solve(voxels, thermal, _ticks(within(step, 0.9, 1), stage, 3))
        # The solver's residual, and voxels that bridge a gap, would seem to carry the rest.
        stiffness, rate = stresses @ found.matrices @ stresses
        return [stiffness, rate, fluxes @ heat.matrices[0] @ fluxes, _stress_factors(voxels, found)]

    slack = elasticity.SLACK * phase.share
    with one_blas_thread():
        limits, finest = _limits(phase, on_grid, lambda _: slack, grids, progress)
    conductivity = _without_slack(limits[2], slack)
    return SolidFigures(
        limits[0],
        limits[1],
        conductivity,
        # A percentile is too rough to be extrapolated.
        finest[3],
        max(_error(limits[0], finest[0]), _LEAST_ERROR["solid"]),
        max(_error(conductivity, finest[2]), _LEAST_ERROR["solid"]),
    )


def solve_channel(
    phase: CellPhase, progress: Progress = silent, grids: Sequence[int] | None = None
) -> ChannelFigures:
    stage = tr("Solving the flow")
    progress(stage, 0.0)

    def on_grid(n: int, step: Progress) -> list[Floats]:
        return [permeability(phase, n, _ticks(step, stage, 3))]

    with one_blas_thread():
        boundary = PhaseBoundary(phase)
        sizes = boundary.area_per_volume, *boundary.spheres()
        if not sizes[-1]:
            return ChannelFigures(np.zeros((3, 3)), *sizes, 0.0)
        (limit,), (finest,) = _limits(
            phase, on_grid, lambda flow: _NO_FLOW * np.trace(flow), grids, progress
        )
    if not limit.any():
        # The throat is narrower than the grids can follow.
        return ChannelFigures(finest, *sizes, 1.0)
    return ChannelFigures(limit, *sizes, max(_error(limit, finest), _LEAST_ERROR["flow"]))
