"""The stiffest wall for a mass, by optimality criteria (Bendsøe and Sigmund 2003).

More density at a point gains the strain energy that the stiffness's slope has there. At the
optimum, that gain per added mass is the same wherever the density is not at a limit.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from ..arrays import Floats, dot
from ..brep.weighing import weighed_part
from ..design.fields.sources import Range, source_of
from ..design.parameters import Parameters
from ..design.values import at_least, at_most
from ..design.walls.setting import with_wall
from ..errors import LatticeError
from ..progress import Progress, silent
from ..threads import one_blas_thread
from ..translation import tr
from .calculix import Calculix, Failure, SolverFailed
from .model import LoadCase, PartModel
from .smoothing import DensityGrid
from .solving import Design, deflection_of, displacements
from .validity import warnings_of
from .writing import TONNES_PER_MM3

# A round changes a density by at most so much, and by the root of its gain over the mean gain.
_MOVE, _DAMPING = 0.15, 0.6
# The rounds end when one gains less than this share.
_SETTLED, _MOST_ROUNDS, _USUAL_ROUNDS = 3e-3, 25, 10
# The step in density of the difference quotients.
_STEP = 1e-3
# Places that gain nothing count as gaining this share of the most, which keeps the search bounded.
_LEAST_GAIN = 1e-12
_LOG_RANGE = 40.0
# The finished part's density is within this share of the target, after at most so many weighings.
_PRECISION, _MOST_WEIGHINGS = 1e-3, 6
# A field that is too steep for a wall is blurred again, each time twice as often.
_MOST_BLURRINGS = 7


@dataclass(frozen=True)
class Optimum:
    """The lattice with its new field, and each load case's stiffness in N/mm."""

    parameters: Parameters
    before: tuple[float, ...]
    after: tuple[float, ...]
    solves: int
    warnings: tuple[str, ...]


class _Response(NamedTuple):
    """`compliance` is in a unit of the load case's own; `gains` is the slope of its -log."""

    compliance: float
    gains: Floats
    stiffness: float
    warnings: tuple[str, ...]


def gain_of(before: Sequence[float], after: Sequence[float]) -> float:
    """By what share the stiffness has grown: by the mean of the load cases' compliances."""
    return float(1 / np.mean(np.divide(before, after)) - 1)


class _Search:
    def __init__(
        self, design: Design, cases: Sequence[LoadCase], solver: Calculix, progress: Progress
    ) -> None:
        self.design, self.solver, self.solves = design, solver, 0
        self.models = [design.model(case, progress) for case in cases]
        for model in self.models:
            _check_case(model)
        self.grid = DensityGrid(design.parameters, self.models)
        # The volume is linear in the densities.
        model = self.models[0]
        thin, thick = (
            model.volumes(model.materials(np.full(len(model.mesh), each))) for each in (0.25, 0.75)
        )
        self.costs = self.grid.slopes(2 * (thick - thin), 0)
        self.fixed_volume = float((1.5 * thin - 0.5 * thick).sum())

    def volume(self, values: Floats) -> float:
        return self.fixed_volume + float((self.costs * values).sum())

    def respond(self, model: PartModel, density: Floats, p: Parameters | None = None) -> _Response:
        """Solve. With the lattice `p` that has this density, warn of its faults too."""
        materials, loads = model.materials(density), model.loads
        moves = displacements(model, materials, self.solver)[0][-1]
        self.solves += 1
        strains = model.strains(moves)
        energies, thinner = model.energies(materials, strains), model.materials(density - _STEP)
        energy, gains = float(energies.sum()), energies - model.energies(thinner, strains)
        if loads.on_mass:
            mesh = model.case.deck.mesh
            work = dot(loads.accelerations(mesh.centres), moves[mesh.nodes].mean(axis=1))
            added = model.volumes(materials) - model.volumes(thinner)
            gains -= work * added * (model.case.material.density or 0) * TONNES_PER_MM3
        force, move = loads.total_force(), loads.greatest_move
        if force and not move:
            stiffness = force**2 / (2 * energy)
        else:
            stiffness = 2 * energy / (move or deflection_of(model, moves)) ** 2
        warnings = () if p is None else tuple(warnings_of(model, p, materials, energies))
        return _Response(
            1 / energy if move else energy, gains / _STEP / energy, stiffness, warnings
        )

    def respond_to(self, p: Parameters) -> list[_Response]:
        return [self.respond(model, model.densities(p), p) for model in self.models]

    def fitted(
        self, wanted: Floats, low: Floats | float, high: Floats | float, volume: float
    ) -> Floats:
        """`wanted`, scaled and cut off at the limits, so that the part has the volume."""

        def scaled(log: float) -> Floats:
            return np.clip(wanted * np.exp(log), low, high)

        least, most = (self.volume(scaled(end)) for end in (-_LOG_RANGE, _LOG_RANGE))
        if not least < volume < most:
            return scaled(_LOG_RANGE if volume >= most else -_LOG_RANGE)
        return scaled(
            brentq(lambda log: self.volume(scaled(log)) - volume, -_LOG_RANGE, _LOG_RANGE)
        )

    def improved(self, values: Floats, gains: Floats, limits: Range, volume: float) -> Floats:
        rates = np.divide(gains, self.costs, np.zeros_like(gains), where=self.costs > 0)
        rates = np.maximum(rates / np.abs(rates).max(), _LEAST_GAIN)
        low, high = np.maximum(values - _MOVE, limits[0]), np.minimum(values + _MOVE, limits[1])
        return self.fitted(values * rates**_DAMPING, low, high, volume)

    def walled(self, template: Parameters, values: Floats) -> Parameters:
        """The lattice that follows these values. It is refused if they change too steeply."""
        source = source_of(self.grid.function(values))
        field = source.smoothed(template.extent, template.rules.shortest_side, template.asked)
        return with_wall(replace(template, field=field), *template.asked)

    def weighed(self, p: Parameters) -> tuple[float, float]:
        """The volume of the real walls, cut cells included, and that of the whole part."""
        found = weighed_part(p, self.design.body, self.design.zones)
        return found.volume, found.part_volume

    def finished(self, template: Parameters, values: Floats, volume: float) -> Parameters:
        """The lattice that follows the values as nearly as a wall can, and has the real volume."""
        blurrings, weighings, aim = 0, 0, volume
        while True:
            try:
                p = self.walled(template, self.fitted(values, *template.asked, aim))
            except LatticeError:
                if (blurrings := blurrings + 1) > _MOST_BLURRINGS:
                    raise
                for _ in range(2 ** (blurrings - 1)):
                    values = np.maximum(self.grid.smoothed(values), template.asked[0])
                continue
            miss, weighings = self.weighed(p)[0] - volume, weighings + 1
            if abs(miss) <= _PRECISION * volume or weighings == _MOST_WEIGHINGS:
                return p
            aim -= miss


