"""From the user's FEM analysis of the plain body to a load case. The analysis is only read."""

from __future__ import annotations

import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import FreeCAD
import numpy as np

from ...arrays import Floats
from ...design.extent import Extent
from ...design.material import Material
from ...errors import LatticeError
from ...export.solver.gmsh import find_program
from ...simulation.deck import Deck
from ...simulation.model import LoadCase
from ...simulation.solving import Design
from ...translation import tr
from .. import bodies
from ..lattice import is_lattice
from ..materials import material_of

_ANALYSIS, _MESH = "Fem::FemAnalysis", "Fem::FemMeshObject"
_SOLVERS = ("Fem::SolverCcxTools", "Fem::SolverCalculix", "Fem::SolverCalculiX")
_SERVED = ("static", "frequency")
# What CalculiX would act on, and a material with a mean stiffness and mass cannot answer for.
_UNSERVED = (
    *("Fem::ConstraintContact", "Fem::ConstraintTemperature", "Fem::MaterialReinforced"),
    *("Fem::ElementGeometry1D", "Fem::ElementGeometry2D", "Fem::ElementFluid1D"),
)
_ON_MASS = ("Fem::ConstraintSelfWeight", "Fem::ConstraintCentrif")
_INCLUDE = re.compile(r"^\*INCLUDE, *INPUT=(.*)$", re.MULTILINE)


def is_analysis(obj: Any) -> bool:
    return bodies.is_object(obj) and obj.isDerivedFrom(_ANALYSIS)


def _kind(obj: Any) -> str:
    return getattr(getattr(obj, "Proxy", None), "Type", obj.TypeId)


def _members(analysis: Any, *kinds: str) -> list[Any]:
    active = (each for each in analysis.Group if not getattr(each, "Suppressed", False))
    return [each for each in active if _kind(each) in kinds]


def _meshes(analysis: Any) -> list[Any]:
    results = _members(analysis, "Fem::MeshResult")
    meshes = (each for each in analysis.Group if each.isDerivedFrom(_MESH))
    return [each for each in meshes if each not in results and not getattr(each, "Suppressed", 0)]


def _meshed_object(mesh: Any) -> Any:
    # FreeCAD 1.0 renamed the property.
    return getattr(mesh, "Part", None) or getattr(mesh, "Shape", None)


def analyses_for(lattice: Any) -> list[Any]:
    """The document's analyses that have a mesh of a plain body, those of the lattice's first."""
    found = [
        (_meshed_object(meshes[0]), each)
        for each in lattice.Document.findObjects(_ANALYSIS)
        if (meshes := _meshes(each))
    ]
    found.sort(key=lambda pair: pair[0] != lattice.Body)
    return [each for meshed, each in found if meshed is None or not is_lattice(meshed)]


def is_static(analysis: Any) -> bool:
    return all(solver.AnalysisType == "static" for solver in _members(analysis, *_SOLVERS))


def _only(analysis: Any, found: list[Any], what: str) -> Any:
    if len(found) != 1:
        raise LatticeError(
            tr(
                "'{label}' needs exactly one {what}, and has {count}. Set that right in the FEM "
                "workbench.",
                label=analysis.Label,
                what=what,
                count=len(found),
            ),
            "analysis",
        )
    return found[0]


def _check_served(analysis: Any, solver: Any) -> None:
    asked = [] if solver.AnalysisType in _SERVED else [f"AnalysisType {solver.AnalysisType}"]
    is_plastic = _members(analysis, "Fem::MaterialMechanicalNonlinear") or any(
        getattr(each, "Nonlinear", None) for each in analysis.Group
    )
    # Newer FreeCADs have the second switch on from the start, where it waits for such a material.
    for name, matters in (("GeometricalNonlinearity", True), ("MaterialNonlinearity", is_plastic)):
        is_on = getattr(solver, name, None) in ("nonlinear", True)
        if is_on and matters and solver.AnalysisType == "static":
            asked.append(name)
    asked += [
        f"{_kind(each).removeprefix('Fem::')} '{each.Label}'"
        for each in _members(analysis, *_UNSERVED)
    ]
    if asked:
        raise LatticeError(
            tr(
                "'{label}' has {what}, which is not served for a lattice as a material. Use a "
                "linear analysis of type static or frequency, or solve the lattice's own "
                "tetrahedra from export_mesh.",
                label=analysis.Label,
                what=", ".join(asked),
            ),
            "analysis",
        )


def _material(analysis: Any, solver: Any, own: Material | None) -> Material:
    source = _only(analysis, _members(analysis, "Fem::MaterialCommon"), tr("solid material"))
    material = material_of(source.Material) or Material(source.Label)
    needed = {"YoungsModulus": material.young, "PoissonRatio": material.poisson}
    if solver.AnalysisType == "frequency" or _members(analysis, *_ON_MASS):
        needed["Density"] = material.density
    if missing := [name for name, value in needed.items() if value is None]:
        raise LatticeError(
            tr(
                "The material '{label}' lacks {names}. Choose a card that has it, or enter it.",
                label=source.Label,
                names=", ".join(missing),
            ),
            "analysis",
        )
    if own is None:
        return material
    return replace(
        material,
        density=material.density or own.density,
        yield_strength=material.yield_strength or own.yield_strength,
    )


