"""The body in a file, as a document object. This runs in the worker, beside FreeCAD."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import FreeCAD
import Part

from ..document.sewing import sewn
from ..document.solids import blaming, solid_of_mesh
from ..errors import LatticeError
from ..export.step.zipped import read_shape, unpacked
from ..host.streams import muted_stdout
from ..meshes.io.archives import reading
from ..meshes.io.choosing import index_of, listed, numbered
from ..meshes.io.files import read_mesh
from ..meshes.mesh import Mesh
from ..translation import tr
from . import inputs
from .documents import read_document


def object_of(
    path: Path,
    argument: str,
    doc: Any,
    arguments: Mapping[str, Any],
    remarks: list[str],
    unit: str | None = None,
    name: str | None = None,
) -> Any:
    """Add the body in a file to `doc`, and to `remarks` what was done to make it a solid.

    `arguments` are those of `make_lattice`. `unit` is that of a mesh file, and `name` chooses among
    several bodies.
    """
    label = "".join(c if c.isprintable() else "?" for c in path.name)
    suffix, shapes = path.suffix.lower(), []
    with blaming(argument):
        if suffix in inputs.MESH_SUFFIXES:
            pieces = [read_mesh(path, unit, name, remarks)]
        elif suffix == inputs.DOCUMENT_SUFFIX:
            pieces = read_document(path, name, remarks)
        else:
            pieces = [_exchanged(path, name, remarks if argument == "body" else None)]
        for piece in pieces:
            if isinstance(piece, Mesh):
                solid = solid_of_mesh(*piece, label, arguments)
                remarks += solid.remarks
            shapes.append(solid.shape if isinstance(piece, Mesh) else piece)
    obj = doc.addObject("Part::Feature", "Input")
    obj.Label, obj.Shape = label, shapes[0] if len(shapes) == 1 else Part.Compound(shapes)
    return obj


def _exchanged(path: Path, name: str | None, remarks: list[str] | None) -> Part.Shape:
    """All of a STEP, IGES or BREP file, or the body of that `name`."""
    suffix = path.suffix.lower()
    kind = "IGES" if suffix in inputs.IGES_SUFFIXES else "STEP"
    kind = "BREP" if suffix in inputs.BREP_SUFFIXES else kind
    with reading(path, kind, "body"), unpacked(path, f".{kind.lower()}") as plain:
        shape = read_shape(plain)
        if shape.isNull():
            raise LatticeError(
                tr("FreeCAD finds no shape in '{path}'. Export the part again as STEP.", path=path)
            )
        if name is None and (remarks is None or len(shape.Solids) < 2):
            return shape
        bodies = [] if kind == "BREP" else _named_bodies(plain)
    if not shape.Solids and shape.Faces:
        with suppress(LatticeError):
            shape, _ = sewn(shape, path.name)
    if len(bodies) < len(shape.Solids):
        bodies += [(f"Solid{n}", solid) for n, solid in enumerate(shape.Solids, 1)]
    names = numbered([label for label, _ in bodies or [("", shape)]])
    if name is not None:
        chosen = index_of(name, names, path.name)
        return bodies[chosen][1] if bodies else shape
    if remarks is not None:
        remarks.append(
            tr(
                '"{file}" has {count} solids, and all are filled. '
                "--body-name chooses one: {names}.",
                file=path.name,
                count=len(shape.Solids),
                names=listed(names),
            )
        )
    return shape


def _named_bodies(path: Path) -> list[tuple[str, Part.Shape]]:
    """The parts of an assembly with their names, each where the assembly puts it."""
    import Import

    def parts(root: Any, way: str) -> Iterator[tuple[str, Part.Shape]]:
        obj = root.getSubObject(way, 1) if way else root
        if not obj.getLinkedObject().isDerivedFrom("Part::Feature"):
            for step in obj.getSubObjects():
                yield from parts(root, way + step)
        elif (shape := Part.getShape(root, way)).Shells or len(shape.Faces) > 1:
            yield obj.Label, shape

    active = FreeCAD.ActiveDocument
    doc = FreeCAD.newDocument("Assembly")
    try:
        with muted_stdout():
            # Merging would lose the names, and crashes FreeCAD 0.20 without its window.
            Import.insert(str(path), doc.Name, merge=False)
        return [part for root in doc.RootObjects for part in parts(root, "")]
    finally:
        FreeCAD.closeDocument(doc.Name)
        if active is not None:
            FreeCAD.setActiveDocument(active.Name)
