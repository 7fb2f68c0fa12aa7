"""`simulate` and `export_analysis`."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from ...errors import LatticeError
from ...export import files
from ...homogenization import cache
from ...simulation.calculix import Calculix, Failure
from ...simulation.model import LoadCase
from ...simulation.solving import Design, deck_text, solve
from ...translation import tr
from .. import bodies, running
from ..feature import warn
from ..lattice import is_lattice
from ..make import undo_step_in
from ..request import built_parameters, request_of
from .analysis import load_case
from .results import add_results

# A rough cost, good enough to tell work that needs a progress bar from work that does not.
_SECONDS_PER_ELEMENT = 1e-3


def design_of(lattice: Any) -> Design:
    if not bodies.is_object(lattice) or not is_lattice(lattice):
        name = repr(lattice.Label) if bodies.is_object(lattice) else type(lattice).__name__
        raise LatticeError(
            tr("Give a lattice made by make_lattice, not {name}.", name=name), "lattice"
        )
    bodies.refresh(lattice)
    request = request_of(lattice)
    if request.parameters.region == "surface":
        raise LatticeError(
            tr('An open surface has no wall to carry a load. Use region="sheet".'), "region"
        )
    return Design(built_parameters(lattice), request.shape, request.zones)


def run(
    title: str,
    function: Callable[..., Any],
    arguments: tuple[Any, ...],
    cases: Sequence[LoadCase],
    rounds: int = 1,
) -> Any:
    """Do the work through `running.runner`. If CalculiX fails, keep its files and say where."""
    seconds = _SECONDS_PER_ELEMENT * rounds * sum(len(case.deck.mesh) for case in cases)
    # Cells that a worker has solved are kept for the next time.
    work = function, arguments, cache.known()
    outcome, cells = running.runner(running.Job(title, cache.solved, work, False, seconds))
    cache.remember(cells)
    if not isinstance(outcome, Failure):
        return outcome
    log = Path(tempfile.mkdtemp(prefix="tpms2step-calculix-"), "model.log")
    log.write_text(outcome.log, encoding="utf-8")
    log.with_suffix(".inp").write_text(outcome.model, encoding="utf-8")
    raise LatticeError(
        tr(
            "CalculiX could not solve the part. {cause} Its log and input are kept: '{log}'.",
            cause=outcome.cause,
            log=log,
        )
    )


def simulate(lattice: Any, analysis: Any) -> Any:
    """Solve an analysis of the plain body as if it held the lattice, and return the FEM result.

    `analysis` has a material, a mesh of tetrahedra, a CalculiX solver, supports and loads, and is
    static or for frequencies. It stays as it is: the result is added in an analysis of its own.

    Besides FreeCAD's usual quantities, the result has `MaxDeflection` (mm), `WallStress` at each
    node and `MaxWallStress` (MPa), `SafetyFactor` if the material has a yield strength, `Mass` (kg)
    if it has a density, and `Warnings`. For frequencies it is the first mode, with `Frequencies`.

    Raises:
        LatticeError: The analysis is not served or cannot be solved. Nothing has been added.
    """
    design, solver = design_of(lattice), Calculix.find()
    case = load_case(lattice, design, analysis)
    solution = run(tr("Simulating the part"), solve, (design, case, solver), [case])
    label = tr("{lattice} in {analysis}", lattice=lattice.Label, analysis=analysis.Label)
    with undo_step_in(lattice.Document, "Simulate"):
        result = add_results(lattice.Document, label, solution, case)
    for warning in solution.warnings:
        warn(f"{label}: {warning}")
    return result


def export_analysis(lattice: Any, analysis: Any, path: str | os.PathLike[str]) -> Path:
    """Write the model that `simulate` solves as an .inp file, and return the path.

    Each element has an anisotropic material and a density. No solver is needed to write it.

    Raises:
        LatticeError: The analysis is not served. An existing file is left as it was.
    """
    path = files.output_path(path, (".inp",))
    with files.replacing(path) as draft:
        design = design_of(lattice)
        case = load_case(lattice, design, analysis)
        text = run(tr("Writing the model"), deck_text, (design, case), [case])
        draft.write_text(text, encoding="utf-8")
    return path
