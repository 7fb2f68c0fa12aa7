"""The nodes and nodal values of the FEM workbench's results."""

from __future__ import annotations

import base64
import tempfile
import zlib
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np

from ..arrays import Floats
from ..errors import LatticeError
from ..translation import tr

_RESULT, _PIPELINE, _ANALYSIS = "Fem::FemResultObject", "Fem::FemPostObject", "Fem::FemAnalysis"
# A part of the name that von Mises stress has in each kind of result.
DEFAULT_QUANTITY = "mises"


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


def columns_of(result: Any) -> dict[str, Floats]:
    """x, y and z of the nodes, in mm, and each scalar quantity that the result has at them."""
    points, quantities = _of_result(result) if result.isDerivedFrom(_RESULT) else _of_vtk(result)
    if not len(points) or not quantities:
        raise LatticeError(
            tr("'{label}' holds no values at nodes. Solve the analysis first.", label=result.Label),
            "field",
        )
    return {**quantities, **dict(zip("xyz", points.T, strict=True))}


def quantities_of(result: Any) -> list[str]:
    """What `field_column` takes for a result, with the default first."""
    names = list(columns_of(result_in(result)))[:-3]
    return sorted(names, key=lambda name: DEFAULT_QUANTITY not in name.lower())


def _of_result(result: Any) -> tuple[Floats, dict[str, Floats]]:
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
    return points, {name: found for name, found in lists.items() if len(found) == len(numbers)}


def _of_vtk(pipeline: Any) -> tuple[Floats, dict[str, Floats]]:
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
        pipeline.writeVTK(str(Path(folder, "result")))
        # Of several steps the last one counts.
        files = sorted(Path(folder).rglob("*.vtu"), key=lambda path: (len(path.name), path.name))
        root = ElementTree.parse(files[-1]).getroot() if files else ElementTree.Element("empty")

    def arrays(path: str) -> dict[str, Floats]:
        counter = np.dtype(root.get("header_type", "UInt32").lower())
        return {each.get("Name", ""): _decoded(each, counter) for each in root.iterfind(path)}

    points = next(iter(arrays(".//Points/DataArray").values()), np.empty(0)).reshape(-1, 3)
    # Where node numbers have gaps, the file has points that were never set.
    used = np.unique(arrays(".//Cells/DataArray").get("connectivity", [])).astype(int)
    quantities = arrays(".//PointData/DataArray").items()
    scalars = {name: found[used] for name, found in quantities if len(found) == len(points)}
    return points[used].astype(float), scalars


def _decoded(array: ElementTree.Element, counter: np.dtype[Any]) -> Floats:
    """VTK's compressed array: in base 64, three counts and each block's size, then the blocks."""
    text = (array.text or "").strip()
    blocks = int(np.frombuffer(base64.b64decode(text[:12]), counter, 1)[0])
    end = 4 * -(-(3 + blocks) * counter.itemsize // 3)
    stops = np.cumsum(np.frombuffer(base64.b64decode(text[:end]), counter)[3:]).tolist()
    packed = base64.b64decode(text[end:])
    data = b"".join(zlib.decompress(packed[a:b]) for a, b in zip([0, *stops], stops, strict=False))
    return np.frombuffer(data, array.attrib["type"].lower())
