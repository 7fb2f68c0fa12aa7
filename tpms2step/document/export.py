"""Exporting document objects as STEP and as meshes."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import Part

from ..design import values
from ..design.parameters import Parameters
from ..errors import LatticeError
from ..export import files
from ..export.instances import tree_of
from ..export.solver.meshing import PlacedShape, write_solver_mesh
from ..export.step.settings import author_and_company
from ..export.step.writer import write_step
from ..export.triangles.solids import Solids, write_mesh
from ..translation import tr
from . import properties, running
from .channel import ROLES, is_channel
from .export_items import Item, items_of
from .feature import warn
from .mesh_options import Options, Scale
from .request import prepare

# Rough costs, good enough to tell work that needs a progress bar from work that does not.
_STEP_SECONDS_PER_FACE = 1e-3
_MESH_SECONDS_PER_FACE = 1e-3
_SOLVER_SECONDS_PER_FACE = 0.05
_ASSEMBLY_SECONDS = 1.0


def export_step(objects: Any, path: str | os.PathLike[str], schema: str = "AP214") -> Path:
    """Write a document object, or a list of them, to a STEP file in mm, and return its path.

    Labels and placements are kept, and an object that is out of date is recomputed first. An
    instanced lattice becomes an assembly. `schema` is "AP214", "AP203" or "AP242". A name that
    ends in .stpZ gives a compressed file.

    Raises:
        LatticeError: There is nothing to write, or no way to. An existing file is left as it was.
    """
    schema = values.choice(schema, "schema", {name.lower(): name for name in files.SCHEMAS})
    path = files.output_path(path, files.STEP_SUFFIXES)
    with files.replacing(path) as draft:
        items = items_of(objects)
        seconds = sum(
            _ASSEMBLY_SECONDS
            if tree_of(item.shape).members
            else _STEP_SECONDS_PER_FACE * item.face_count
            for item in items
        )
        name = "Assembly" if items[0].obj is None else items[0].obj.Document.Label
        parts = [(item.label, item.shape) for item in items]
        arguments = (parts, draft, schema, name, author_and_company())
        title = tr("Writing STEP")
        _run(running.Job(title, write_step, arguments, False, seconds, uses_document=True))
    return path


def export_mesh(
    objects: Any,
    path: str | os.PathLike[str],
    deflection: Any = None,
    *,
    size: Any = None,
    order: Any = None,
    periodic: bool = False,
) -> Path:
    """Write the solids of an object, or of a list, as a mesh; return the path.

    .stl and .3mf hold closed triangles, none further than `deflection` from its face: by default
    1/1000 of a lattice's cell and at most a quarter of its wall.

    .inp and .msh hold tetrahedra by gmsh, with a named set for each solid and for the caps on each
    face of the part. `size` is their edge length, by default 1/10 of the cell, and `order` is 1 or,
    by default, 2. With `periodic`, opposite sides of a block match node for node.

    Raises:
        LatticeError: There is no solid, or no sound mesh of it. An existing file is left as it was.
    """
    path = files.output_path(path, files.MESH_SUFFIXES)
    options = Options(deflection, size, order, periodic)
    write = _write_tetrahedra if options.are_for_solver(path) else _write_triangles
    with files.replacing(path) as draft:
        write(items_of(objects), options, draft)
    return path


def check_meshable(
    parameters: Parameters,
    deflection: Any,
    path: str | os.PathLike[str] | None = None,
    *,
    size: Any = None,
    order: Any = None,
    periodic: bool = False,
) -> None:
    """Refuse, before the lattice is built, what `export_mesh` would refuse afterwards."""
    if parameters.region == "surface":
        message = tr(
            'A surface is open, so its mesh cannot be watertight. Use a solid (region "sheet"), '
            "or STEP."
        )
        raise LatticeError(message, "region")
    Options(deflection, size, order, periodic).check(parameters, Path(path) if path else None)


def _run(job: running.Job) -> None:
    for warning in running.runner(job):
        warn(warning)


def _write_triangles(items: Sequence[Item], options: Options, draft: Path) -> None:
    deflections = [options.deflection_for(Scale.of_item(item)) for item in items]
    parts = [
        Solids(item.label, item.shape, deflection, tuple(item.lattice.CellSize))
        if _is_instanced(item)
        else Solids(item.label, _closed(item), deflection)
        for item, deflection in zip(items, deflections, strict=True)
    ]
    seconds = _MESH_SECONDS_PER_FACE * sum(item.face_count for item in items)
    try:
        _run(running.Job(tr("Writing the mesh"), write_mesh, (parts, draft), False, seconds))
    except LatticeError as error:
        if error.argument != "instanced":
            raise
        # A shortened cell may have been nudged otherwise than the whole ones beside it.
        parts = [
            Solids(part.label, _rebuilt(item).shape, part.deflection) if part.cell_size else part
            for item, part in zip(items, parts, strict=True)
        ]
        _run(running.Job(tr("Writing the mesh"), write_mesh, (parts, draft), False, seconds))


def _write_tetrahedra(items: Sequence[Item], options: Options, draft: Path) -> None:
    volume = sum(i.source.Volume.Value if i.source else i.shape.Volume for i in items)
    area = sum(i.source.WettedArea.Value if i.source else i.shape.Area for i in items)
    settings = options.solver_settings(list(map(Scale.of_item, items)), volume, area)
    seconds = _SOLVER_SECONDS_PER_FACE * sum(item.face_count for item in items)
    arguments = (list(map(_piece, items)), draft, settings)
    _run(running.Job(tr("Writing the mesh"), write_solver_mesh, arguments, False, seconds))


def _is_instanced(item: Item) -> bool:
    if not (item.lattice and item.lattice.Instanced):
        return False
    if item.lattice.Region == "surface":
        raise _is_open(item)
    if _is_repeated_or_scaled(item):
        message = tr(
            "'{label}' repeats or scales an instanced lattice, which has no watertight mesh. "
            "Switch the lattice's Instanced off.",
            label=item.label,
        )
        raise LatticeError(message)
    return True


def _is_repeated_or_scaled(item: Item) -> bool:
    scale = tuple(getattr(item.obj, "ScaleVector", (1, 1, 1)))
    return bool(getattr(item.obj, "ElementCount", 0)) or scale != (1, 1, 1)


def _closed(item: Item) -> Part.Shape:
    shape, solids = item.shape, item.shape.Solids
    if not solids or sum(s.countElement("Face") for s in solids) < shape.countElement("Face"):
        raise _is_open(item)
    return shape


def _is_open(item: Item) -> LatticeError:
    message = tr(
        "'{label}' is open, so its mesh cannot be watertight. "
        'Use a solid (region "sheet"), or STEP.',
        label=item.label,
    )
    return LatticeError(message)


def _piece(item: Item) -> PlacedShape:
    if _is_instanced(item):
        return _rebuilt(item)
    shape = _closed(item)
    if item.source is None:
        return PlacedShape(item.label, shape, {})
    # A document of format 1 does not say which faces are caps.
    if not item.source.CapFaces and not _is_repeated_or_scaled(item):
        return _rebuilt(item)
    # An array of links shows the same faces several times over.
    starts = range(0, shape.countElement("Face"), item.source.FaceCount)
    caps = {
        side: [start + int(name.removeprefix("Face")) for start in starts for name in names]
        for side, names in item.source.CapFaces.items()
    }
    return PlacedShape(item.label, shape, caps)


def _rebuilt(item: Item) -> PlacedShape:
    """The item built anew, and as one solid, so that no faces lie between its cells."""
    arguments = {**properties.arguments_of(item.lattice), "instanced": False}
    try:
        request = prepare(lattice=item.lattice, **arguments)
    except LatticeError:
        if not item.lattice.Instanced:
            raise
        message = tr(
            "'{label}' has too many cells to be meshed as one solid. Use fewer, or export STEP.",
            label=item.label,
        )
        raise LatticeError(message) from None
    if is_channel(item.source):
        built = request.build_channels()[ROLES.index(item.source.Role)]
    else:
        built = request.build()
    built.shape.Placement = item.shape.Placement
    return PlacedShape(item.label, built.shape, built.figures.cap_faces)
