"""The proxy of a lattice. Users' files hold this module's path and the class name: keep both.

Opening a document imports this module, so it must not import NumPy.
"""

from __future__ import annotations

from typing import Any

from ..errors import LatticeError
from . import bodies, properties
from .feature import FORMAT_VERSION, Feature, is_current
from .schema import INPUTS
from .signature import signature_of


class Lattice(Feature):
    inputs = INPUTS

    def complete(self, obj: Any) -> None:
        super().complete(obj)
        properties.hide_idle(obj)

    def update(self, obj: Any) -> None:
        if obj.DeletedBody and obj.Body is None:
            raise LatticeError(
                f"The body '{obj.DeletedBody}' was deleted. "
                "Choose another Body, or set Cells to make a block.",
                "body",
            )
        shape = None if obj.Body is None else bodies.shape_of(obj.Body, obj)
        obj.BodyFrame = bodies.frame_between(obj.Body, obj)
        if is_current(obj, signature_of(properties.arguments_of(obj), shape)):
            return
        from ..host.loading import require_numerics

        require_numerics()
        from .request import rebuild

        rebuild(obj)

    def onChanged(self, obj: Any, name: str) -> None:
        if self.writing or "Restore" in obj.State or obj.Document is None:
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


def is_lattice(obj: Any) -> bool:
    """Whether `obj` is a lattice itself, rather than a link to one or anything else."""
    return isinstance(getattr(obj, "Proxy", None), Lattice) and obj.getLinkedObject() == obj