def _check_case(model: PartModel) -> None:
    label = model.case.deck.label
    if not model.lattice_volumes.any():
        raise LatticeError(
            tr("Skins and kept solids fill the whole part, so there is no wall to optimise.")
        )
    if model.loads.has_forces and model.loads.greatest_move:
        raise LatticeError(
            tr(
                "'{label}' both moves a support and applies a load, so it has no one stiffness. "
                "Put the two into analyses of their own.",
                label=label,
            ),
            "analyses",
        )


def _check_target(search: _Search, target: float, whole: float, limits: Range) -> None:
    least, most = (search.volume(np.array(each)) / whole for each in limits)
    if not least < target < most:
        raise LatticeError(
            tr(
                "With a lattice of density {low:.3g} to {high:.3g}, the part cannot have the "
                "density {target:.3g} and still a choice of wall. Use a target_density above "
                "{least} and below {most}, or a wider density_range.",
                low=limits[0],
                high=limits[1],
                target=target,
                least=at_least(least),
                most=at_most(most),
            ),
            "target_density",
        )


def _optimum(search: _Search, template: Parameters, target: float, progress: Progress) -> Optimum:
    limits, grid = template.asked, search.grid
    whole = search.weighed(template)[1]
    _check_target(search, target, whole, limits)
    progress(tr("Solving the part as it is"), 0.05)
    before = search.respond_to(search.design.parameters)
    first = np.array([each.compliance for each in before])
    values = best = search.fitted(np.ones(grid.shape), *limits, target * whole)
    least = np.inf
    for done in range(1, _MOST_ROUNDS + 1):
        found = [
            search.respond(m, grid.in_elements(values, k)) for k, m in enumerate(search.models)
        ]
        shares = np.array([each.compliance for each in found]) / first
        settled = shares.mean() > least * (1 - _SETTLED)
        if shares.mean() < least:
            best, least = values, shares.mean()
        stage = tr("Round {count}: stiffness {gain:+.0%}", count=done, gain=1 / least - 1)
        progress(stage, 0.9 - 0.8 * np.exp(-2 * done / _USUAL_ROUNDS))
        if settled:
            break
        gains = (grid.slopes(shares[k] * each.gains, k) for k, each in enumerate(found))
        values = search.improved(values, np.sum(list(gains), axis=0), limits, target * whole)
    progress(tr("Checking the new wall: stiffness {gain:+.0%}", gain=1 / least - 1), 0.9)
    p = search.finished(template, best, target * whole)
    after = search.respond_to(p)
    return Optimum(
        p,
        tuple(each.stiffness for each in before),
        tuple(
            a.stiffness * a.compliance / b.compliance for a, b in zip(before, after, strict=True)
        ),
        search.solves,
        tuple(dict.fromkeys(warning for each in after for warning in each.warnings)),
    )


@one_blas_thread()
def optimize(
    design: Design,
    template: Parameters,
    target: float,
    cases: Sequence[LoadCase],
    solver: Calculix,
    progress: Progress = silent,
) -> Optimum | Failure:
    """`template` is the lattice with any field, and with the range of densities as its wall."""
    progress(tr("Filling the elements"), 0.0)
    try:
        return _optimum(_Search(design, cases, solver, progress), template, target, progress)
    except SolverFailed as error:
        return error.failure
