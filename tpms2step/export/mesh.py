"""Meshing solids with FreeCAD's mesher, checking that they are closed, and writing STL or 3MF."""

from __future__ import annotations

import zipfile
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple
from xml.sax.saxutils import quoteattr

import MeshPart
import numpy as np
import Part
from numpy.typing import NDArray

from ..brep.result import Progress, silent
from ..errors import LatticeError
from ..host.streams import muted_stdout

# In radians. It keeps small holes round; on lattice faces the linear deflection decides.
_ANGULAR_DEFLECTION = 0.5
# Shares of the deflection to try: a sliver of a face that one mesh misses, a finer one catches.
_ATTEMPTS = (1.0, 0.6, 0.25)
_STL_HEADER = b"TPMS2STEP, millimetres".ljust(80)
_STL_RECORD = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")])
_OPC = "http://schemas.openxmlformats.org/package/2006"
_MANUFACTURING = "http://schemas.microsoft.com/3dmanufacturing"
_XML = '<?xml version="1.0" encoding="UTF-8"?>\n'
_PACKAGE_FILES = {
    "[Content_Types].xml": f'<Types xmlns="{_OPC}/content-types">'
    '<Default Extension="rels" '
    'ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
    '<Default Extension="model" '
    'ContentType="application/vnd.ms-package.3dmanufacturing-3dmodel+xml"/></Types>',
    "_rels/.rels": f'<Relationships xmlns="{_OPC}/relationships">'
    f'<Relationship Target="/3D/3dmodel.model" Id="rel0" Type="{_MANUFACTURING}/2013/01/3dmodel"/>'
    "</Relationships>",
}


class Triangles(NamedTuple):
    """Points (n, 3), in the single precision of mesh files, and their indices (m, 3)."""

    points: NDArray[np.float32]
    indices: NDArray[np.intp]


def weld(corners: NDArray[np.float32]) -> Triangles:
    """Join equal corners (m, 3, 3), as a slicer does, and drop the triangles that collapse."""
    flat = corners.reshape(-1, 3) + np.float32(0)  # Adding zero turns -0.0 into 0.0.
    bits = flat.view(np.uint32).astype(np.uint64)
    order = np.lexsort((bits[:, 2], bits[:, 0] << np.uint64(32) | bits[:, 1]))
    ranked = flat[order]
    is_new = np.ones(len(flat), bool)
    is_new[1:] = (ranked[1:] != ranked[:-1]).any(axis=1)
    indices = np.empty(len(flat), np.intp)
    indices[order] = np.cumsum(is_new) - 1
    indices = indices.reshape(-1, 3)
    return Triangles(ranked[is_new], indices[(indices != np.roll(indices, 1, axis=1)).all(axis=1)])


def is_watertight(mesh: Triangles) -> bool:
    """Whether every edge is used exactly twice, in opposite senses."""
    starts = mesh.indices.astype(np.int64).ravel()
    ends = np.roll(mesh.indices, 1, axis=1).astype(np.int64).ravel()
    forward = np.sort(starts * len(mesh.points) + ends)
    backward = np.sort(ends * len(mesh.points) + starts)
    return bool(len(forward) and np.array_equal(forward, backward) and np.diff(forward).all())


def _mesh_of(solid: Part.Shape, label: str, deflection: float, scratch: Path) -> Triangles:
    for share in _ATTEMPTS:
        # A copy, because the mesher leaves its triangles in the faces and would reuse old ones.
        with muted_stdout():
            MeshPart.meshFromShape(
                Shape=solid.copy(),
                LinearDeflection=deflection * share,
                AngularDeflection=_ANGULAR_DEFLECTION * share,
            ).write(str(scratch))
        # By way of a file, which is many times faster than a Python object for each point.
        records = np.fromfile(scratch, _STL_RECORD, offset=len(_STL_HEADER) + 4)
        mesh = weld(np.asarray(records["corners"], np.float32))
        if is_watertight(mesh):
            return mesh
    raise LatticeError(
        f"FreeCAD's mesher leaves gaps in '{label}' at deflections from {deflection:g} to "
        f"{deflection * _ATTEMPTS[-1]:g} mm. Try another deflection, move the part nearer the "
        "origin, or export STEP.",
        "deflection",
    )


def write_mesh(
    parts: Sequence[tuple[str, Part.Shape, float]], path: Path, progress: Progress = silent
) -> list[str]:
    """Write (label, placed shape, deflection) to `path`, whose folder takes scratch files.

    Returns warnings.
    """
    objects = []
    for done, (label, shape, deflection) in enumerate(parts):
        progress("Meshing", 0.9 * done / len(parts))
        scratch = path.with_name("raw.stl")
        objects.append((label, [_mesh_of(s, label, deflection, scratch) for s in shape.Solids]))
    progress("Writing the mesh", 0.9)
    if path.suffix == ".3mf":
        _write_3mf(objects, path)
        return []
    solids = [mesh.points[mesh.indices] for _, meshes in objects for mesh in meshes]
    corners = np.concatenate(solids)
    _write_stl(corners, path)
    if len(solids) > 1 and not is_watertight(weld(corners)):
        return ["Each solid is closed, but some touch, and STL cannot keep them apart. 3MF can."]
    return []


def _write_stl(corners: NDArray[np.float32], path: Path) -> None:
    records = np.zeros(len(corners), _STL_RECORD)
    records["corners"] = corners
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    lengths = np.linalg.norm(normals, axis=1, keepdims=True)
    records["normal"] = normals / np.where(lengths > 0, lengths, 1)
    with path.open("wb") as file:
        file.write(_STL_HEADER + len(records).to_bytes(4, "little"))
        file.write(records.tobytes())


def _write_3mf(objects: Sequence[tuple[str, list[Triangles]]], path: Path) -> None:
    """FreeCAD's own 3MF writer drops the names, and rounds distinct points together at 6 digits."""
    model = [f'<model unit="millimeter" xmlns="{_MANUFACTURING}/core/2015/02"><resources>']
    for number, (label, meshes) in enumerate(objects, 1):
        model.append(f'<object id="{number}" type="model" name={quoteattr(label)}><mesh><vertices>')
        for mesh in meshes:
            points = mesh.points.tolist()
            model += (f'<vertex x="{x:.9g}" y="{y:.9g}" z="{z:.9g}"/>' for x, y, z in points)
        model.append("</vertices><triangles>")
        first = 0
        for mesh in meshes:
            indices = (mesh.indices + first).tolist()
            model += (f'<triangle v1="{a}" v2="{b}" v3="{c}"/>' for a, b, c in indices)
            first += len(mesh.points)
        model.append("</triangles></mesh></object>")
    model.append("</resources><build>")
    model += (f'<item objectid="{number + 1}"/>' for number in range(len(objects)))
    model.append("</build></model>")
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as package:
        for name, text in {"3D/3dmodel.model": "\n".join(model), **_PACKAGE_FILES}.items():
            package.writestr(name, _XML + text)
