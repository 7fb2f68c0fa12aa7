"""The task panel that makes or edits a lattice. The document is untouched until OK."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

import FreeCAD
import FreeCADGui
import numpy as np

from ...brep.weighing import weighed_part
from ...design.arguments import ARGUMENTS
from ...design.limits import solid_fits
from ...design.parameters import Parameters
from ...design.tables.table import table_columns
from ...document import Request, apply, arguments_of, bodies, create, fem, prepare
from ...document.materials import materials_on_offer
from ...errors import LatticeError
from .. import selection
from ..echo import echo_call, echo_edit, inputs_of
from ..messages import Cancelled, report, tell
from ..qt import QtCore, QtGui, QtWidgets, translate
from ..transactions import undo_step
from ..view.preview import LivePreview
from ..widgets.inputs import choose
from ..widgets.units import user_lengths
from .base import Panel
from .findings import summary
from .form import LatticeForm

SETTINGS = "User parameter:BaseApp/Preferences/Mod/TPMS2STEP"
_BUTTONS = QtWidgets.QDialogButtonBox.StandardButton
# These belong to one part. A skin without its open faces would seal the next one.
_OF_ONE_PART = (
    *(name for name, argument in ARGUMENTS.items() if argument.group == "Part"),
    *("field", "field_range", "field_column", "field_unit"),
    *("coordinates", "cells_around", "solid"),
)
_OF_A_GRADING = tuple(name for name, argument in ARGUMENTS.items() if argument.group == "Grading")
# An isometric view would look straight down the channels, where a lattice seems flat.
_FIRST_VIEW = FreeCAD.Rotation(30, 0, 62)


class LatticePanel(Panel):
    buttons = _BUTTONS.Ok | _BUTTONS.Cancel
    form: LatticeForm

    def __init__(self, doc: Any, lattice: Any = None, body: Any = None) -> None:
        edited = None if lattice is None else arguments_of(lattice)
        super().__init__(doc, LatticeForm(user_lengths(), self._validate), lattice)
        self.lattice, self.body = lattice, None
        self.preview = LivePreview(self.overlay, self.view)
        self._ok: QtWidgets.QPushButton | None = None
        self._busy = False
        self._framed: Any = None
        # The last valid request. Its objects need no new check until one of them changes.
        self._request: Request | None = None
        # Keys that are already waiting are taken before the preview is redrawn.
        self._redraw = QtCore.QTimer()
        self._redraw.setSingleShot(True)
        self._redraw.timeout.connect(self._catch_up)
        self._is_outdated = True
        if not doc.Objects:
            self.view.getCameraNode().orientation = _FIRST_VIEW.Q
        body = lattice.Body if lattice else body
        for obj in selection.fillable(doc, lattice, body):
            self.form.body.addItem(QtGui.QIcon(obj.ViewObject.Icon), obj.Label, obj.Name)
        self.form.source.columns_of = _columns_of
        self.form.properties_page.materials = lambda: materials_on_offer(doc)
        self._fill(body)
        if edited is None:
            self._recall()
        else:
            self.form.set_arguments(edited)
        self.form.changed.connect(self._form_changed)
        self.form.section.moved.connect(lambda: self._redraw.start(0))
        self.form.body.activated.connect(lambda _: self._body_chosen())
        self.form.part_page.picking_changed.connect(self._set_picking)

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
        is_own = "field" in arguments or "coordinates" in arguments
        left_out = {*_OF_ONE_PART, *(_OF_A_GRADING if is_own else ())}
        left_out -= set() if self.body else {"drop_fragments"}
        kept = {name: value for name, value in arguments.items() if name not in left_out}
        settings.SetString("LastLattice", json.dumps(kept))
        settings.SetString("ExtentBy", self.form.extent_by.currentData())

    def _body_chosen(self) -> None:
        body = self.doc.getObject(self.form.body.currentData())
        if body != self.body:
            self._fill(body)
            self.form.refresh()

    def _fill(self, body: Any) -> None:
        self.body, self._framed = body, None
        choose(self.form.body, body.Name if body else "")
        self.form.set_part("block" if not body else "mesh" if selection.is_mesh(body) else "solid")
        self.overlay.cover(*selection.with_channels(self.lattice))
        self.overlay.show()
        self.preview.part = None
        self._offer_objects()

    def _offer_objects(self, gone: Any = None) -> None:
        def offer(objects: list[Any], *linked: Any) -> list[Any]:
            found = dict.fromkeys([*objects, *filter(None, linked)])
            return [obj for obj in found if obj != gone]

        doc, lattice = self.doc, self.lattice
        solids = [obj for obj in selection.having("Solid", doc, lattice) if obj != self.body]
        for name, choice in self.form.object_choices.items():
            choice.offer(offer(solids, *getattr(lattice, ARGUMENTS[name].property_name, ())))
        results, field = selection.fem_results(doc, lattice), getattr(lattice, "Field", None)
        shapes = offer(selection.having("Vertex", doc, lattice), field not in results and field)
        self.form.source.offer(offer(results), shapes)

    def _validate(self, **arguments: Any) -> Parameters:
        like = self._request
        self._request = prepare(body=self.body, lattice=self.lattice, like=like, **arguments)
        return self._request.parameters

    def _form_changed(self) -> None:
        if self._ok is not None:
            self._ok.setEnabled(self.form.parameters is not None)
        self._is_outdated = True
        self._redraw.start(0)

    def _catch_up(self) -> None:
        if self._is_outdated:
            self.redraw()
        else:
            self.preview.show(self.form.section.axis, self.form.section.share)

    def redraw(self) -> None:
        """Show the lattice that the form describes; while it describes none, keep the last."""
        self._redraw.stop()
        self._is_outdated = False
        request, form = self._request, self.form
        if request is None or not form.has_design:
            return
        parameters, placement = request.parameters, FreeCAD.Placement()
        if self.lattice is not None:
            placement = bodies.container_frame(self.lattice).multiply(self.lattice.Placement)
        try:
            weighing = weighed_part(parameters, request.shape, request.zones)
            self.preview.take(weighing.part, placement)
        except LatticeError as error:
            form.show_error(form.error or error)
            return
        form.show_weight(weighing.density, weighing.wetted_area)
        form.offer_no_solid(request.solid_seconds if solid_fits(parameters) else None)
        # A skin hides what is being designed.
        axis = int(np.abs(self.preview.towards_viewer()).argmax())
        form.section.suggest(axis, 0.5 if parameters.skin and not parameters.skin_faces else 0)
        self.preview.show(form.section.axis, form.section.share)
        self.overlay.cover(*selection.with_channels(self.lattice), *self._linked())
        notes = dict.fromkeys([*request.warnings, *parameters.warnings])
        form.set_note(" ".join([*notes, *self._notes_on_the_lattice()]))
        # Keep a block in sight as it grows, but leave the view of an existing part as it is.
        existing = self._framed is None and (self.lattice or self.body)
        if parameters.extent != self._framed and not existing:
            self.zoom_to(self.overlay.node)
        self._framed = parameters.extent

    def _linked(self) -> list[Any]:
        """The body and the solids that shape it."""
        chosen = (obj for choice in self.form.object_choices.values() for obj in choice.chosen)
        return [*filter(None, [self.body]), *chosen]

    def _notes_on_the_lattice(self) -> list[str]:
        """Of expressions, and of an error: the form would drop a lost face unseen."""
        if self.lattice is None:
            return []
        text = translate("TPMS2STEP", "An expression sets {} and will override this panel.")
        driven = [name.strip(".") for name, _ in self.lattice.ExpressionEngine]
        notes = [text.format(name) for name in driven if not name.startswith("Placement")]
        return notes + [self.lattice.getStatusString()] * ("Invalid" in self.lattice.State)

    def _set_picking(self) -> None:
        page = self.form.part_page
        self.preview.pick_faces(page.toggle_face if page.picking else None)

    def open_panel(self) -> None:
        super().open_panel()
        # Not by modifyStandardButtons: in 0.20 the wrapper that it hands over outlives its widget,
        # and is later mistaken for whichever widget is given the same address.
        if (dock := self.dock()) and (box := dock.findChild(QtWidgets.QDialogButtonBox)):
            self._ok = box.button(_BUTTONS.Ok)
        self._form_changed()

    def accept(self) -> bool:
        if self._busy:
            return False
        self._busy = True
        try:
            # The last keys of a formula may not have been taken yet.
            self.form.refresh()
            if self.form.parameters is None:
                return False
            arguments = self.form.arguments()
            request = prepare(body=self.body, lattice=self.lattice, **arguments)
            built = request.build()
            if Panel.current is not self:
                return False
            self._redraw.stop()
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
        if obj.Warnings and (obj.JoinedPorts or obj.FieldFrom != "none"):
            # A port that leads nowhere, or a misread table, does not show in the view.
            tell("\n\n".join(obj.Warnings), warning=True)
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
        self.form.gallery.pause.stop()
        self.form.properties_page.stop()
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
        super().slotDeletedObject(obj)
        if obj.Document != self.doc or Panel.current is not self or self._busy:
            return
        if (index := self.form.body.findData(obj.Name)) > 0:
            self.form.body.removeItem(index)
        if obj == self.body:
            self._fill(None)
        self._offer_objects(gone=obj)
        self.form.refresh()

    def slotChangedObject(self, obj: Any, name: str) -> None:
        if name in ("Shape", "Mesh", "Placement") and obj in self._linked() and not self._busy:
            # The change may be one step of a recompute; look at the object when that is over.
            QtCore.QTimer.singleShot(0, self._refill)

    def _refill(self) -> None:
        if Panel.current is self and not self._busy:
            self._request = None
            self.form.refresh()


def _columns_of(source: Any) -> list[str]:
    try:
        if isinstance(source, str):
            return list(table_columns(Path(source).expanduser()))
        return list(fem.quantities_of(source)) if fem.is_result(source) else []
    except LatticeError:
        # Reading the field will say what is wrong.
        return []
