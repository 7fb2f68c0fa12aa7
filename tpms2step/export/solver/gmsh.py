"""Finding and running the gmsh program, and reading what it writes."""

from __future__ import annotations

import os
import re
import shutil
from collections.abc import Sequence
from pathlib import Path

import FreeCAD
import numpy as np
import Part

from ...arrays import Floats, norm
from ...errors import LatticeError
from ...host.programs import run_program
from ...meshes.crossing import crossings
from ...meshes.mesh import Mesh
from ...translation import tr
from .matched_faces import MatchedFaces
from .tetrahedra import Tetrahedra

_PREFERENCES = "User parameter:BaseApp/Preferences/Mod/Fem/Gmsh"
_MACOS_PROGRAM = "/Applications/Gmsh.app/Contents/MacOS/gmsh"
# By order: gmsh's number for the type of a triangle, and of a tetrahedron.
ELEMENT_TYPES = {1: (2, 4), 2: (9, 11)}
_NODE = np.dtype([("tag", "i4"), ("point", "f8", 3)])
# Before an element's nodes: type, count, number of tags, its number, its group and its entity.
_LEAD = 6
# Where triangles cross, the mesh is refined to this share of their size, at most so many times.
_FINER, _MOST_REFINEMENTS, _MOST_SPOTS = 0.35, 5, 300
# All are given, because gmsh would take any other from the user's own option files.
_OPTIONS = {
    "Geometry.OCCScaling": 1,
    "Geometry.OCCFixDegenerated": 0,
    "Geometry.OCCFixSmallEdges": 0,
    "Geometry.OCCFixSmallFaces": 0,
    "Geometry.OCCSewFaces": 0,
    "Mesh.Algorithm": 6,
    "Mesh.Algorithm3D": 1,
    # In degrees. A cap may meet a lattice face in a wedge that is thinner than the default allows.
    "Mesh.AngleToleranceFacetOverlap": 1e-4,
    "Mesh.CharacteristicLengthFactor": 1,
    "Mesh.CharacteristicLengthMin": 0,
    "Mesh.CharacteristicLengthFromCurvature": 0,
    "Mesh.CharacteristicLengthFromPoints": 0,
    "Mesh.CharacteristicLengthExtendFromBoundary": 0,
    "Mesh.Optimize": 1,
    "Mesh.HighOrderOptimize": 0,
    "Mesh.SecondOrderLinear": 0,
    "Mesh.RecombineAll": 0,
    "Mesh.SubdivisionAlgorithm": 0,
    "Mesh.ScalingFactor": 1,
    "Mesh.SaveAll": 0,
    "Mesh.SaveParametric": 0,
    "Mesh.SaveElementTagType": 1,
    "Mesh.Binary": 1,
}


def find_program() -> str:
    """The gmsh of the FEM workbench's preferences, else FreeCAD's own, else that on the PATH."""
    chosen = FreeCAD.ParamGet(_PREFERENCES).GetString("gmshBinaryPath", "")
    bundled = os.path.join(FreeCAD.getHomePath(), "bin", "gmsh")
    for name in (chosen, bundled, f"{bundled}.exe", "gmsh", _MACOS_PROGRAM):
        if name and (program := shutil.which(name)):
            return os.path.abspath(program)
    raise LatticeError(
        tr(
            "Tetrahedra need the gmsh program, which was not found. Install it (apt install gmsh, "
            "or from https://gmsh.info) and put it on the PATH, or name it in FreeCAD's "
            "Preferences > FEM > Gmsh."
        )
    )


def _script(size: float, order: int, twins: Sequence[MatchedFaces], spots: Floats) -> str:
    options = {**_OPTIONS, "Mesh.CharacteristicLengthMax": size, "Mesh.ElementOrder": order}
    lines = ['SetFactory("OpenCASCADE");']
    lines += [f"{name} = {value!r};" for name, value in options.items()]
    lines += ['Merge "part.brep";']
    for number, (x, y, z, side) in enumerate(spots.tolist(), 2):
        ball = {"XCenter": x, "YCenter": y, "ZCenter": z, "Radius": side, "Thickness": side}
        ball.update(VIn=_FINER * side, VOut=size)
        lines += [f"Field[{number}] = Ball;"]
        lines += [f"Field[{number}].{name} = {value!r};" for name, value in ball.items()]
    if len(spots):
        lines += ["Field[1] = Min;", f"Field[1].FieldsList = {{2:{len(spots) + 1}}};"]
        lines += ["Background Field = 1;"]
    for shift, pairs in twins:
        move = ", ".join(map(repr, shift.tolist()))
        lines += [
            f"Periodic Surface {{{copy + 1}}} = {{{model + 1}}} Translate {{{move}}};"
            for model, copy in pairs.tolist()
        ]
    lines += ["Physical Surface(1) = Surface{:};", "Physical Volume(1) = Volume{:};", ""]
    return "\n".join(lines)


