"""Adding lattices and channels to a document. Each is built first, so a failure adds nothing."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import FreeCAD

from ..brep.result import Built
from ..design.arguments import ARGUMENTS, ZONE_ARGUMENTS
from ..errors import LatticeError
from ..translation import tr
from . import bodies
from .channel import Channel, placement_for
from .feature import Feature, attach_view, show
from .lattice import Lattice, is_lattice
from .request import Request, apply, prepare, request_of
from .schema import ROLES
from .watcher import watch

# Part's view provider measures every instanced cell at each change and on opening, at 3.5 ms a
# cell. A link's does not. It can be chosen only at creation, and is saved with the document.
_MOST_MEASURED = 1000
_PLAIN_VIEW = "Gui::ViewProviderLinkPython"
_ROLE_NAMES = (("Wall", "wall"), ("ChannelA", "channel A"), ("ChannelB", "channel B"))


def make_lattice(
    surface: str = "gyroid",
    cell_size: Any = 10,
    cells: Any = 2,
    *,
    thickness: Any = None,
    density: Any = None,
    offsets: Any = None,
    region: str = "sheet",
    tolerance: Any = None,
    fit: str = "smooth",
    instanced: bool = False,
    formula: str | bool | None = None,
    levels: Any = None,
    body: Any = None,
    origin: Any = None,
    rotation: Any = None,
    skin: Any = None,
    open_faces: Any = None,
    skin_faces: Any = None,
    ports_a: Any = None,
    ports_b: Any = None,
    keep_solid: Any = None,
    fill_pockets: bool = False,
    body_tolerance: Any = None,
    drop_fragments: bool = False,
    grading: str | None = None,
    end_thickness: Any = None,
    end_density: Any = None,
    end_cell_size: Any = None,
    field: Any = None,
    field_range: Any = None,
    field_column: str | int | None = None,
    field_unit: str | None = None,
    target_density: Any = None,
    coordinates: str = "cartesian",
    cells_around: int | None = None,
    solid: bool = True,
    skin_method: str = "auto",
    collar: Any = None,
    collar_faces: Any = None,
    keep_empty: Any = None,
    headers_a: Any = None,
    headers_b: Any = None,
    port_names: Any = None,
    material: Any = None,
    porosity: Any = None,
    end_porosity: Any = None,
    modulus: Any = None,
    end_modulus: Any = None,
    pore_size: Any = None,
    min_wall: Any = None,
    label: str | None = None,
    doc: Any = None,
) -> Any:
    """Add a parametric lattice to a document and return it, recomputed.

    Lengths are numbers in mm, FreeCAD quantities or text such as "1 cm".

    Args:
        surface: "gyroid", "diamond", "primitive", "iwp", "neovius", "frd" or "fks", which are
            minimal surfaces, or "split_p" or "lidinoid", which are formulas.
        cell_size: The cell's sides, one length or three.
        cells: The block's cell counts, one or three; fractions are allowed. Unused with a body.
        thickness: The wall, centred on the surface.
        density: The share of a cell that the region takes, as 0.3 or "30%". The default is 0.3.
        offsets: The wall's faces as signed distances (lower, upper). Give only one of thickness,
            density, offsets and levels.
        region: "sheet" (the wall), "skeletal_a" or "skeletal_b" (the space on one side of it), or
            "surface" (an open shell).
        tolerance: The largest distance from the exact surface; by default 1/1000 of the cell.
        fit: "smooth" (curvature-continuous) or "bicubic".
        instanced: Place one cell many times instead of making one solid.
        formula: True for the surface's usual formula, or your own as text, with x, y and z
            running over 2 pi per cell.
        levels: The formula's values on the wall's faces (lower, upper), or one value.
        body: A document object with a solid or a closed mesh, to fill instead of a block.
        origin: Shifts the lattice within the block or body.
        rotation: Turns it there: a FreeCAD.Rotation, (axis, degrees), or degrees about x, y, z.
        skin: The thickness of a solid outer layer.
        open_faces: Faces that get no skin, such as ["Face2"], or ["zmax"] for a block.
        skin_faces: The only faces that get a skin.
        ports_a, ports_b: Faces where the skin is open to that channel alone.
        keep_solid: Document objects within whose solids the part stays solid.
        fill_pockets: Make solid every piece of a channel that reaches no opening.
        body_tolerance: How far simplifying may move a mesh; by default 1/200 of the cell.
        drop_fragments: Remove the loose pieces that the cut leaves.
        grading: "x", "y", "z" or "radial": the wall runs from thickness to end_thickness, or from
            density to end_density, and the cell from cell_size to end_cell_size.
        field: Drives the wall in place of a grading: a function of (n, 3) points, rows of x, y, z
            and a value, a file with a table or a solver's result, a FEM result, or an object, for
            the distance to it.
        field_range: The field's values (low, high) at the wall's start and end.
        field_column: The name or number of a table's column, or a FEM result's quantity.
        field_unit: The unit of a table's coordinates, such as "m".
        target_density: Scales the wall so that the part has this RelativeDensity.
        coordinates: "cartesian", "cylindrical" or "spherical".
        cells_around: The number of cells in a full turn of those.
        solid: False builds no solid until an export needs one, so the part may have 100,000 cells.
        skin_method: "exact", "faceted", or "auto", which chooses by the body's geometry.
        collar, collar_faces: A solid layer of its own thickness on these faces.
        keep_empty: Document objects whose solids are cut out of the part.
        headers_a, headers_b: Document objects within whose solids there is only that fluid.
        port_names: A dict from ports to their names in files for solvers.
        material: A FreeCAD material, the name of a material card, or a dict of its properties.
        porosity, end_porosity: Set the wall by the share of a cell that is void.
        modulus, end_modulus: Set the wall by Young's modulus: a share of the solid's or, with a
            material, a quantity such as "3 GPa".
        pore_size: Scales the cell until a sphere of this diameter just fits the pores.
        min_wall: The printer's limit. A design with a thinner wall anywhere is refused.
        label: The object's label.
        doc: By default the body's document, or else the active one, or else a new one.

    Raises:
        LatticeError: The request cannot be served. Nothing has been added.
    """
    given = {name: value for name, value in locals().items() if name in ARGUMENTS}
    check_label(label)
    if doc is not None:
        doc = _open_document(doc)
    given |= {name: bodies.listed(given[name]) or None for name in ZONE_ARGUMENTS}
    for name, link in bodies.links_in(given):
        bodies.check_link(link, name)
        doc = doc or link.Document
        bodies.check_document(link, doc, name)
    request = prepare(
        **{name: value for name, value in given.items() if not _is_default(name, value)}
    )
    built = request.build()
    return create(doc or FreeCAD.ActiveDocument or FreeCAD.newDocument(), request, built, label)


def _is_default(name: str, value: Any) -> bool:
    default = ARGUMENTS[name].default
    return type(value) is type(default) and value == default


def create(doc: Any, request: Request, built: Built, label: str | None = None) -> Any:
    """Add a lattice that has already been built, as one undo step."""
    check_label(label)
    with undo_step_in(doc, "Create lattice"):
        p = request.parameters
        label = label or ("Lattice" if isinstance(p.formula, str) else p.surface.capitalize())
        is_vast = p.instanced and p.cell_count > _MOST_MEASURED
        view_type = _PLAIN_VIEW if is_vast else ""
        obj = _add(doc, "Lattice", label, Lattice(), view_type)
        attach_view(obj)
        apply(obj, request, built)
        obj.purgeTouched()
    return obj


def make_channels(lattice: Any) -> tuple[Any, Any, Any]:
    """Add the wall of a sheet lattice and the channels on its two sides, which follow the lattice.

    Returns (wall, channel_a, channel_b). They come from one cut, so they match face for face.
    """
    if not bodies.is_object(lattice) or not is_lattice(lattice):
        name = repr(lattice.Label) if bodies.is_object(lattice) else type(lattice).__name__
        raise LatticeError(
            tr("make_channels takes a lattice made by make_lattice, not {name}.", name=name)
        )
    bodies.refresh(lattice)
    return add_channels(lattice, request_of(lattice).build_channels())


def add_channels(lattice: Any, results: Sequence[Built]) -> tuple[Any, Any, Any]:
    """Add a lattice's wall and channels that have already been built, as one undo step."""
    doc, made = lattice.Document, []
    with undo_step_in(doc, "Create channels"):
        for role, (name, words), built in zip(ROLES, _ROLE_NAMES, results, strict=True):
            obj = _add(doc, name, f"{lattice.Label} {words}", Channel())
            obj.Lattice = lattice
            obj.Role = role
            obj.setEditorMode("Placement", ["ReadOnly"])
            attach_view(obj)
            obj.Placement = placement_for(obj)
            show(obj, built, lattice.Signature)
            obj.purgeTouched()
            made.append(obj)
    wall, channel_a, channel_b = made
    return wall, channel_a, channel_b


