"""The task panel that makes or edits a lattice. The document is untouched until OK."""

from __future__ import annotations

import json
from typing import Any

import FreeCAD
import FreeCADGui

from ..document import apply, arguments_of, bodies, create, prepare
from ..errors import LatticeError
from . import selection
from .echo import echo_call, echo_edit, inputs_of
from .fields import choose
from .form import LatticeForm
from .live_preview import LivePreview
from .messages import Cancelled, report, summary
from .panel import Panel
from .qt import QtCore, QtGui, QtWidgets, translate
from .transactions import undo_step
from .units import user_lengths

SETTINGS = "User parameter:BaseApp/Preferences/Mod/TPMS2STEP"
_BUTTONS = QtWidgets.QDialogButtonBox.StandardButton
# Cells so large that the limit on faces cannot hide whether a body itself can be filled.
_HUGE_CELL = 10_000
# An isometric view would look straight down the channels, where a lattice seems flat.
_FIRST_VIEW = FreeCAD.Rotation(30, 0, 62)


class LatticePanel(Panel):
    buttons = _BUTTONS.Ok | _BUTTONS.Cancel
    form: LatticeForm

    def __init__(self, doc: Any, lattice: Any = None, body: Any = None) -> None:
        super().__init__(doc, LatticeForm(user_lengths()), lattice)
        self.lattice, self.body = lattice, None
        self.preview = LivePreview(self.overlay, self.view)
        self._ok: QtWidgets.QPushButton | None = None
        self._busy = False
        self._framed: Any = None
        # Keys that are already waiting are taken before the preview is redrawn.
        self._redraw = QtCore.QTimer()
        self._redraw.setSingleShot(True)
        self._redraw.timeout.connect(self.redraw)
        if not doc.Objects:
            self.view.getCameraNode().orientation = _FIRST_VIEW.Q
        body = lattice.Body if lattice else body
        for obj in selection.fillable(doc, lattice, body):
            self.form.body.addItem(QtGui.QIcon(obj.ViewObject.Icon), obj.Label, obj.Name)
        self._fill(body)
        if lattice is None:
            self._recall()
        else:
            self.form.set_arguments(arguments_of(lattice))
        self.form.changed.connect(self._form_changed)
        self.form.body.activated.connect(lambda _: self._body_chosen())
        self.form.pick.toggled.connect(self._set_picking)

    def _recall(self) -> None:
        """Start from the values of the last lattice made."""
        settings = FreeCAD.ParamGet(SETTINGS)
        filling: dict[str, Any] = {"drop_fragments": True} if self.body else {}
        try:
            self.form.set_arguments(json.loads(settings.GetString("LastLattice", "{}")) | filling)
        except (ValueError, TypeError, KeyError, ZeroDivisionError):
            # The text was damaged, or is from another version.
            self.form.set_arguments(filling)
        choose(self.form.extent_by, settings.GetString("ExtentBy"))
        self.form.refresh()

    def _remember(self, arguments: dict[str, Any]) -> None:
        settings = FreeCAD.ParamGet(SETTINGS)
        # Open faces belong to one part, and a skin without them would seal the next one.
        left_out = {"open_faces", "skin"} | ({"drop_fragments"} if self.body else set())
        kept = {name: value for name, value in arguments.items() if name not in left_out}
        settings.SetString("LastLattice", json.dumps(kept))
        settings.SetString("ExtentBy", self.form.extent_by.currentData())

    def _body_chosen(self) -> None:
        body = self.doc.getObject(self.form.body.currentData())
        if body != self.body:
            self.form.open_faces.clear()
            self.form.drop_fragments.setChecked(body is not None)
            self._fill(body)

    def _fill(self, body: Any) -> None:
        self.body, self._framed = body, None
        choose(self.form.body, body.Name if body else "")
        self.overlay.cover(*selection.with_channels(self.lattice))
        self.preview.set_body(None)
        if body is None:
            self.form.set_body(None)
            return
        try:
            request = prepare(body=body, lattice=self.lattice, cell_size=_HUGE_CELL)
        except LatticeError as error:
            self.form.set_body(LatticeError(str(error), "body"))
        else:
            self.preview.set_body(request.shape)
            self.overlay.cover(*selection.with_channels(self.lattice), body)
            self.form.set_body(request.parameters.extent)

    def _form_changed(self) -> None:
        if self._ok is not None:
            self._ok.setEnabled(self.form.parameters is not None)
        self._redraw.start(0)

    def redraw(self) -> None:
        """Show the lattice that the form describes; while it describes none, keep the last."""
        self._redraw.stop()
        parameters = self.form.parameters
        if parameters is None:
            return
        placement = FreeCAD.Placement()
        if self.lattice is not None:
            placement = bodies.container_frame(self.lattice).multiply(self.lattice.Placement)
        complete = self.preview.show(parameters, placement)
        partial = translate("TPMS2STEP", "The preview fills only one corner of so large a part.")
        self.form.set_note(" ".join([partial] * (not complete) + self._notes_on_expressions()))
        # Keep a block in sight as it grows, but leave the view of an existing part as it is.
        existing = self._framed is None and (self.lattice or self.body)
        if parameters.extent != self._framed and not existing:
            self.zoom_to(self.overlay.node)
        self._framed = parameters.extent

    def _notes_on_expressions(self) -> list[str]:
        text = translate("TPMS2STEP", "An expression sets {} and will override this panel.")
        driven = [name.strip(".") for name, _ in getattr(self.lattice, "ExpressionEngine", ())]
        return [text.format(name) for name in driven if not name.startswith("Placement")]

    def _set_picking(self, on: bool) -> None:
        self.preview.pick_faces(self.form.toggle_open_face if on else None)

    def open_panel(self) -> None:
        super().open_panel()
        # Not by modifyStandardButtons: in 0.20 the wrapper that it hands over outlives its widget,
        # and is later mistaken for whichever widget is given the same address.
        if (dock := self.dock()) and (box := dock.findChild(QtWidgets.QDialogButtonBox)):
            self._ok = box.button(_BUTTONS.Ok)
        self._form_changed()

    def accept(self) -> bool:
        if self._busy or self.form.parameters is None:
            return False
        arguments = self.form.arguments()
        self._busy = True
        try:
            request = prepare(body=self.body, lattice=self.lattice, **arguments)
            built = request.build()
            if Panel.current is not self:
                return False
            self.overlay.cover()
            obj = self._store(request, built, arguments)
        except Cancelled as error:
            report(str(error))
            return False
        except LatticeError as error:
            self.form.show_error(error)
            return False
        finally:
            self._busy = False
        self._remember(arguments)
        self.close_panel()
        report(summary(obj))
        return True

    def _store(self, request: Any, built: Any, arguments: dict[str, Any]) -> Any:
        if self.lattice is None:
            with undo_step(self.doc, translate("TPMS2STEP", "Create lattice")):
                obj = create(self.doc, request, built)
            echo_call(
                "tpms2step.make_lattice", **arguments, **({"body": self.body} if self.body else {})
            )
            return obj
        before, former_body = inputs_of(self.lattice), self.lattice.Body
        with undo_step(self.doc, translate("TPMS2STEP", "Edit lattice")):
            apply(self.lattice, request, built)
            if former_body not in (None, self.body):
                former_body.Visibility = True
            self.doc.recompute()
        echo_edit(self.lattice, before)
        return self.lattice

    def reject(self) -> bool:
        return not self._busy and super().reject()

    def tidy_up(self) -> None:
        self._redraw.stop()
        self._ok = None
        self.preview.pick_faces(None)
        super().tidy_up()
        window = FreeCADGui.getDocument(self.doc.Name) if self.lattice is not None else None
        if window is not None and window.getInEdit() is not None:
            window.resetEdit()

    def slotDeletedDocument(self, doc: Any) -> None:
        if doc == self.doc:
            # Its window has gone already, and with it the edit.
            self.lattice = None
        super().slotDeletedDocument(doc)

    def slotDeletedObject(self, obj: Any) -> None:
        index = self.form.body.findData(obj.Name) if obj.Document == self.doc else -1
        if index > 0:
            self.form.body.removeItem(index)
            if obj == self.body:
                choose(self.form.body, "")
                self._body_chosen()
        super().slotDeletedObject(obj)

    def slotChangedObject(self, obj: Any, name: str) -> None:
        if name in ("Shape", "Placement") and obj == self.body and not self._busy:
            # The change may be one step of a recompute; look at the body when that is over.
            QtCore.QTimer.singleShot(0, self._refill)

    def _refill(self) -> None:
        if Panel.current is self and not self._busy:
            self._fill(self.body)