@contextmanager
def _meshed(mesh: Any) -> Iterator[None]:
    """Have gmsh fill a mesh object that is still empty, for the time being."""
    if mesh.FemMesh.NodeCount or _kind(mesh) != "Fem::FemMeshGmsh" or not _meshed_object(mesh):
        yield
        return
    import Fem
    from femmesh.gmshtools import GmshTools

    find_program()
    try:
        try:
            GmshTools(mesh).create_mesh()
        except Exception as error:
            # Each FreeCAD has errors of its own here.
            raise LatticeError(
                tr("gmsh could not mesh '{label}': {error}", label=mesh.Label, error=error)
            ) from error
        yield
    finally:
        mesh.FemMesh = Fem.FemMesh()
        mesh.purgeTouched()


def _written(analysis: Any, solver: Any, mesh: Any) -> str:
    """The input file as FreeCAD's own writer makes it."""
    from femmesh.meshsetsgetter import MeshSetsGetter
    from femsolver.calculix.writer import FemInputWriterCcx
    from femtools.membertools import AnalysisMember

    if not mesh.FemMesh.VolumeCount:
        raise LatticeError(
            tr(
                "The mesh '{label}' has no volume elements. Mesh the solid body first; if gmsh "
                "fails on it, try a smaller element size.",
                label=mesh.Label,
            ),
            "analysis",
        )
    with tempfile.TemporaryDirectory(prefix="tpms2step-") as folder:
        try:
            sets = MeshSetsGetter(analysis, solver, mesh, AnalysisMember(analysis))
            sets.get_mesh_sets()
            writer = FemInputWriterCcx(
                analysis, solver, mesh, sets.member, folder, sets.mat_geo_sets
            )
            writer.write_solver_input()
        except Exception as error:
            # The writer checks little, and fails wherever a reference or a value is missing.
            raise LatticeError(
                tr(
                    "FreeCAD could not write '{label}' for CalculiX ({error!r}). Check that each "
                    "of its constraints refers to faces of the meshed body.",
                    label=analysis.Label,
                    error=error,
                ),
                "analysis",
            ) from error

        def read(name: str) -> str:
            return Path(folder, name.strip()).read_text(encoding="utf-8", errors="replace")

        return _INCLUDE.sub(lambda found: read(found[1]), read(writer.file_name))


def _frame(lattice: Any, meshed: Any, deck: Deck, extent: Extent) -> Floats:
    """From the mesh's coordinates to the lattice's.

    FreeCAD meshes a body in global coordinates or, before 1.0, in those of its container. A block
    of lattice may have been moved to where its plain twin is, or not. The boxes tell which.
    """
    frames = [bodies.container_frame(lattice).inverse()]
    if meshed is not None:
        frames.insert(int(int(FreeCAD.Version()[0]) >= 1), bodies.frame_between(meshed, lattice))
    if lattice.Body is None:
        frames = [*(lattice.Placement.inverse().multiply(each) for each in frames), *frames]
    matrices = [np.reshape(each.toMatrix().A, (4, 4)) for each in frames]
    nodes = deck.mesh.points[np.unique(deck.mesh.boundary_nodes)]

    def misfit(matrix: Floats) -> float:
        points = nodes @ matrix[:3, :3].T + matrix[:3, 3]
        box = np.array([points.min(axis=0), points.max(axis=0)])
        return round(float(np.abs(box - (extent.low, extent.high)).max()), 6)

    return min(matrices, key=misfit)


def load_case(lattice: Any, design: Design, analysis: Any) -> LoadCase:
    if not is_analysis(analysis):
        name = repr(analysis.Label) if bodies.is_object(analysis) else type(analysis).__name__
        raise LatticeError(
            tr("Give an analysis of the FEM workbench, on the plain body, not {name}.", name=name),
            "analysis",
        )
    solver = _only(analysis, _members(analysis, *_SOLVERS)[:1], tr("CalculiX solver"))
    _check_served(analysis, solver)
    material = _material(analysis, solver, design.parameters.material)
    mesh = _only(analysis, _meshes(analysis), tr("mesh"))
    meshed = _meshed_object(mesh)
    if meshed is not None and is_lattice(meshed):
        raise LatticeError(
            tr(
                "'{label}' meshes the lattice itself. Mesh the plain body that it fills or, for a "
                "block, a box of its size.",
                label=analysis.Label,
            ),
            "analysis",
        )
    for member in analysis.Group:
        if hasattr(member, "References") and "Touched" in member.State:
            # A force finds its direction in a recompute.
            bodies.refresh(member, "analysis")
    with _meshed(mesh):
        deck = Deck(_written(analysis, solver, mesh), analysis.Label)
    return LoadCase(deck, material, _frame(lattice, meshed, deck, design.parameters.extent))
