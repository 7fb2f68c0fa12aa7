"""Finding and running the gmsh program, and reading what it writes."""

from __future__ import annotations

import os
import re
import shutil
import subprocess
from collections.abc import Sequence
from pathlib import Path

import FreeCAD
import numpy as np
import Part

from ..errors import LatticeError
from ..translation import tr
from .tetrahedra import Tetrahedra
from .twins import Twins

_PREFERENCES = "User parameter:BaseApp/Preferences/Mod/Fem/Gmsh"
_MACOS_PROGRAM = "/Applications/Gmsh.app/Contents/MacOS/gmsh"
# By order: gmsh's number for the type of a triangle, and of a tetrahedron.
ELEMENT_TYPES = {1: (2, 4), 2: (9, 11)}
_NODE = np.dtype([("tag", "i4"), ("point", "f8", 3)])
# Before an element's nodes: type, count, number of tags, its number, its group and its entity.
_LEAD = 6
# All are given, because gmsh would take any other from the user's own option files.
_OPTIONS = {
    "Geometry.OCCScaling": 1,
    "Geometry.OCCFixDegenerated": 0,
    "Geometry.OCCFixSmallEdges": 0,
    "Geometry.OCCFixSmallFaces": 0,
    "Geometry.OCCSewFaces": 0,
    "Mesh.Algorithm": 6,
    "Mesh.Algorithm3D": 1,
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


def _script(size: float, order: int, twins: Sequence[Twins]) -> str:
    options = {**_OPTIONS, "Mesh.CharacteristicLengthMax": size, "Mesh.ElementOrder": order}
    lines = ['SetFactory("OpenCASCADE");']
    lines += [f"{name} = {value!r};" for name, value in options.items()]
    lines += ['Merge "part.brep";']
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
    count = int(np.argmax(numbers[::narrow] != ELEMENT_TYPES[order][0]))
    triangles = numbers[: count * narrow].reshape(-1, narrow).astype(np.int64)
    cells = numbers[count * narrow :][: (int(header[1]) - count) * wide]
    cells = cells.reshape(-1, wide).astype(np.int64)
    return Tetrahedra(
        points,
        cells[:, _LEAD:],
        cells[:, _LEAD - 1] - 1,
        triangles[:, _LEAD:],
        triangles[:, _LEAD - 1] - 1,
    )


def mesh_shape(
    program: str, shape: Part.Shape, size: float, order: int, twins: Sequence[Twins], folder: Path
) -> tuple[Tetrahedra | None, str]:
    """The mesh, or None and gmsh's complaint. It numbers solids and faces as FreeCAD does."""
    (folder / "part.brep").write_text(shape.exportBrepToString())
    (folder / "part.geo").write_text(_script(size, order, twins))
    output = folder / "part.msh"
    output.unlink(missing_ok=True)
    try:
        done = subprocess.run(
            [program, "part.geo", "-3", "-format", "msh2", "-v", "2", "-o", output.name],
            cwd=folder,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            check=False,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
    except OSError as error:
        raise LatticeError(
            tr("Cannot start {program}: {reason}.", program=program, reason=error.strerror)
        ) from None
    log = done.stdout.decode(errors="replace").strip()
    errors = re.findall(r"Error\s*: ([^\x1b\r\n]*)", log)
    if errors or done.returncode or not output.exists():
        return None, (errors or log.splitlines()[-1:] or [str(done.returncode)])[0][:200]
    return _read(output.read_bytes(), order), ""
