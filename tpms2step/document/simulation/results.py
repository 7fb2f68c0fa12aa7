"""A solution as the FEM workbench's own result objects, in an analysis of their own."""

from __future__ import annotations

from typing import Any

import FreeCAD
import numpy as np

from ...arrays import Floats, Ints, norm
from ...design.arguments import QT_TRANSLATE_NOOP
from ...simulation.elements import Elements
from ...simulation.model import LoadCase
from ...simulation.solving import ResultStep, SolvedPart
from ...simulation.tensors import FIRST, SECOND, von_mises
from ..schema import OUTPUT, READ_ONLY

# FreeCAD's tetrahedra are mirror images of CalculiX's.
_MIRRORED = [1, 0, 2, 3, 4, 6, 5, 8, 7, 9]
_COMPONENTS = ("XX", "YY", "ZZ", "YZ", "XZ", "XY")
_KG_PER_MM3 = 1e-9

# fmt: off
_FIGURES = {
    "WallStress": ("FloatList", QT_TRANSLATE_NOOP(
        "App::Property", "At each node, the estimated von Mises stress in wall or skin, in MPa")),
    "MaxWallStress": ("Float", QT_TRANSLATE_NOOP(
        "App::Property", "The greatest WallStress, in MPa")),
    "MaxWallStressAt": ("Vector", QT_TRANSLATE_NOOP(
        "App::Property", "Where WallStress is greatest")),
    "MaxLatticeStress": ("Float", QT_TRANSLATE_NOOP(
        "App::Property", "The greatest WallStress in the lattice alone, in MPa")),
    "SafetyFactor": ("Float", QT_TRANSLATE_NOOP(
        "App::Property", "The yield strength over MaxWallStress")),
    "MaxDeflection": ("Float", QT_TRANSLATE_NOOP(
        "App::Property", "The furthest that any material moves, in mm")),
    "Frequencies": ("FloatList", QT_TRANSLATE_NOOP(
        "App::Property", "The natural frequencies, in Hz")),
    "Mass": ("Float", QT_TRANSLATE_NOOP(
        "App::Property", "The mass of the simulated part, in kg")),
    "Warnings": ("StringList", QT_TRANSLATE_NOOP(
        "App::Property", "Where the lattice does not behave as a material")),
}
# fmt: on


def _fem_mesh(points: Floats, nodes: Ints) -> Any:
    import Fem

    mesh = Fem.FemMesh()
    for number, point in enumerate(points.tolist(), 1):
        mesh.addNode(*point, number)
    for number, row in enumerate((nodes[:, _MIRRORED[: nodes.shape[1]]] + 1).tolist(), 1):
        mesh.addVolume(row, number)
    return mesh


def _fill(result: Any, step: ResultStep, used: Ints) -> None:
    from femresult.resulttools import fill_femresult_stats

    moves, stress, strain = step.moves[used], step.stresses.stress[used], step.stresses.strain[used]
    result.NodeNumbers = list(range(1, len(used) + 1))
    result.DisplacementVectors = [FreeCAD.Vector(*move) for move in moves.tolist()]
    result.DisplacementLengths = norm(moves).tolist()
    # CalculiX reports the tensor's own shear, which is half the engineer's.
    strain = strain * np.where(FIRST == SECOND, 1, 0.5)
    for name, stresses, strains in zip(_COMPONENTS, stress.T, strain.T, strict=True):
        setattr(result, f"NodeStress{name}", stresses.tolist())
        setattr(result, f"NodeStrain{name}", strains.tolist())
    result.vonMises = von_mises(stress).tolist()
    tensors = np.zeros((len(used), 3, 3))
    tensors[:, SECOND, FIRST] = stress
    least, middle, most = np.linalg.eigvalsh(tensors).T
    result.PrincipalMin, result.PrincipalMed = least.tolist(), middle.tolist()
    result.PrincipalMax, result.MaxShear = most.tolist(), ((most - least) / 2).tolist()
    fill_femresult_stats(result)


def _figures(solution: SolvedPart, case: LoadCase, used: Ints) -> dict[str, Any]:
    material, figures = case.material, dict[str, Any](Warnings=list(solution.warnings))
    if material.density:
        figures["Mass"] = solution.volume * material.density * _KG_PER_MM3
    if case.deck.vibrates:
        # A mode has a shape but no size, so its stresses say nothing of strength.
        return {**figures, "Frequencies": [step.frequency for step in solution.steps]}
    stresses = solution.steps[0].stresses
    walls = np.maximum(stresses.in_lattice, stresses.in_solid)[used]
    figures.update(
        WallStress=walls.tolist(),
        MaxWallStress=float(walls.max()),
        MaxWallStressAt=FreeCAD.Vector(*case.deck.mesh.points[used[walls.argmax()]].tolist()),
        MaxLatticeStress=float(stresses.in_lattice.max()),
        MaxDeflection=solution.deflection,
    )
    if material.yield_strength and walls.max():
        figures["SafetyFactor"] = material.yield_strength / float(walls.max())
    return figures


def add_results(doc: Any, label: str, solution: SolvedPart, case: LoadCase) -> Any:
    """Add a result for the load, or one for each mode, and return the first."""
    import ObjectsFem

    used, nodes = np.unique(case.deck.mesh.nodes, return_inverse=True)
    group = ObjectsFem.makeAnalysis(doc, "Simulation")
    group.Label = label
    mesh = ObjectsFem.makeMeshResult(doc, "SimulationMesh")
    mesh.FemMesh = _fem_mesh(case.deck.mesh.points[used], nodes.reshape(len(case.deck.mesh), -1))
    figures, results = _figures(solution, case, used), []
    for mode, step in enumerate(solution.steps, 1):
        name = f"LatticeMode{mode}_Results" if case.deck.vibrates else "LatticeResults"
        result = ObjectsFem.makeResultMechanical(doc, name)
        result.Mesh = mesh
        _fill(result, step, used)
        if case.deck.vibrates:
            result.Eigenmode, result.EigenmodeFrequency = mode, step.frequency
        for name, value in figures.items():
            kind, tooltip = _FIGURES[name]
            result.addProperty(f"App::Property{kind}", name, "Lattice", tooltip, READ_ONLY | OUTPUT)
            setattr(result, name, value)
        group.addObject(result)
        results.append(result)
    for each in (mesh, *results, group):
        each.purgeTouched()
    if FreeCAD.GuiUp:
        mesh.Visibility = False
    return results[0]


def elements_of(result: Any) -> Elements:
    """The mesh of one of these results, with its points in the order of the result's values."""
    mesh = result.Mesh.FemMesh
    nodes = np.array([mesh.getElementNodes(number) for number in mesh.Volumes]) - 1
    points = np.array([tuple(point) for _, point in sorted(mesh.Nodes.items())])
    return Elements(points, nodes[:, _MIRRORED[: nodes.shape[1]]])
