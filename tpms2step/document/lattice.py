"""The proxy of a lattice. Users' files hold this module's path and the class name: keep both.

Opening a document imports this module, so it must not import NumPy.
"""

from __future__ import annotations

import math
import os
from typing import Any

from ..errors import LatticeError
from ..translation import tr
from . import bodies, properties
from .faces import picked
from .feature import Feature, is_current, warn
from .results import store_mass
from .saved_field import SavedField
from .schema import INPUTS
from .signature import signature_of, with_skin_method

# Format 1 made every skin by the kernel's offset, and let its mitres be this many skins thick.
_FORMAT_1_SKIN = 2.0
# A skin in closed form measures its own thickness or, where that made faces touch, so much more.
_CLOSED_FORM_SKINS = (1.0, 1.004)


class Lattice(Feature):
    inputs = INPUTS
    # The saved field, along with its source.
    field: SavedField | None = None

    def complete(self, obj: Any) -> None:
        super().complete(obj)
        properties.hide_idle(obj)

    def migrate(self, obj: Any, saved_as: int) -> None:
        obj.Solid = True
        obj.Porosity, obj.EndPorosity = (round(1 - d, 13) for d in (obj.Density, obj.EndDensity))
        if saved_as == 1 and obj.Skin.Value > 0:
            obj.FormerSkin = _FORMAT_1_SKIN
        obj.SkinMethod, unsigned = _saved_skin_method(obj), obj.Signature
        for each in (obj, *obj.InList):
            if getattr(each, "Signature", None) == unsigned:
                each.Signature = with_skin_method(unsigned, obj.SkinMethod)
        picked.record_opened(obj)
        super().migrate(obj, saved_as)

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
                )
                if _deleted_from(obj) == "KeepSolid"
                else tr(
                    "'{label}', one of {name}, was deleted. "
                    "Undo that, or set {name} again to go on without it.",
                    label=obj.DeletedSolid,
                    name=obj.DeletedFrom,
                ),
                next(name for name, held in properties.ZONES.items() if held == _deleted_from(obj)),
            )
        properties.store_frames(obj)
        if is_current(obj, signature_of(obj)) and not picked.any_lost(obj):
            store_mass(obj)
            return
        from ..host.loading import require_numerics

        require_numerics()
        from .request import rebuild

        rebuild(obj)

    def has_moved(self, obj: Any) -> bool:
        follows = any(properties.zone_links(obj).values()) or obj.Field is not None
        if follows and properties.frames_of(obj) != obj.LinkFrames:
            return True
        return obj.Body is not None and bodies.frame_between(obj.Body, obj) != obj.BodyFrame

    def lose(self, obj: Any, deleted: Any) -> None:
        with self.own_changes():
            _unlink(obj, deleted)

    def onChanged(self, obj: Any, name: str) -> None:
        if self.writing or "Restore" in obj.State or obj.Document is None:
            return
        # Lists of numbers are read after their object has left the state "Restore".
        if obj.Document.Restoring or obj.Document.Importing:
            return
        if not self.is_complete(obj):
            return
        if not obj.Document.Transacting:
            with self.own_changes():
                _follow_edit(obj, name)
        if name in properties.SWITCHES:
            properties.hide_idle(obj)


def _saved_skin_method(obj: Any) -> str:
    """The method that keeps the kind of skin which format 1 or 2 made."""
    skin, least = obj.Skin.Value, min(obj.SkinRange, default=0.0)
    if skin and obj.FormerSkin:
        return "exact"
    if not (skin and least) or any(
        math.isclose(least, k * skin, rel_tol=1e-6) for k in _CLOSED_FORM_SKINS
    ):
        return "auto"
    return "faceted"


def _follow_edit(obj: Any, name: str) -> None:
    """Draw the consequences of the user's edit of one property."""
    if name == "Body" or name in picked.PROPERTIES:
        picked.record_edit(obj, name)
    if name in properties.WALL_BY:
        obj.WallBy = properties.WALL_BY[name]
    if name in properties.ENDS:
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
    elif name == _deleted_from(obj):
        obj.DeletedSolid = ""
    elif name == "CellSize":
        obj.PoreSize = 0.0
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


def _deleted_from(obj: Any) -> str:
    # Format 2 had only this list of solids.
    return obj.DeletedFrom or "KeepSolid"


def _unlink(obj: Any, deleted: Any) -> None:
    if obj.Body == deleted:
        obj.DeletedBody = deleted.Label
    for name in properties.ZONES.values():
        if deleted in (solids := getattr(obj, name)):
            obj.DeletedSolid, obj.DeletedFrom = deleted.Label, name
            setattr(obj, name, [solid for solid in solids if solid != deleted])
    if obj.Field == deleted:
        obj.Field = None
        if obj.FieldFrom == "object":
            obj.FieldFrom = "saved"
            warn(
                tr(
                    "{lattice}: '{label}' was deleted. The wall keeps the field that it gave.",
                    lattice=obj.Label,
                    label=deleted.Label,
                )
            )


def is_lattice(obj: Any) -> bool:
    """Whether `obj` is a lattice itself, rather than a link to one or anything else."""
    return isinstance(getattr(obj, "Proxy", None), Lattice) and obj.getLinkedObject() == obj