def _read(data: bytes, order: int) -> Tetrahedra | None:
    """A binary file of version 2.2, which lists the triangles first."""
    nodes = re.search(rb"\$Nodes\r?\n(\d+)\r?\n", data)
    if nodes is None:
        return None
    table = np.frombuffer(data, _NODE, int(nodes[1]), nodes.end())
    points = np.zeros((table["tag"].max(initial=0) + 1, 3))
    points[table["tag"]] = table["point"]
    header = re.compile(rb"\$Elements\r?\n(\d+)\r?\n").search(data, nodes.end() + table.nbytes)
    if header is None:
        return None
    numbers = np.frombuffer(data, "i4", (len(data) - header.end()) // 4, header.end())
    narrow, wide = _LEAD + 3 * order, _LEAD + 6 * order - 2
    count = int(np.argmax(np.append(numbers[::narrow], 0) != ELEMENT_TYPES[order][0]))
    triangles = numbers[: count * narrow].reshape(-1, narrow).astype(np.int64)
    cells = numbers[count * narrow :][: (int(header[1]) - count) * wide * (count > 0)]
    cells = cells.reshape(-1, wide).astype(np.int64)
    return Tetrahedra(
        points,
        cells[:, _LEAD:],
        cells[:, _LEAD - 1] - 1,
        triangles[:, _LEAD:],
        triangles[:, _LEAD - 1] - 1,
    )


def _crowded_spots(mesh: Tetrahedra) -> Floats:
    """(n, 4): places where the faces' triangles cross, each with the size of those."""
    surface = Mesh(mesh.points, mesh.triangles[:, :3])
    pairs, points = crossings(surface)
    corners = surface.corners[pairs]
    sides = norm(corners - np.roll(corners, 1, axis=2)).max(axis=(1, 2))
    spots = np.empty((0, 4))
    for point, side in zip(points, sides, strict=True):
        if len(spots) < _MOST_SPOTS and np.all(norm(spots[:, :3] - point) > side / 2):
            spots = np.vstack([spots, [*point, side]])
    return spots


def mesh_shape(
    program: str,
    shape: Part.Shape,
    size: float,
    order: int,
    twins: Sequence[MatchedFaces],
    folder: Path,
) -> tuple[Tetrahedra | None, str]:
    """The mesh, or None and gmsh's complaint. It numbers solids and faces as FreeCAD does."""
    (folder / "part.brep").write_text(shape.exportBrepToString())
    spots = np.empty((0, 4))
    for _ in range(1 + _MOST_REFINEMENTS):
        data, complaint = _run(program, _script(size, order, twins, spots), folder)
        if not complaint:
            return _read(data, order), ""
        # Having failed, gmsh still writes its triangles, and may not have raised their order.
        meshes = (_read(data, each) for each in {1, order})
        surface = next((m for m in meshes if m is not None and len(m.triangles)), None)
        if surface is None or not len(more := _crowded_spots(surface)):
            break
        spots = np.vstack([spots, more])
    return None, complaint


def _run(program: str, script: str, folder: Path) -> tuple[bytes, str]:
    """What gmsh wrote, and its first complaint."""
    (folder / "part.geo").write_text(script)
    output = folder / "part.msh"
    output.unlink(missing_ok=True)
    command = [program, "part.geo", "-3", "-format", "msh2", "-v", "2", "-o", output.name]
    status, log = run_program(command, folder)
    errors = re.findall(r"Error\s*: ([^\x1b\r\n]*)", log)
    data = output.read_bytes() if output.exists() else b""
    if errors or status or not data:
        return data, (errors or log.strip().splitlines()[-1:] or [str(status)])[0][:200]
    return data, ""
