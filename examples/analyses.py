"""An ordinary analysis of the FEM workbench, set up by script in any FreeCAD from 0.20 on."""

from collections.abc import Sequence
from typing import Any

import FreeCAD
import ObjectsFem
from femmesh.gmshtools import GmshTools

MODULUS, POISSON = 110_000.0, 0.3  # MPa
TITANIUM = {
    "Name": "Titanium",
    "YoungsModulus": f"{MODULUS} MPa",
    "PoissonRatio": str(POISSON),
    "Density": "4430 kg/m^3",
    "YieldStrength": "900 MPa",
}


def meshed(part: Any, mesh_size: float, straight: bool = False) -> Any:
    """An analysis of the part in titanium, with a mesh and a solver but no loads yet.

    Elements with `straight` edges cannot fold on tightly curved faces.
    """
    doc = part.Document
    analysis = ObjectsFem.makeAnalysis(doc)
    material = ObjectsFem.makeMaterialSolid(doc)
    material.Material = TITANIUM
    analysis.addObject(material)
    mesh = analysis.addObject(ObjectsFem.makeMeshGmsh(doc))[0]
    # FreeCAD 1.0 renamed this property and the solver's function.
    setattr(mesh, "Shape" if hasattr(mesh, "Shape") else "Part", part)
    solver = getattr(ObjectsFem, "makeSolverCalculiXCcxTools", None)
    analysis.addObject((solver or ObjectsFem.makeSolverCalculixCcxTools)(doc))
    mesh.ElementOrder, mesh.SecondOrderLinear = "2nd", straight
    mesh.CharacteristicLengthMax, mesh.MeshSizeFromCurvature = mesh_size, 0
    doc.recompute()
    GmshTools(mesh).create_mesh()
    return analysis


def solver_of(analysis: Any) -> Any:
    return next(member for member in analysis.Group if hasattr(member, "AnalysisType"))


def hold(analysis: Any, part: Any, faces: Sequence[str], name: str = "Hold", **moves: float) -> Any:
    """Move faces by so many mm along some axes, along which they cannot slide; by default clamp."""
    constraint = ObjectsFem.makeConstraintDisplacement(part.Document, name)
    constraint.References = [(part, faces)]
    for axis, move in (moves or dict.fromkeys("xyz", 0.0)).items():
        setattr(constraint, f"{axis}Free", False)
        setattr(constraint, f"{axis}Displacement", move)
    return analysis.addObject(constraint)[0]


def push(analysis: Any, part: Any, faces: Sequence[str], force: Sequence[float]) -> Any:
    """Spread a force, in N along x, y and z, over faces."""
    doc, vector = part.Document, FreeCAD.Vector(*force)
    line = doc.addObject("Part::Line", "Direction")
    line.X1 = line.Y1 = line.Z1 = 0
    line.X2, line.Y2, line.Z2 = vector / vector.Length
    line.Visibility = False
    line.recompute()
    constraint = ObjectsFem.makeConstraintForce(doc)
    constraint.References = [(part, faces)]
    constraint.Direction = (line, ["Edge1"])
    # A plain number of newtons before FreeCAD 1.0, and a quantity since.
    constraint.Force = (
        vector.Length if isinstance(constraint.Force, float) else f"{vector.Length} N"
    )
    return analysis.addObject(constraint)[0]
