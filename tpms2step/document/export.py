"""Exporting document objects as STEP and as meshes."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from ..brep.build import needs_kernel
from ..design import values
from ..design.parameters import Parameters
from ..errors import LatticeError
from ..export import files
from ..export.solver.meshing import write_solver_mesh
from ..export.step.settings import author_and_company
from ..export.step.writer import write_step
from ..export.triangles.lattices import FacetedPart
from ..export.triangles.writer import write_triangles
from ..translation import tr
from . import running
from .exporting.estimates import expected_seconds
from .exporting.items import Item, items_of
from .exporting.options import Options
from .exporting.parts import naming_of, solver_part, triangle_part
from .exporting.solids import is_instanced, with_solids
from .feature import warn


def export_step(objects: Any, path: str | os.PathLike[str], schema: str = "AP214") -> Path:
    """Write a document object, or a list of them, to a STEP file in mm, and return its path.

    Labels and placements are kept, and an object that is out of date is recomputed first. An
    instanced lattice becomes an assembly. `schema` is "AP214", "AP203" or "AP242". A name that
    ends in .stpZ gives a compressed file. A lattice without a solid is given one for the export.

    Raises:
        LatticeError: There is nothing to write, or no way to. An existing file is left as it was.
    """
    schema = values.choice(schema, "schema", {name.lower(): name for name in files.SCHEMAS})
    path = files.output_path(path, files.STEP_SUFFIXES)
    with files.replacing(path) as draft:
        items = with_solids(items_of(objects))
        seconds = expected_seconds(items, draft.suffix, Options())
        name = "Assembly" if items[0].obj is None else items[0].obj.Document.Label
        parts = [(item.label, item.shape) for item in items]
        arguments = (parts, draft, schema, name, author_and_company())
        title = tr("Writing STEP")
        job = running.Job(title, write_step, arguments, False, seconds, uses_document=True)
        _tell(running.runner(job))
    return path


def export_mesh(
    objects: Any,
    path: str | os.PathLike[str],
    deflection: Any = None,
    *,
    size: Any = None,
    order: Any = None,
    periodic: bool = False,
    layer: Any = None,
    patches: bool = False,
) -> Path:
    """Write the solids of an object, or of a list, as a mesh; return the path.

    .stl and .3mf hold closed triangles, none further than `deflection` from its face: by default
    1/1000 of a lattice's cell and at most a quarter of its wall. A lattice without a solid is cut
    as triangles, by default to within 1/200 of its cell.

    .cli holds the contours of those triangles, `layer` apart, as binary Common Layer Interface.
    With `patches`, an STL file is text, with a named solid for each port, cap and wetted wall.

    .inp and .msh hold tetrahedra by gmsh, with a named set for each solid and for the caps on each
    face of the part. `size` is their edge length, by default 1/10 of the cell, and `order` is 1 or,
    by default, 2. With `periodic`, opposite sides of a block match node for node.

    Raises:
        LatticeError: There is no solid, or no sound mesh of it. An existing file is left as it was.
    """
    path = files.output_path(path, files.MESH_SUFFIXES)
    options = Options(deflection, size, order, periodic, layer, patches)
    write = _write_tetrahedra if options.are_for_solver(path.suffix.lower()) else _write_triangles
    with files.replacing(path) as draft:
        write(items_of(objects), options, draft)
    return path


def check_meshable(
    parameters: Parameters,
    deflection: Any,
    path: str | os.PathLike[str] = "part.stl",
    **others: Any,
) -> None:
    """Refuse, before the lattice is built, what `export_mesh` would refuse afterwards."""
    if parameters.region == "surface":
        message = tr(
            'A surface is open, so its mesh cannot be watertight. Use a solid (region "sheet"), '
            "or STEP."
        )
        raise LatticeError(message, "region")
    Options(deflection, **others).check(parameters, Path(path).suffix.lower())


def _tell(warnings: Iterable[str]) -> None:
    for warning in warnings:
        warn(warning)


def _write_triangles(items: Sequence[Item], options: Options, draft: Path) -> None:
    title, layer = tr("Writing the mesh"), options.layer_for(draft.suffix)
    seconds = expected_seconds(items, draft.suffix, options)

    namings = None
    if options.has_patches(draft.suffix):
        items = _as_one_solid(items, _without_caps(items))
        namings = list(map(naming_of, items))

    def write(items: Sequence[Item]) -> None:
        parts = [triangle_part(item, options, draft.suffix) for item in items]
        kernel = any(
            needs_kernel(part.parameters, part.body, part.zones)
            for part in parts
            if isinstance(part, FacetedPart)
        )
        job = running.Job(title, write_triangles, (parts, draft, layer, namings), kernel, seconds)
        _tell(running.runner(job).warnings)

    try:
        write(items)
    except LatticeError as error:
        if error.argument != "instanced":
            raise
        # The block's shortened cells and its whole ones were nudged apart, so they do not meet.
        write(_as_one_solid(items, [x for x in items if x.has_solid and is_instanced(x)]))


def _write_tetrahedra(items: Sequence[Item], options: Options, draft: Path) -> None:
    # This refuses a solid that is too large, and then a size that is too fine, before any work.
    seconds = expected_seconds(items, draft.suffix, options)
    settings = options.settings_for(items, draft.suffix)
    items = with_solids(items, _without_caps(items), instanced=False)
    arguments = (list(map(solver_part, items)), draft, settings)
    job = running.Job(tr("Writing the mesh"), write_solver_mesh, arguments, False, seconds)
    _tell(running.runner(job))


def _without_caps(items: Sequence[Item]) -> list[Item]:
    """The solids that do not say which faces are caps: instanced ones, and those of format 1."""
    return [
        item
        for item in items
        if item.has_solid
        and (
            is_instanced(item)
            or (item.source and not (item.source.CapFaces or item.is_repeated_or_scaled))
        )
    ]


def _as_one_solid(items: Sequence[Item], chosen: Sequence[Item]) -> list[Item]:
    """The items, with the `chosen` ones built anew and not instanced."""
    built = dict(zip(map(id, chosen), with_solids(chosen, chosen, instanced=False), strict=True))
    return [built.get(id(item), item) for item in items]
