"""Follows the two changes that FreeCAD's dependency graph does not pass on.

Moving a container moves the body in it without touching it; a link to the container would become a
cycle as soon as the lattice were put inside. Deleting a body merely empties the link to it.
"""

from __future__ import annotations

from functools import cache
from typing import Any

import FreeCAD

from .bodies import frame_between
from .channel import is_channel, placement_for
from .lattice import is_lattice


def _has_moved(obj: Any) -> bool:
    # Properties may be missing while an object is being made or undone.
    if is_lattice(obj) and getattr(obj, "Body", None) is not None:
        return frame_between(obj.Body, obj) != obj.BodyFrame
    if is_channel(obj) and getattr(obj, "Lattice", None) is not None:
        return placement_for(obj) != obj.Placement
    return False


class _Watcher:
    def slotChangedObject(self, changed: Any, name: str) -> None:
        if name not in ("Placement", "Group"):
            return
        doc = changed.Document
        if doc is None or doc.Restoring or doc.Importing:
            return
        if changed.hasExtension("App::GeoFeatureGroupExtension"):
            for obj in filter(_has_moved, doc.findObjects("Part::FeaturePython")):
                obj.touch()

    def slotDeletedObject(self, deleted: Any) -> None:
        if deleted.Document is None or deleted.Document.Transacting:
            return
        for obj in filter(is_lattice, deleted.InList):
            if obj.Body == deleted:
                obj.DeletedBody = deleted.Label


@cache
def watch() -> None:
    """Start watching all documents, once."""
    FreeCAD.addDocumentObserver(_Watcher())
