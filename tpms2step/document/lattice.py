"""The proxy of a lattice. Users' files hold this module's path and the class name: keep both.

Opening a document imports this module, so it must not import NumPy.
"""

from __future__ import annotations

import os
from typing import Any

from ..errors import LatticeError
from ..translation import tr
from . import bodies, properties
from .feature import FORMAT_VERSION, Feature, is_current
from .saved_field import SavedField
from .schema import INPUTS
from .signature import signature_of

# Format 1 made every skin by the kernel's offset, and let its mitres be this many skins thick.
_FORMAT_1_SKIN = 2.0


class Lattice(Feature):
    inputs = INPUTS
    # The saved field, along with its source.
    field: SavedField | None = None

    def complete(self, obj: Any) -> None:
        had_offset = getattr(obj, "FormatVersion", None) == 1 and obj.Skin.Value > 0
        was_solid = getattr(obj, "Solid", True)
        super().complete(obj)
        with self.own_changes():
            obj.Solid = was_solid
        if had_offset:
            obj.FormerSkin = _FORMAT_1_SKIN
        properties.hide_idle(obj)

    def update(self, obj: Any) -> None:
        if obj.DeletedBody and obj.Body is None:
            raise LatticeError(
                tr(
                    "The body '{label}' was deleted. "
                    "Choose another Body, or set Cells to make a block.",
                    label=obj.DeletedBody,
                ),
                "body",
            )
        if obj.DeletedSolid:
            raise LatticeError(
                tr(
                    "'{label}', which was kept solid, was deleted. "
                    "Undo that, or set KeepSolid again to go on without it.",
                    label=obj.DeletedSolid,
                ),
                "keep_solid",
            )
        store_frames(obj)
        if is_current(obj, signature_of(obj)):
            return
        from ..host.loading import require_numerics

        require_numerics()
        from .request import rebuild

        rebuild(obj)

    def onChanged(self, obj: Any, name: str) -> None:
        if self.writing or "Restore" in obj.State or obj.Document is None:
            return
        # Lists of numbers are read after their object has left the state "Restore".
        if obj.Document.Restoring or obj.Document.Importing:
            return
        if getattr(obj, "FormatVersion", None) != FORMAT_VERSION:
            return
        if not obj.Document.Transacting:
            with self.own_changes():
                _follow_edit(obj, name)
        if name in properties.SWITCHES:
            properties.hide_idle(obj)


def _follow_edit(obj: Any, name: str) -> None:
    """Draw the consequences of the user's edit of one property."""
    if name in properties.WALL_BY:
        obj.WallBy = properties.WALL_BY[name]
    if name in ("EndThickness", "EndDensity"):
        obj.EndIsSet = True
    elif name in ("LowerOffset", "UpperOffset") and obj.Region == "surface":
        obj.LowerOffset = obj.UpperOffset = getattr(obj, name)
    elif name == "Grading" and obj.Grading != "none" and obj.WallBy == "offsets":
        # Only a centred wall can be graded, and a thickness describes it just as well.
        if obj.LowerOffset.Value == -obj.UpperOffset.Value:
            obj.Thickness = 2 * obj.UpperOffset.Value
            obj.WallBy = "thickness"
    elif name == "Cells" or (name == "Body" and obj.Body is not None):
        obj.DeletedBody = ""
    elif name == "KeepSolid":
        obj.DeletedSolid = ""
    elif name == "Formula" and obj.Formula.strip():
        obj.UseFormula = True
    elif name == "UseFormula" and not obj.UseFormula and obj.WallBy == "levels":
        from ..surfaces.catalog import MINIMAL

        # A minimal surface has no levels, so the density that they gave holds instead.
        if obj.Surface in MINIMAL:
            obj.WallBy = "density"
    elif name == "Field" and (obj.Field is not None or obj.FieldFrom == "object"):
        obj.FieldFrom = "none" if obj.Field is None else "object"
    elif name == "FieldFile" and (obj.FieldFile or obj.FieldFrom == "file"):
        obj.FieldFrom = "file" if obj.FieldFile else "none"
    # Choosing the file again reads it again. If it is gone, the saved field stays in use.
    if name in ("FieldFile", "FieldFrom") and os.path.isfile(obj.FieldFile):
        obj.FieldFileRead = ""


def frames_of(obj: Any) -> list[Any]:
    """How the containers of the solids and the field that a lattice follows lie relative to it."""
    return [bodies.frame_between(link, obj) for link in (*obj.KeepSolid, obj.Field)]


def store_frames(obj: Any) -> None:
    obj.BodyFrame = bodies.frame_between(obj.Body, obj)
    obj.LinkFrames = frames_of(obj)


def is_lattice(obj: Any) -> bool:
    """Whether `obj` is a lattice itself, rather than a link to one or anything else."""
    return isinstance(getattr(obj, "Proxy", None), Lattice) and obj.getLinkedObject() == obj
