"""How lattices and channels look and behave in the window.

Users' files hold this module's path and the class names: keep them.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import FreeCAD
import FreeCADGui

from ..brep.repeats import is_instanced, lighten_bounding_box
from ..document.bodies import is_object
from ..document.feature import UNDO_COPIES_SHAPES, warn
from ..errors import LatticeError
from ..host.numerics import missing_numerics
from .qt import QtCore, icon_path, translate
from .view import colours
from .view.quick_measure import spare_instanced_blocks

if TYPE_CHECKING:
    from .view.drawing import Drawing

_COLOURS = {
    None: colours.LATTICE,
    "wall": colours.WALL,
    "channel_a": colours.CHANNEL_A,
    "channel_b": colours.CHANNEL_B,
}
# Above this many faces, FreeCAD's own mesher would stall the window for over ten seconds.
MOST_FACES_WITH_EDGES = 20_000
# Part's view provider measures every instanced cell, which is felt above this many.
_MOST_CELLS_FOR_PART = 1000
_DEFAULT_EDIT = 0
# How often to look whether a document has finished opening.
_POLL_MILLISECONDS = 20


def attach_view(obj: Any) -> None:
    """Give a lattice or channel its view provider, unless it has one."""
    view = obj.ViewObject
    if view is None or isinstance(view.Proxy, LatticeView):
        return
    if view.isDerivedFrom("PartGui::ViewProviderPart"):
        view.Proxy = LatticeView()
    else:
        tip = translate("App::Property", "The colour of the lattice")
        view.addProperty("App::PropertyColor", "ShapeColor", "Object Style", tip)
        view.Proxy = InstancesView()
    view.ShapeColor = _COLOURS[getattr(obj, "Role", None)]
    view.DisplayMode = "Shaded"
    # FreeCAD hides everything in a file that was saved without a window.
    view.Visibility = True


def _colours(look: Any) -> list[Any]:
    return [(material.DiffuseColor, material.Transparency) for material in look]


class LatticeView:
    """Draws the shaded shape itself: sooner than FreeCAD's mesher, and without a long stall.

    FreeCAD meshes a visible object right after `updateData` for its Shape and after `onChanged`
    for its mesh settings. There the object's proxy is told to answer the request for its shape with
    nothing. In the display modes that show edges, FreeCAD is left to draw as usual.
    """

    _drawing: Drawing | None = None
    # The shape in `_drawing`; and whether the shape changed while it was hidden.
    _drawn: Any = None
    _outdated = False
    # The signature of the design in `_drawing`, if it has no solid.
    _designed: str | None = None
    _body_name: str | None = None
    _object: Any = None

    def dumps(self) -> None:
        return None

    def loads(self, state: Any) -> None:
        return None

    # FreeCAD 0.20 asks for the same under these names.
    __getstate__ = dumps
    __setstate__ = loads

    def attach(self, view: Any) -> None:
        self._object = view.Object
        spare_instanced_blocks()
        self._signature_changed()

    def getIcon(self) -> str:
        is_channel = hasattr(self._object, "Role")
        return icon_path("TPMS_Channels.svg" if is_channel else "TPMS_Lattice.svg")

    def getDefaultDisplayMode(self) -> str:
        return "Shaded"

    def updateData(self, obj: Any, name: str) -> None:
        if name == "Shape":
            self._shape_changed(obj)
        elif name == "Signature":
            self._signature_changed()
        elif name == "Body":
            self._hide_new_body(obj)
        if UNDO_COPIES_SHAPES and obj.Document.Transacting:
            QtCore.QTimer.singleShot(0, self._catch_up)

    def _signature_changed(self) -> None:
        doc = self._object.Document
        if doc.Restoring or doc.Importing or doc.Transacting:
            # The other properties, and the body, may be still to come.
            QtCore.QTimer.singleShot(_POLL_MILLISECONDS * doc.Restoring, self._draw_design_later)
        else:
            self._draw_design()

    def _draw_design_later(self) -> None:
        if is_object(self._object):
            self._signature_changed()

    def _draw_design(self) -> None:
        """Draw an object that has no solid."""
        obj = self._object
        signature = getattr(obj, "Signature", "")
        has_solid = getattr(getattr(obj, "Lattice", obj), "Solid", True) or not obj.Shape.isNull()
        if has_solid or signature in ("", self._designed) or missing_numerics():
            return
        try:
            self._drawing_in(obj.ViewObject).draw_design(obj)
        except LatticeError as error:
            text = translate("TPMS2STEP", "{label} cannot be shown: {error}")
            warn(text.format(label=obj.Label, error=error))
        else:
            self._drawn, self._designed = None, signature

    def _catch_up(self) -> None:
        """Rebuild instanced cells, which undo may have left behind their inputs."""
        obj = self._object
        is_behind = is_object(obj) and "Touched" in obj.State
        if is_behind and (getattr(obj, "Instanced", False) or is_instanced(obj.Shape)):
            obj.Document.recompute([obj])

    def _shape_changed(self, obj: Any) -> None:
        shape = obj.Shape
        if is_instanced(shape) and not (self._drawn is not None and shape.isPartner(self._drawn)):
            lighten_bounding_box(shape)
            if math.prod(obj.Cells) > _MOST_CELLS_FOR_PART and not obj.Document.Restoring:
                text = translate(
                    "TPMS2STEP",
                    "{} was made as a small block. At this size it will be slow to move and to "
                    "reopen; a new lattice with the same values will not.",
                )
                FreeCAD.Console.PrintWarning(f"{text.format(obj.Label)}\n")
        self._before_meshing(obj.ViewObject)

    def onChanged(self, view: Any, name: str) -> None:
        if self._object is None:
            return
        if name in ("Deviation", "AngularDeflection"):
            self._before_meshing(view)
        shown_again = name == "Visibility" and view.Visibility and self._outdated
        drawn_by_us = self._drawn is not None
        if shown_again or (name == "DisplayMode" and self._draws_itself(view) != drawn_by_us):
            # Since 1.1 an update also puts the look of the object's material back.
            look = getattr(view, "ShapeAppearance", None)
            view.update()
            if look and _colours(look) != _colours(view.ShapeAppearance):
                view.ShapeAppearance = look

    def _draws_itself(self, view: Any) -> bool:
        obj = view.Object
        if not hasattr(obj.Proxy, "withhold_shape") or missing_numerics():
            return False
        too_large = obj.FaceCount > MOST_FACES_WITH_EDGES or is_instanced(obj.Shape)
        return view.DisplayMode in ("Shaded", None) or too_large

    def _before_meshing(self, view: Any) -> None:
        obj = view.Object
        shape = obj.Shape
        if shape.isNull() and self._designed is not None:
            return
        self._designed = None
        ours = not shape.isNull() and self._draws_itself(view)
        # A move is announced as a new shape too, but needs no new drawing.
        current = ours and self._drawn is not None and shape.isPartner(self._drawn)
        if not current and self._drawing is not None:
            self._drawing.clear()
            self._drawn = None
        self._outdated = not view.Visibility
        if not ours or self._outdated:
            return
        if not current:
            self._drawing_in(view).draw(shape)
            self._drawn = shape
        proxy = obj.Proxy
        proxy.withhold_shape = True
        # Should some version of FreeCAD not ask, nobody else must get that answer.
        QtCore.QTimer.singleShot(0, lambda: setattr(proxy, "withhold_shape", False))

    def _drawing_in(self, view: Any) -> Drawing:
        """Our nodes, beside FreeCAD's own faces, so that they share material and selection."""
        if self._drawing is None:
            from .view.drawing import Drawing

            self._drawing = Drawing()
            shaded = view.SwitchNode.getChild(view.listDisplayModes().index("Shaded"))
            shaded.addChild(self._drawing.node)
        return self._drawing

    def finish_drawing(self) -> None:
        """Draw the rest of a large shape now; for scripts that go on to save an image."""
        self._draw_design()
        if self._drawing is not None:
            self._drawing.finish()

    def getElement(self, detail: Any) -> str:
        if self._drawing is not None and self._drawing.is_faceless:
            # Looking up an instanced face by number would visit every cell; select the whole.
            return ""
        raise NotImplementedError

    def _hide_new_body(self, obj: Any) -> None:
        name = obj.Body and obj.Body.Name
        doc = obj.Document
        if name and name != self._body_name and not (doc.Restoring or doc.Transacting):
            obj.Body.Visibility = False
        self._body_name = name

    def claimChildren(self) -> list[Any]:
        body = getattr(self._object, "Body", None)
        # An object can be shown in only one container, so a body in another one stays there.
        if (
            body is None
            or body.getParentGeoFeatureGroup() != self._object.getParentGeoFeatureGroup()
        ):
            return []
        return [body]

    def onDelete(self, view: Any, subelements: Any) -> bool:
        if body := getattr(view.Object, "Body", None):
            body.Visibility = True
        return True

    def doubleClicked(self, view: Any) -> bool:
        if lattice := getattr(view.Object, "Lattice", view.Object):
            FreeCADGui.getDocument(lattice.Document.Name).setEdit(lattice, _DEFAULT_EDIT)
        return True

    def setEdit(self, view: Any, mode: int) -> bool | None:
        if mode != _DEFAULT_EDIT or hasattr(view.Object, "Role"):
            return None
        return self._open_panel(view)

    def _open_panel(self, view: Any) -> bool:
        from .messages import has_numerics, refusals_told

        if FreeCADGui.Control.activeDialog() or not has_numerics():
            return False
        from .panels.lattice import LatticePanel

        with refusals_told():
            LatticePanel(view.Object.Document, lattice=view.Object).open_panel()
            return True
        return False

    def unsetEdit(self, view: Any, mode: int) -> bool | None:
        if mode != _DEFAULT_EDIT or hasattr(view.Object, "Role"):
            return None
        from .panels.base import Panel

        Panel.close_current()
        return True


