"""Which objects a command is meant for."""

from __future__ import annotations

from typing import Any

import FreeCAD
import FreeCADGui

from ..document.channel import is_channel
from ..document.lattice import is_lattice


def selected() -> list[Any]:
    return list(dict.fromkeys(FreeCADGui.Selection.getSelection()))


def selected_faces() -> dict[Any, list[str]]:
    """Each selected object, through any link, with the names of its selected elements."""
    found: dict[Any, list[str]] = {}
    for entry in FreeCADGui.Selection.getSelectionEx():
        found.setdefault(entry.Object.getLinkedObject(), []).extend(entry.SubElementNames)
    return found


def lattices() -> list[Any]:
    doc = FreeCAD.ActiveDocument
    return [] if doc is None else list(filter(is_lattice, doc.findObjects("Part::FeaturePython")))


def chosen_lattice() -> Any:
    """The one lattice selected as itself, a link, a channel or its body; else the only one."""
    sources = [obj.getLinkedObject() for obj in selected()]
    owners = {obj.Lattice if is_channel(obj) else obj for obj in sources}
    candidates = list(filter(is_lattice, owners))
    candidates = candidates or [obj for obj in lattices() if obj.Body in owners] or lattices()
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


def _independent(doc: Any, lattice: Any) -> list[Any]:
    """The objects that `lattice` may depend on."""
    dependants = {lattice, *lattice.InListRecursive} if lattice else set()
    return [obj for obj in doc.Objects if obj not in dependants and _whole_part(obj) == obj]


def is_mesh(obj: Any) -> bool:
    return obj.getLinkedObject().isDerivedFrom("Mesh::Feature")


def _has(obj: Any, element: str) -> bool:
    """Whether an object, other than a lattice, has a Solid, say, or a Vertex. A mesh has all."""
    source = obj.getLinkedObject()
    is_plain = source.isDerivedFrom("Part::Feature") and not is_lattice(source)
    return is_mesh(obj) or (is_plain and source.Shape.countElement(element) > 0)


def fillable(doc: Any, lattice: Any, chosen: Any) -> list[Any]:
    """The solids and meshes that `lattice` could fill: the visible ones, and `chosen` anyway."""
    # A solid has a shell, and a closed shell is made a solid.
    offered = [obj for obj in _independent(doc, lattice) if obj.Visibility and _has(obj, "Shell")]
    return [obj for obj in doc.Objects if obj == chosen or obj in offered]


def having(element: str, doc: Any, lattice: Any) -> list[Any]:
    """The objects with such an element that could shape `lattice`, hidden ones too."""
    return [obj for obj in _independent(doc, lattice) if _has(obj, element) and not is_channel(obj)]


def fem_results(doc: Any, lattice: Any) -> list[Any]:
    from ..document.fem import is_result

    return list(filter(is_result, _independent(doc, lattice)))
