"""The rows of the grading page that say where a field comes from."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from ...design.tables.table import SUFFIXES
from ...errors import LatticeError
from ..qt import QtWidgets, translate
from ..widgets.inputs import choices, choose
from .base import ArgumentPage, those_set

_UNITS = ("", "mm", "cm", "m", "in")


class FieldSource:
    """Adds its rows to `page`, and to `kinds` those kinds of source that the document has."""

    def __init__(self, page: ArgumentPage, kinds: QtWidgets.QComboBox) -> None:
        self._page, self._kinds = page, kinds
        # The names of the values in a file or an object.
        self.columns_of: Callable[[Any], Sequence[str]] = lambda _: ()
        self._objects: dict[str, list[Any]] = {"result": [], "distance": []}
        # The smoothed field of the lattice that is being edited, until another is chosen.
        self._saved: Any = None
        self._kind, self._listed_for = "", None
        self.file = QtWidgets.QLineEdit()
        self.file.setToolTip(
            translate("TPMS2STEP", "A table of points and values, or a solver's result file")
        )
        self.browse = QtWidgets.QToolButton()
        self.browse.setText(translate("TPMS2STEP", "Browse…"))
        self.object = choices({}, translate("TPMS2STEP", "The object that drives the wall"))
        self.column = choices({}, translate("TPMS2STEP", "Which of several values is meant"))
        self.unit = choices(
            {unit: unit or translate("TPMS2STEP", "File's unit") for unit in _UNITS},
            translate("TPMS2STEP", "The unit of the table's coordinates; mm if it names none"),
        )
        label = translate("TPMS2STEP", "Source")
        page.rows["field"] = page.add(label, self.file, self.browse, self.object)
        page.rows["field_column"] = page.rows["field_unit"] = page.add(
            translate("TPMS2STEP", "Value"), self.column, self.unit
        )
        self.browse.clicked.connect(lambda _=False: self._browse())
        self.file.editingFinished.connect(self._typed)
        page.report_changes(self.object.activated, self.column.activated, self.unit.activated)

    def offer(self, results: Sequence[Any], shapes: Sequence[Any]) -> None:
        """Take the FEM results of the document, and the objects that one can be far from."""
        self._objects = {"result": list(results), "distance": list(shapes)}
        self._offer_kind("result", translate("TPMS2STEP", "By a FEM result"), bool(results))
        text = translate("TPMS2STEP", "By the distance to an object")
        self._offer_kind("distance", text, bool(shapes))
        self._list_objects(self._kind)

    def _offer_kind(self, kind: str, text: str, offered: bool) -> None:
        index = self._kinds.findData(kind)
        if offered and index < 0:
            self._kinds.addItem(text, kind)
        elif not offered and index >= 0:
            if index == self._kinds.currentIndex():
                self._kinds.setCurrentIndex(0)
            self._kinds.removeItem(index)

    def _list_objects(self, kind: str) -> None:
        self._kind, chosen = kind, self.object.currentData()
        self.object.clear()
        for obj in self._objects.get(kind, ()):
            self.object.addItem(obj.Label, obj.Name)
        choose(self.object, chosen)

    def _browse(self) -> None:
        title = translate("TPMS2STEP", "Choose a table")
        kinds = translate("TPMS2STEP", "Tables and results ({});;All files (*)")
        kinds = kinds.format(" ".join(f"*{suffix}" for suffix in SUFFIXES))
        path, _ = QtWidgets.QFileDialog.getOpenFileName(self._page, title, self.file.text(), kinds)
        if path:
            self.file.setText(path)
            self._file_changed()

    def _typed(self) -> None:
        if self.file.isModified():
            self.file.setModified(False)
            self._file_changed()

    def _file_changed(self) -> None:
        # Choosing the same file again reads it anew.
        self._saved = self._listed_for = None
        self._page.changed.emit()

    def load(self, arguments: Mapping[str, Any]) -> None:
        field, self._saved, kind = arguments.get("field"), None, ""
        self.file.clear()
        if isinstance(field, (str, os.PathLike)):
            kind = "file"
            self.file.setText(os.fspath(field))
        elif hasattr(field, "Name"):
            kind = "result" if field in self._objects["result"] else "distance"
        elif field is not None:
            self._saved, kind = field, "file" if field.path else "saved"
            self.file.setText(field.path)
        self._offer_kind("saved", translate("TPMS2STEP", "By the saved field"), kind == "saved")
        self._list_objects(kind)
        if kind:
            choose(self._kinds, kind)
            choose(self.object, getattr(field, "Name", None))
        self._list_columns(self._source(kind), arguments.get("field_column", ""))
        _choose_or_add(self.unit, arguments.get("field_unit", ""))

    def _source(self, kind: str) -> Any:
        if kind == "file":
            # Windows copies a path with quotes round it.
            return self.file.text().strip().strip('"') or None
        objects = self._objects.get(kind)
        return objects[self.object.currentIndex()] if objects else None

    def _list_columns(self, source: Any, chosen: str) -> None:
        self._listed_for = source
        self.column.clear()
        self.column.addItem(translate("TPMS2STEP", "Automatic"), "")
        for name in () if source is None else self.columns_of(source):
            self.column.addItem(name, name)
        _choose_or_add(self.column, chosen)

    def arrange(self, kind: str) -> None:
        if kind != self._kind:
            self._list_objects(kind)
        if (source := self._source(kind)) != self._listed_for:
            self._list_columns(source, "")
        self._page.rows["field"].set_visible(kind in ("file", *self._objects))
        self._page.rows["field_column"].set_visible(kind in ("file", "result"))
        for widget in (self.file, self.browse, self.unit):
            widget.setVisible(kind == "file")
        self.object.setVisible(kind != "file")

    def arguments(self, kind: str) -> dict[str, Any]:
        field = self._source(kind)
        if self._saved is not None and kind == ("file" if self._saved.path else "saved"):
            field = self._saved
        if field is None:
            text = translate("TPMS2STEP", "Choose a file with rows of x, y, z and a value.")
            raise LatticeError(text, "field")
        return {"field": field} | those_set(
            field_column=kind != "distance" and self.column.currentData(),
            field_unit=kind not in self._objects and self.unit.currentData(),
        )


def _choose_or_add(box: QtWidgets.QComboBox, key: Any) -> None:
    """A script may have given a value in another spelling than those listed."""
    if box.findData(key) < 0:
        box.addItem(str(key), key)
    choose(box, key)