class InstancesView(LatticeView):
    """For a lattice made with so many instanced cells that it has no Part view provider.

    That one would find the bounding box of every cell at each change. FreeCAD allows only a link's
    in its place, which draws nothing here; so this class sees to colour and placement.
    """

    def attach(self, view: Any) -> None:
        super().attach(view)
        if missing_numerics():
            return
        from .view import scene
        from .view.drawing import Drawing

        self._drawing, self._material = Drawing(), scene.material(_COLOURS[None])
        view.addDisplayMode(
            scene.group(scene.two_sided(), self._material, self._drawing.node), "Shaded"
        )

    def getDisplayModes(self, view: Any) -> list[str]:
        return ["Shaded"]

    def updateData(self, obj: Any, name: str) -> None:
        if name == "Placement":
            obj.ViewObject.setTransformation(obj.Placement)
        super().updateData(obj, name)

    def _shape_changed(self, obj: Any) -> None:
        shape = obj.Shape
        current = self._drawn is not None and not shape.isNull() and shape.isPartner(self._drawn)
        if self._drawing is not None and not current and not (shape.isNull() and self._designed):
            self._drawing.draw(shape)
            self._designed = None
            self._drawn = None if shape.isNull() else shape

    def onChanged(self, view: Any, name: str) -> None:
        if name == "ShapeColor" and self._drawing is not None:
            self._material.diffuseColor = view.ShapeColor[:3]

    def getElementPicked(self, point: Any) -> str:
        return ""

    def getDetailPath(self, element: str, path: Any, append: bool) -> bool:
        if append:
            path.append(self._object.ViewObject.RootNode)
            path.append(self._object.ViewObject.SwitchNode)
        return True

    def doubleClicked(self, view: Any) -> bool:
        # The edit modes of a link's view provider need a real link.
        self._open_panel(view)
        return True
