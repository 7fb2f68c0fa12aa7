"""From a document object to the shape that it shows, where it shows it."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from typing import Any

import FreeCAD
import Part

from ..brep.repeats import unplaced
from ..design.arguments import ZONE_ARGUMENTS
from ..errors import LatticeError
from ..translation import tr


def is_object(value: Any) -> bool:
    """Whether `value` is a document object that has not been deleted."""
    try:
        return (
            isinstance(value, FreeCAD.DocumentObject)
            and value.Name is not None
            and value.Document.getObject(value.Name) is not None
        )
    except (ReferenceError, RuntimeError):
        return False


def is_mesh(obj: Any) -> bool:
    """Whether a document object is a mesh, or a link to one."""
    return obj.getLinkedObject().isDerivedFrom("Mesh::Feature")


def fits_a_document(text: str) -> bool:
    """Whether XML can hold `text`; a control character would make the saved file unreadable."""
    return not re.search("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]", text)


def container_frame(obj: Any) -> FreeCAD.Placement:
    """The global placement of the Part or Body that holds `obj`; the identity if none does."""
    container = None if obj is None else obj.getParentGeoFeatureGroup()
    if container is None:
        return FreeCAD.Placement()
    return container_frame(container).multiply(container.Placement)


def frame_between(source: Any, target: Any) -> FreeCAD.Placement:
    """From the coordinates of the container of `source` to those of the container of `target`."""
    if source is None:
        return FreeCAD.Placement()
    if (
        target is not None
        and source.getParentGeoFeatureGroup() == target.getParentGeoFeatureGroup()
    ):
        return FreeCAD.Placement()
    return container_frame(target).inverse().multiply(container_frame(source))


def placed_shape(obj: Any, frame: FreeCAD.Placement) -> Part.Shape:
    """The shape of `obj`, with its own placement and then `frame` applied. It may be null."""
    if obj.isDerivedFrom("Part::Feature"):
        shape = obj.Shape
        if shape.isNull():
            return shape
        placed = unplaced(shape)
        placed.Placement = frame.multiply(shape.Placement)
        return placed
    return Part.getShape(obj, mat=frame.toMatrix())


def _dependencies(obj: Any) -> list[Any]:
    """All that `obj` is made from, itself too if there is a cycle. OutListRecursive would raise."""
    found: dict[str, Any] = {}
    waiting = list(obj.OutList)
    while waiting:
        member = waiting.pop()
        if member.FullName not in found:
            found[member.FullName] = member
            waiting += member.OutList
    return list(found.values())


def is_out_of_date(obj: Any) -> bool:
    return any("Touched" in o.State or o.MustExecute for o in (*_dependencies(obj), obj))


def refresh(obj: Any, argument: str | None = None) -> None:
    """Recompute `obj` and what it depends on if any is out of date; refuse what is in error."""
    if not obj.Document.Recomputing and is_out_of_date(obj):
        obj.Document.recompute([obj], True)
    for member in (*reversed(_dependencies(obj)), obj):
        if "Invalid" in member.State:
            label, status = member.Label, member.getStatusString()
            raise LatticeError(
                tr("'{label}' is in error: {status}", label=label, status=status)
                if member == obj
                else tr(
                    "'{label}', which '{other}' depends on, is in error: {status}",
                    label=label,
                    other=obj.Label,
                    status=status,
                ),
                argument,
            )


def check_link(obj: Any, argument: str, lattice: Any = None) -> None:
    """Refuse what `lattice` cannot link to as its `argument`, whatever its shape."""
    if isinstance(obj, Part.Shape):
        raise LatticeError(
            tr(
                "{name} must be a document object, not a shape. "
                "Add it to a document with Part.show(shape).",
                name=argument,
            ),
            argument,
        )
    if not is_object(obj):
        what = tr("a deleted one") if isinstance(obj, FreeCAD.DocumentObject) else repr(obj)
        raise LatticeError(
            tr("{name} must be a document object, not {what}.", name=argument, what=what), argument
        )
    if getattr(obj.getLinkedObject(), "Instanced", False) is True:
        raise LatticeError(
            tr("'{label}' is made of instanced cells. Choose one solid.", label=obj.Label), argument
        )
    if lattice is not None:
        check_document(obj, lattice.Document, argument)
        if obj == lattice or lattice in _dependencies(obj):
            raise LatticeError(
                tr(
                    "'{lattice}' cannot use '{label}', which is made from it. "
                    "Choose an object that does not depend on the lattice.",
                    lattice=lattice.Label,
                    label=obj.Label,
                ),
                argument,
            )


def check_document(obj: Any, doc: Any, argument: str) -> None:
    if obj.Document != doc:
        raise LatticeError(
            tr(
                "'{label}' is in document '{own}', not in '{other}'. "
                "Make the lattice there, or use a link to it.",
                label=obj.Label,
                own=obj.Document.Label,
                other=doc.Label,
            ),
            argument,
        )


def links_in(arguments: Mapping[str, Any]) -> list[tuple[str, Any]]:
    """The document objects among the arguments of `make_lattice`, each with its argument."""
    field, body = arguments.get("field"), arguments.get("body")
    return [
        *([] if body is None else [("body", body)]),
        *((name, obj) for name in ZONE_ARGUMENTS for obj in listed(arguments.get(name))),
        *([("field", field)] if isinstance(field, FreeCAD.DocumentObject) else []),
    ]


def listed(objects: Any) -> tuple[Any, ...]:
    """The members of a list; one object stands for a list of one, and None for an empty one."""
    if objects is None:
        return ()
    return tuple(objects) if isinstance(objects, (list, tuple, set, Iterator)) else (objects,)


def shape_of(obj: Any, lattice: Any = None, argument: str = "body") -> Part.Shape:
    """The shape of `obj` in the coordinates of the container of `lattice`, or in global ones."""
    shape = placed_shape(obj, frame_between(obj, lattice))
    if shape.isNull():
        raise LatticeError(
            tr("'{label}' has no shape. Choose an object with a solid.", label=obj.Label), argument
        )
    if obj.getLinkedObject().isDerivedFrom("App::Part") and shape.Solids:
        # A container also shows its sketches and datums, which are no part of the material.
        return Part.Compound(shape.Solids)
    return shape


def mesh_of(obj: Any, lattice: Any, argument: str) -> tuple[Any, FreeCAD.Matrix]:
    """An object's mesh at the origin, and the matrix that takes it to where `shape_of` would.

    A mesh holds single floats, so moving it here would bend its flat faces.
    """
    source, matrix = obj.getLinkedObject(True, FreeCAD.Matrix(), True)
    if not source.Mesh.CountFacets:
        raise LatticeError(tr("The mesh '{label}' has no facets.", label=obj.Label), argument)
    mesh = source.Mesh.copy()
    mesh.Placement = FreeCAD.Placement()
    if source == obj:
        matrix = obj.Placement.toMatrix()
    return mesh, frame_between(obj, lattice).toMatrix().multiply(matrix)
