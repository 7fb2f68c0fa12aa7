"""Follows the changes that FreeCAD's dependency graph does not pass on.

Moving a container moves the body in it without touching it; a link to the container would become a
cycle as soon as the lattice were put inside. Deleting an object merely empties the links to it.
And nothing tells an object that another has come to refer to its faces.
"""

from __future__ import annotations

from collections.abc import Iterable
from functools import cache
from typing import Any

import FreeCAD


class Watched:
    """A proxy that hears of those changes."""

    def is_complete(self, obj: Any) -> bool:
        """Properties may be missing while an object is being made or undone."""
        raise NotImplementedError

    def has_moved(self, obj: Any) -> bool:
        """Whether a container has moved anything that the object follows."""
        raise NotImplementedError

    def lose(self, obj: Any, deleted: Any) -> None:
        """Empty the links to `deleted` before FreeCAD does, which would count as an edit."""

    def referred_to(self, obj: Any) -> None:
        """Another object has been given some of this one's faces."""


def _watched(objects: Iterable[Any]) -> list[Any]:
    return [
        obj
        for obj in dict.fromkeys(objects)
        if isinstance(getattr(obj, "Proxy", None), Watched)
        and obj.getLinkedObject() == obj
        and obj.Proxy.is_complete(obj)
    ]


class _Watcher:
    def slotChangedObject(self, changed: Any, name: str) -> None:
        doc = changed.Document
        if doc is None or doc.Restoring or doc.Importing:
            return
        if name in ("Placement", "Group"):
            if changed.hasExtension("App::GeoFeatureGroupExtension"):
                for obj in _watched(doc.findObjects("Part::FeaturePython")):
                    if obj.Proxy.has_moved(obj):
                        obj.touch()
        elif not doc.Transacting and holds_elements(changed, name):
            for obj in _watched(changed.OutList):
                obj.Proxy.referred_to(obj)

    def slotDeletedObject(self, deleted: Any) -> None:
        if deleted.Document is None or deleted.Document.Transacting:
            return
        for obj in _watched(deleted.InList):
            obj.Proxy.lose(obj, deleted)


def holds_elements(obj: Any, name: str) -> bool:
    """Whether a property links to faces, edges or vertices of other objects."""
    try:
        return "LinkSub" in obj.getTypeIdOfProperty(name)
    except AttributeError:
        # FreeCAD also reports changes of a property that is being removed.
        return False


@cache
def watch() -> None:
    """Start watching all documents, once."""
    FreeCAD.addDocumentObserver(_Watcher())