def check_label(label: Any) -> None:
    """Refuse a label that a document cannot hold."""
    if label is not None and not (isinstance(label, str) and bodies.fits_a_document(label)):
        raise LatticeError(
            tr('label must be text such as "Core", not {label!r}.', label=label), "label"
        )


def _open_document(doc: Any) -> Any:
    documents = FreeCAD.listDocuments()
    if isinstance(doc, str) and doc in documents:
        return documents[doc]
    if not any(doc is known for known in documents.values()):
        raise LatticeError(
            tr("doc must be an open document, such as FreeCAD.ActiveDocument, or its name."), "doc"
        )
    return doc


@contextmanager
def undo_step_in(doc: Any, title: str) -> Iterator[None]:
    """One undo step, unless the caller has opened one. A failure takes the new objects out."""
    ours = not doc.HasPendingTransaction and FreeCAD.getActiveTransaction() is None
    before = {obj.Name for obj in doc.Objects}
    if ours:
        doc.openTransaction(title)
    try:
        yield
    except BaseException:
        if ours:
            doc.abortTransaction()
        for name in {obj.Name for obj in doc.Objects} - before:
            doc.removeObject(name)
        raise
    else:
        if ours:
            doc.commitTransaction()
    finally:
        if ours:
            # In a document without undo, the calls above leave the application's step open.
            FreeCAD.closeActiveTransaction()


def _add(doc: Any, name: str, label: str, proxy: Feature, view_type: str = "") -> Any:
    watch()
    obj = doc.addObject("Part::FeaturePython", name, viewType=view_type)
    proxy.complete(obj)
    obj.Label = label
    obj.Proxy = proxy
    return obj
