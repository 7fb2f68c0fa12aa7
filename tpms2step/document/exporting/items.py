"""From the objects that are given to an export to the shapes that it writes."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import FreeCAD
import Part

from ...brep.result import Figures
from ...errors import LatticeError
from ...translation import tr
from .. import bodies
from ..channel import is_channel
from ..lattice import is_lattice


@dataclass(frozen=True)
class Item:
    """One thing to export: its shape in global coordinates, and its object unless it has none.

    It has `figures` if the shape was built for the export.
    """

    label: str
    shape: Part.Shape
    obj: Any
    figures: Figures | None = None

    @property
    def source(self) -> Any:
        """The lattice or channel that it is, or is a link to; else None."""
        source = None if self.obj is None else self.obj.getLinkedObject()
        return source if is_lattice(source) or is_channel(source) else None

    @property
    def lattice(self) -> Any:
        return self.source.Lattice if is_channel(self.source) else self.source

    @property
    def role(self) -> str:
        return getattr(self.source, "Role", "wall")

    @property
    def is_fluid(self) -> bool:
        return self.role != "wall"

    @property
    def has_solid(self) -> bool:
        return self.figures is not None or not _lacks_solid(self.source)

    @property
    def matrix(self) -> FreeCAD.Matrix:
        """From the coordinates in which its source is built to global ones."""
        source, through_links = self.obj.getLinkedObject(True, FreeCAD.Matrix(), True)
        own = self.obj.Placement.toMatrix() if source == self.obj else through_links
        return bodies.container_frame(self.obj).toMatrix().multiply(own)

    @property
    def is_repeated_or_scaled(self) -> bool:
        scale = tuple(getattr(self.obj, "ScaleVector", (1, 1, 1)))
        return bool(getattr(self.obj, "ElementCount", 0)) or scale != (1, 1, 1)

    @property
    def is_empty(self) -> bool:
        return _is_empty(self.shape) if self.has_solid else not self.source.Volume.Value

    @property
    def face_count(self) -> int:
        if self.figures is not None:
            return self.figures.faces
        if is_lattice(self.obj) or is_channel(self.obj):
            return self.obj.FaceCount
        return self.shape.countElement("Face")


def items_of(objects: Any) -> list[Item]:
    """What `objects` stand for, up to date. Refuses what has nothing to export."""
    several = isinstance(objects, Iterable) and not isinstance(objects, (str, bytes, os.PathLike))
    items: list[Item] = []
    for given in objects if several else [objects]:
        if isinstance(given, Part.Shape):
            items.append(Item("Shape", given, None))
        elif bodies.is_object(given):
            bodies.refresh(given)
            for obj in list(_members(given)) or [given]:
                if all(obj != item.obj for item in items):
                    _check_whole(obj)
                    shape = bodies.placed_shape(obj, bodies.container_frame(obj))
                    items.append(Item(obj.Label, shape, obj))
        else:
            what = tr("a deleted one") if isinstance(given, FreeCAD.DocumentObject) else repr(given)
            raise LatticeError(
                tr("Export takes a document object or a list of them, not {what}.", what=what)
            )
    if not items:
        raise LatticeError(tr("There is nothing to export. Give a lattice, or a list with one."))
    # In a body smaller than a cell, one channel may rightly be empty.
    items = [i for i in items if not (is_channel(i.obj) and i.is_empty)] or items
    for item in items:
        if item.is_empty and (item.has_solid or is_channel(item.source)):
            raise LatticeError(
                tr(
                    "'{label}' has an empty shape, so there is nothing to export. "
                    "Give an object with a solid or a surface.",
                    label=item.label,
                )
            )
    return items


def _lacks_solid(obj: Any) -> bool:
    lattice = obj.Lattice if is_channel(obj) else obj
    return is_lattice(lattice) and not lattice.Solid


def _check_whole(obj: Any) -> None:
    """Refuse an array, a compound or a linked container that would leave out a lattice."""
    source = obj.getLinkedObject()
    if getattr(obj, "ElementCount", 0):
        members = [source]
    else:
        members = [*getattr(source, "Links", ()), *getattr(source, "ElementList", ())]
        members += _members(source)
    for member in members:
        if _lacks_solid(member.getLinkedObject()):
            message = tr(
                "'{label}' holds '{lattice}', which has no solid. "
                "Set its Solid property, or export the lattice itself.",
                label=obj.Label,
                lattice=member.Label,
            )
            raise LatticeError(message, "solid")
        _check_whole(member)


def _members(obj: Any) -> Iterator[Any]:
    """What a Part container or a group shows, so that each member keeps its label."""
    if obj.isDerivedFrom("App::Part") or obj.isDerivedFrom("App::DocumentObjectGroup"):
        for member in obj.Group:
            if inner := list(_members(member)):
                yield from inner
            elif member.Visibility and (
                _lacks_solid(member.getLinkedObject()) or not _is_empty(Part.getShape(member))
            ):
                yield member


def _is_empty(shape: Part.Shape) -> bool:
    if shape.isNull():
        return True
    return shape.ShapeType == "Compound" and all(map(_is_empty, shape.childShapes()))
