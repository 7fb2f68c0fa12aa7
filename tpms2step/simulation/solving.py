"""One solve of a lattice part, from its load case to what a result object shows."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import Part

from ..arrays import Floats, norm
from ..brep.implicit import implicit_part
from ..brep.zones.shapes import ZoneShapes
from ..design.parameters import Parameters
from ..errors import LatticeError
from ..progress import Progress, silent
from ..threads import one_blas_thread
from ..translation import tr
from .calculix import Calculix, Failure, SolverFailed
from .model import LoadCase, Materials, PartModel
from .stresses import NodalStresses, nodal_stresses
from .validity import warnings_of
from .writing import graded_deck

# Six rigid motions of a part that is not held have a frequency below this share of the highest.
_RIGID = 1e-3


@dataclass(frozen=True)
class Design:
    """A lattice with its final wall, its body, and the solids that shape it."""

    parameters: Parameters
    body: Part.Shape | None
    zones: ZoneShapes

    def model(self, case: LoadCase, progress: Progress) -> PartModel:
        part = implicit_part(self.parameters, self.body, self.zones)
        model = PartModel(case, part, lambda stage, done: progress(stage, 0.0))
        if not model.contents.filled.any():
            raise LatticeError(tr("Holes and headers leave nothing of the part to simulate."))
        if not case.deck.vibrates:
            model.loads.check_held(model.contents.filled > 0)
            if not (model.loads.has_forces or model.loads.greatest_move):
                raise LatticeError(
                    tr(
                        "'{label}' has no load. Add a force, a pressure, self-weight or a "
                        "displacement, or set its solver's AnalysisType to frequency.",
                        label=case.deck.label,
                    )
                )
        return model


@dataclass(frozen=True)
class ResultStep:
    """The answer to the load, or a mode with its frequency in Hz. Rows are the deck's nodes."""

    moves: Floats
    stresses: NodalStresses
    frequency: float


@dataclass(frozen=True)
class SolvedPart:
    """`volume` is that of the material, and `deflection` the furthest that any of it moves."""

    steps: list[ResultStep]
    volume: float
    deflection: float
    warnings: tuple[str, ...]


def displacements(
    model: PartModel, materials: Materials, solver: Calculix
) -> tuple[Floats, list[float]]:
    return solver.solve(graded_deck(model, materials, for_us=True), len(model.layers.mesh.points))


def deflection_of(model: PartModel, moves: Floats) -> float:
    return float(norm(moves[model.mesh.nodes[model.contents.filled > 0]]).max())


@one_blas_thread()
def solve(
    design: Design, case: LoadCase, solver: Calculix, progress: Progress = silent
) -> SolvedPart | Failure:
    progress(tr("Filling the elements"), 0.0)
    model = design.model(case, progress)
    materials = model.materials(model.densities(design.parameters))
    progress(tr("Solving with CalculiX"), 0.2)
    try:
        moves, frequencies = displacements(model, materials, solver)
    except SolverFailed as error:
        return error.failure
    progress(tr("Finding the stresses"), 0.9)
    strains, count = [model.strains(each) for each in moves], len(model.mesh.points)
    if not case.deck.vibrates:
        # A load that is applied in increments counts in full.
        moves, strains = moves[-1:], strains[-1:]
    steps = [
        ResultStep(each[:count], nodal_stresses(model, materials, strain), frequency)
        for each, strain, frequency in zip(moves, strains, frequencies or [0.0], strict=True)
    ]
    first = int(np.argmax(np.array(frequencies or [1]) > _RIGID * max(frequencies, default=0)))
    energies = model.energies(materials, strains[first])
    warnings = tuple(warnings_of(model, design.parameters, materials, energies))
    volume = float(model.volumes(materials).sum())
    return SolvedPart(steps, volume, deflection_of(model, moves[0]), warnings)


@one_blas_thread()
def deck_text(design: Design, case: LoadCase, progress: Progress = silent) -> str:
    """The input file for any solver, with the outputs that the analysis asks for."""
    progress(tr("Filling the elements"), 0.0)
    model = design.model(case, progress)
    return graded_deck(model, model.materials(model.densities(design.parameters)))
