"""Follows the two changes that FreeCAD's dependency graph does not pass on.

Moving a container moves the body in it without touching it; a link to the container would become a
cycle as soon as the lattice were put inside. Deleting an object merely empties the links to it.
"""

from __future__ import annotations

from functools import cache
from typing import Any

import FreeCAD

from ..translation import tr
from .bodies import frame_between
from .channel import is_channel, placement_for
from .feature import FORMAT_VERSION, warn
from .lattice import frames_of, is_lattice


def _has_moved(obj: Any) -> bool:
    # Properties may be missing while an object is being made or undone.
    if is_lattice(obj) and getattr(obj, "FormatVersion", None) == FORMAT_VERSION:
        follows = obj.KeepSolid or obj.Field is not None
        if follows and frames_of(obj) != obj.LinkFrames:
            return True
        return obj.Body is not None and frame_between(obj.Body, obj) != obj.BodyFrame
    if is_channel(obj) and getattr(obj, "Lattice", None) is not None:
        return placement_for(obj) != obj.Placement
    return False


def _lose(lattice: Any, deleted: Any) -> None:
    """Empty the links to `deleted` before FreeCAD does, which would count as the user's edit."""
    if lattice.Body == deleted:
        lattice.DeletedBody = deleted.Label
    if deleted in lattice.KeepSolid:
        lattice.DeletedSolid = deleted.Label
        lattice.KeepSolid = [solid for solid in lattice.KeepSolid if solid != deleted]
    if lattice.Field == deleted:
        lattice.Field = None
        if lattice.FieldFrom == "object":
            lattice.FieldFrom = "saved"
            warn(
                tr(
                    "{lattice}: '{label}' was deleted. The wall keeps the field that it gave.",
                    lattice=lattice.Label,
                    label=deleted.Label,
                )
            )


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
            if obj.FormatVersion == FORMAT_VERSION:
                with obj.Proxy.own_changes():
                    _lose(obj, deleted)


@cache
def watch() -> None:
    """Start watching all documents, once."""
    FreeCAD.addDocumentObserver(_Watcher())
