"""Exporting document objects: what is written, and what is refused before any work starts."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import FreeCAD
import Part

from ..design import values
from ..design.parameters import Parameters
from ..design.wall import SLACK
from ..errors import LatticeError
from ..export import files
from ..export.instances import tree_of
from ..export.step import write_step
from ..export.step_settings import author_and_company
from . import bodies, properties, running
from .channel import is_channel
from .feature import warn
from .lattice import is_lattice
from .request import prepare

# Rough costs, good enough to tell work that needs a progress bar from work that does not.
_STEP_SECONDS_PER_FACE = 1e-3
_MESH_SECONDS_PER_FACE = 5e-3
_ASSEMBLY_SECONDS = 1.0
# The default deflection: a share of a lattice's cell or of any other solid's size. Within a quarter
# of a sheet's thickness, the meshes of its two faces cannot cross.
_DEFLECTION_SHARE = 1e-3
_DEFLECTION_PER_WALL = 0.25
# A deflection this much finer than the default gives about as many times the triangles.
_FINEST_DEFLECTION = 0.01
_IS_OPEN = 'is open, so its mesh cannot be watertight. Use a solid (region "sheet"), or STEP.'


@dataclass(frozen=True)
class _Item:
    """One thing to export: its shape in global coordinates, and its object unless it has none."""

    label: str
    shape: Part.Shape
    obj: Any


def export_step(objects: Any, path: str | os.PathLike[str], schema: str = "AP214") -> Path:
    """Write a document object, or a list of them, to a STEP file in mm, and return its path.

    Labels and placements are kept, and an object that is out of date is recomputed first. An
    instanced lattice becomes an assembly. `schema` is "AP214", "AP203" or "AP242".

    Raises:
        LatticeError: There is nothing to write, or no way to. An existing file is left as it was.
    """
    schema = values.choice(schema, "schema", {name.lower(): name for name in files.SCHEMAS})
    path = files.output_path(path, files.STEP_SUFFIXES)
    with files.replacing(path) as draft:
        items = _items(objects)
        seconds = sum(
            _ASSEMBLY_SECONDS
            if tree_of(item.shape).members
            else _STEP_SECONDS_PER_FACE * _face_count(item)
            for item in items
        )
        title = "Assembly" if items[0].obj is None else items[0].obj.Document.Label
        parts = [(item.label, item.shape) for item in items]
        arguments = (parts, draft, schema, title, author_and_company())
        _run(running.Job("Writing STEP", write_step, arguments, False, seconds, uses_document=True))
    return path


def export_mesh(objects: Any, path: str | os.PathLike[str], deflection: Any = None) -> Path:
    """Write the solids of an object, or of a list, as watertight STL or 3MF; return the path.

    The extension chooses the format. `deflection` is the mesher's target for the distance between
    triangles and faces; by default 1/1000 of a lattice's cell and at most a quarter of its wall.

    Raises:
        LatticeError: There is no solid, or its mesh has gaps. An existing file is left as it was.
    """
    from ..export.mesh import write_mesh

    path = files.output_path(path, files.MESH_SUFFIXES)
    with files.replacing(path) as draft:
        items = _items(objects)
        deflections = [_deflection(deflection, _default_deflection(item)) for item in items]
        parts = [(i.label, _solids(i), d) for i, d in zip(items, deflections, strict=True)]
        seconds = _MESH_SECONDS_PER_FACE * sum(shape.countElement("Face") for _, shape, _ in parts)
        _run(running.Job("Writing the mesh", write_mesh, (parts, draft), False, seconds))
    return path


def _run(job: running.Job) -> None:
    for warning in running.runner(job):
        warn(warning)


def _items(objects: Any) -> list[_Item]:
    several = isinstance(objects, Iterable) and not isinstance(objects, (str, bytes, os.PathLike))
    items: list[_Item] = []
    for given in objects if several else [objects]:
        if isinstance(given, Part.Shape):
            items.append(_Item("Shape", given, None))
        elif bodies.is_object(given):
            bodies.refresh(given)
            for obj in list(_members(given)) or [given]:
                if all(obj != item.obj for item in items):
                    shape = bodies.placed_shape(obj, bodies.container_frame(obj))
                    items.append(_Item(obj.Label, shape, obj))
        else:
            what = "a deleted one" if isinstance(given, FreeCAD.DocumentObject) else repr(given)
            raise LatticeError(f"Export takes a document object or a list of them, not {what}.")
    if not items:
        raise LatticeError("There is nothing to export. Give a lattice, or a list with one.")
    # In a body smaller than a cell, one channel may rightly be empty.
    items = [i for i in items if not (is_channel(i.obj) and _is_empty(i.shape))] or items
    for item in items:
        if _is_empty(item.shape):
            raise LatticeError(
                f"'{item.label}' has an empty shape, so there is nothing to export. "
                "Give an object with a solid or a surface."
            )
    return items


def _members(obj: Any) -> Iterator[Any]:
    """What a Part container or a group shows, so that each member keeps its label."""
    if obj.isDerivedFrom("App::Part") or obj.isDerivedFrom("App::DocumentObjectGroup"):
        for member in obj.Group:
            if inner := list(_members(member)):
                yield from inner
            elif member.Visibility and not _is_empty(Part.getShape(member)):
                yield member


def _is_empty(shape: Part.Shape) -> bool:
    if shape.isNull():
        return True
    return shape.ShapeType == "Compound" and all(map(_is_empty, shape.childShapes()))


def _face_count(item: _Item) -> int:
    if is_lattice(item.obj) or is_channel(item.obj):
        return item.obj.FaceCount
    return item.shape.countElement("Face")


def _lattice_of(item: _Item) -> Any:
    source: Any = None if item.obj is None else item.obj.getLinkedObject()
    if is_channel(source):
        return source.Lattice
    return source if is_lattice(source) else None


def _lattice_deflection(cell_size: Iterable[float], region: str, walls: Iterable[float]) -> float:
    deflection = _DEFLECTION_SHARE * min(cell_size)
    return min(deflection, _DEFLECTION_PER_WALL * min(walls)) if region == "sheet" else deflection


def _default_deflection(item: _Item) -> float:
    lattice = _lattice_of(item)
    if lattice is None:
        return _DEFLECTION_SHARE * item.shape.BoundBox.DiagonalLength
    end = lattice.Thickness if lattice.Grading == "none" else lattice.EndThickness
    walls = (lattice.Thickness.Value, end.Value)
    return _lattice_deflection(lattice.CellSize, lattice.Region, walls)


def _deflection(asked: Any, default: float) -> float:
    if asked is None:
        return default
    deflection, finest = values.length(asked, "deflection"), _FINEST_DEFLECTION * default
    if deflection * SLACK < finest:
        raise LatticeError(
            f"A deflection of {deflection:g} mm is too fine to mesh. "
            f"Use at least {values.at_least(finest)} mm; the default here is {default:.3g} mm.",
            "deflection",
        )
    return deflection


def check_meshable(parameters: Parameters, deflection: Any) -> None:
    """Refuse, before the lattice is built, what `export_mesh` would refuse afterwards."""
    if parameters.region == "surface":
        raise LatticeError(f"A surface {_IS_OPEN}", "region")
    walls = (parameters.thickness, parameters.end_thickness)
    _deflection(deflection, _lattice_deflection(parameters.cell_size, parameters.region, walls))


def _solids(item: _Item) -> Part.Shape:
    lattice = _lattice_of(item)
    shape = _in_one_piece(item, lattice) if lattice and lattice.Instanced else item.shape
    solids = shape.Solids
    if not solids or sum(s.countElement("Face") for s in solids) < shape.countElement("Face"):
        raise LatticeError(f"'{item.label}' {_IS_OPEN}")
    return shape


def _in_one_piece(item: _Item, lattice: Any) -> Part.Shape:
    """An instanced lattice built anew as one solid, so that no faces lie between its cells."""
    scale = tuple(getattr(item.obj, "ScaleVector", (1, 1, 1)))
    if getattr(item.obj, "ElementCount", 0) or scale != (1, 1, 1):
        raise LatticeError(
            f"'{item.label}' repeats or scales an instanced lattice, which has no watertight mesh. "
            "Switch the lattice's Instanced off."
        )
    try:
        request = prepare(**{**properties.arguments_of(lattice), "instanced": False})
    except LatticeError:
        raise LatticeError(
            f"'{item.label}' has too many cells for one watertight mesh. Use fewer, or export STEP."
        ) from None
    shape = request.build().shape
    shape.Placement = item.shape.Placement
    return shape
