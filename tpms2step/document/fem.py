"""The nodes and nodal values of the FEM workbench's results."""

from __future__ import annotations

import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from ..design.tables.quantities import Quantity, names_of
from ..design.tables.vtk_xml import read_vtk_xml
from ..errors import LatticeError
from ..translation import tr

_RESULT, _PIPELINE, _ANALYSIS = "Fem::FemResultObject", "Fem::FemPostObject", "Fem::FemAnalysis"


def is_result(obj: Any) -> bool:
    return any(obj.isDerivedFrom(kind) for kind in (_RESULT, _PIPELINE))


def result_in(obj: Any) -> Any:
    """The one result of an analysis; any other object stands for itself."""
    if not obj.isDerivedFrom(_ANALYSIS):
        return obj
    results = [member for member in obj.Group if member.isDerivedFrom(_RESULT)]
    results = results or [member for member in obj.Group if is_result(member)]
    if len(results) != 1:
        raise LatticeError(
            tr(
                "'{label}' holds {count} results. Solve it, and choose one of its results.",
                label=obj.Label,
                count=len(results),
            ),
            "field",
        )
    return results[0]


def quantities_in(result: Any) -> list[Quantity]:
    """At points in mm. Their values are in whatever unit the result holds them."""
    quantities = _of_result(result) if result.isDerivedFrom(_RESULT) else _of_pipeline(result)
    if not quantities or not len(quantities[0].points):
        raise LatticeError(
            tr("'{label}' holds no values at nodes. Solve the analysis first.", label=result.Label),
            "field",
        )
    return quantities


def quantities_of(result: Any) -> list[str]:
    """What `field_column` takes for a result, with the default first."""
    return names_of(quantities_in(result_in(result)))


def _of_result(result: Any) -> list[Quantity]:
    numbers = result.NodeNumbers
    nodes = {} if result.Mesh is None else result.Mesh.FemMesh.Nodes
    if not nodes.keys() >= set(numbers):
        raise LatticeError(
            tr("The mesh of '{label}' is missing. Solve the analysis again.", label=result.Label),
            "field",
        )
    lists = {
        name: np.array(getattr(result, name))
        for name in sorted(result.PropertiesList)
        if result.getTypeIdOfProperty(name) == "App::PropertyFloatList" and name != "Stats"
    }
    points = np.array([tuple(nodes[number]) for number in numbers])
    return [Quantity(name, points, v) for name, v in lists.items() if len(v) == len(numbers)]


def _of_pipeline(pipeline: Any) -> list[Quantity]:
    """A post-processing object gives its data only to VTK's Python modules, or as a file."""
    if not hasattr(pipeline, "writeVTK"):
        raise LatticeError(
            tr(
                "This FreeCAD does not give out the values of '{label}'. "
                "Choose the analysis's result object, such as CCX_Results.",
                label=pipeline.Label,
            ),
            "field",
        )
    with tempfile.TemporaryDirectory() as folder:
        # FreeCAD puts its own extension after the path's last dot, which may be in a folder's name.
        pipeline.writeVTK(str(Path(folder, "result.vtu")))
        # Of several steps the last one counts.
        files = sorted(
            Path(folder).rglob("*.vt[uprsi]"), key=lambda path: (len(path.name), path.name)
        )
        return read_vtk_xml(files[-1]) if files else []
