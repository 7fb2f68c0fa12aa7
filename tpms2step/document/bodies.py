"""From a document object to the shape that it shows, where it shows it."""

from __future__ import annotations

from typing import Any

import FreeCAD
import Part

from ..brep.repeats import unplaced
from ..errors import LatticeError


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


def refresh(obj: Any, argument: str | None = None) -> None:
    """Recompute `obj` and what it depends on if any is out of date; refuse what is in error."""
    chain = [*reversed(_dependencies(obj)), obj]
    if not obj.Document.Recomputing and any("Touched" in o.State or o.MustExecute for o in chain):
        obj.Document.recompute([obj], True)
    for member in chain:
        if "Invalid" in member.State:
            whose = "" if member == obj else f", which '{obj.Label}' depends on,"
            raise LatticeError(
                f"'{member.Label}'{whose} is in error: {member.getStatusString()}", argument
            )


def check_object(body: Any, lattice: Any = None) -> None:
    """Refuse what cannot be the Body of `lattice`, whatever its shape."""
    if not is_object(body):
        hint = " Add it to a document with Part.show(shape)." * isinstance(body, Part.Shape)
        what = "a deleted one" if isinstance(body, FreeCAD.DocumentObject) else repr(body)
        raise LatticeError(
            f"body must be a document object with a solid, not {what}.{hint}", "body"
        )
    source = body.getLinkedObject()
    if source.isDerivedFrom("Mesh::Feature"):
        raise LatticeError(
            f"'{body.Label}' is a mesh, not a solid. Convert it with Part > Create shape from mesh "
            "and Part > Convert to solid, or use the solid that it was made from.",
            "body",
        )
    if getattr(source, "Instanced", False) is True:
        raise LatticeError(
            f"'{body.Label}' is made of instanced cells. Fill a body that is one solid.", "body"
        )
    if lattice is not None:
        check_document(body, lattice.Document)
        if body == lattice or lattice in _dependencies(body):
            raise LatticeError(
                f"'{lattice.Label}' cannot fill '{body.Label}', which is made from it. "
                "Choose a body that does not depend on the lattice.",
                "body",
            )


def check_document(body: Any, doc: Any) -> None:
    if body.Document != doc:
        raise LatticeError(
            f"'{body.Label}' is in document '{body.Document.Label}', not in '{doc.Label}'. "
            "Make the lattice there, or fill a link to it.",
            "body",
        )


def shape_of(body: Any, lattice: Any = None) -> Part.Shape:
    """The shape of `body` in the coordinates of the container of `lattice`, or in global ones."""
    check_object(body, lattice)
    shape = placed_shape(body, frame_between(body, lattice))
    if shape.isNull():
        raise LatticeError(f"'{body.Label}' has no shape. Choose an object with a solid.", "body")
    if body.getLinkedObject().isDerivedFrom("App::Part") and shape.Solids:
        # A container also shows its sketches and datums, which are no part of the material.
        return Part.Compound(shape.Solids)
    return shape
