"""Which objects a command is meant for."""

from __future__ import annotations

from typing import Any

import FreeCAD
import FreeCADGui

from ..document.channel import is_channel
from ..document.lattice import is_lattice


def selected() -> list[Any]:
    return list(dict.fromkeys(FreeCADGui.Selection.getSelection()))


def lattices() -> list[Any]:
    doc = FreeCAD.ActiveDocument
    return [] if doc is None else list(filter(is_lattice, doc.findObjects("Part::FeaturePython")))


def chosen_lattice() -> Any:
    """The one selected lattice, also through a link or a channel; else the document's only one."""
    sources = [obj.getLinkedObject() for obj in selected()]
    owners = {obj.Lattice if is_channel(obj) else obj for obj in sources}
    candidates = list(filter(is_lattice, owners)) or lattices()
    return candidates[0] if len(candidates) == 1 else None


def with_channels(lattice: Any) -> list[Any]:
    """A lattice and the objects that lie in its place; nothing for None."""
    return [] if lattice is None else [lattice, *filter(is_channel, lattice.InList)]


def _whole_part(obj: Any) -> Any:
    """A click on a PartDesign body selects its last feature; the body is what is meant."""
    container = obj.getParentGeoFeatureGroup()
    return container if container and container.isDerivedFrom("PartDesign::Body") else obj


def chosen_body() -> Any:
    """The selected object if it has faces, even if it then has to be refused as no solid."""
    for obj in selected():
        source = obj.getLinkedObject()
        if is_lattice(source):
            continue
        has_faces = source.isDerivedFrom("Part::Feature") and source.Shape.countElement("Face")
        if has_faces or any(map(source.isDerivedFrom, ("Mesh::Feature", "App::Part"))):
            return _whole_part(obj)
    return None


def fillable(doc: Any, lattice: Any, chosen: Any) -> list[Any]:
    """The solids that `lattice` could fill: the visible ones, and `chosen` in any case."""
    dependants = set(lattice.InListRecursive) if lattice else set()

    def is_offered(obj: Any) -> bool:
        source = obj.getLinkedObject()
        return (
            obj.Visibility
            and obj not in dependants
            and _whole_part(obj) == obj
            and source.isDerivedFrom("Part::Feature")
            and not is_lattice(source)
            and source.Shape.countElement("Solid") > 0
        )

    return [obj for obj in doc.Objects if obj == chosen or is_offered(obj)]
