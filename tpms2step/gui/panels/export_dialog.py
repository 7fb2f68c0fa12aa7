"""Choosing an export's format and its options, with the size and time that they will take."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import FreeCADGui

from ...document.exporting.estimates import expected_bytes, expected_seconds
from ...document.exporting.items import Item
from ...document.exporting.options import Options, Scale, default_order
from ...errors import LatticeError
from ...export import files
from ..pages.base import check_box, is_on, read
from ..qt import QtCore, QtWidgets, plain_label, translate
from ..widgets.inputs import FieldRow, choices, choose
from ..widgets.notation import file_size
from ..widgets.sheet import Page, Row, warning_label
from ..widgets.units import user_lengths

# The usual layer of a laser powder-bed printer, in mm.
_FIRST_LAYER = 0.04
# The lengths that are offered when Automatic is switched off, as shares of the cell.
_FIRST_DEFLECTION, _FIRST_SIZE = 1 / 200, 1 / 10
# Keys that follow each other within this many ms lead to one estimate.
_TYPING = 150
_MINUTES_FROM = 120


class Format(NamedTuple):
    """`options` are the arguments of the export function that apply to it."""

    title: str
    extension: str
    options: tuple[str, ...]

    @property
    def suffix(self) -> str:
        return self.extension.lower()

    @property
    def name_filter(self) -> str:
        return f"{self.title} (*{self.extension}{' *.stp' * (self.suffix == '.step')})"


_TETRAHEDRA = ("size", "order", "periodic")
FORMATS = {
    each.suffix: each
    for each in (
        Format("STEP", ".step", ("schema",)),
        Format(translate("TPMS2STEP", "STEP, compressed"), ".stpZ", ("schema",)),
        Format("STL", ".stl", ("deflection", "patches")),
        Format("3MF", ".3mf", ("deflection",)),
        Format(
            translate("TPMS2STEP", "Slices, Common Layer Interface"),
            ".cli",
            ("layer", "deflection"),
        ),
        Format("Abaqus / CalculiX", ".inp", _TETRAHEDRA),
        Format("Gmsh / OpenFOAM", ".msh", _TETRAHEDRA),
    )
}


class AutomaticLength(NamedTuple):
    row: FieldRow
    automatic: QtWidgets.QCheckBox

    def value(self, name: str) -> float | None:
        return None if self.automatic.isChecked() else read(self.row, name)[0]


def _duration(seconds: float) -> str:
    if seconds < _MINUTES_FROM:
        return translate("TPMS2STEP", "{} s").format(f"{float(f'{max(seconds, 1):.1g}'):g}")
    return translate("TPMS2STEP", "{} min").format(round(seconds / 60))


class ExportDialog(QtWidgets.QDialog):
    def __init__(self, items: Sequence[Item], suffix: str) -> None:
        super().__init__(FreeCADGui.getMainWindow())
        self.setObjectName("TPMS_ExportDialog")
        self.setWindowTitle(translate("TPMS2STEP", "Export"))
        self._items, self._page = items, Page()
        self._is_block = all(item.lattice and item.lattice.Body is None for item in items)
        self._pause = QtCore.QTimer(self)
        self._pause.setSingleShot(True)
        self._pause.timeout.connect(self._estimate)
        self.format = choices(
            {key: f"{each.title} ({each.extension})" for key, each in FORMATS.items()},
            translate(
                "TPMS2STEP", "STEP for CAD; triangles or slices to print; tetrahedra to solve"
            ),
        )
        choose(self.format, suffix)
        self._page.add(translate("TPMS2STEP", "Format"), self.format)
        self.rows: dict[str, Row] = {}
        self._add_options(min(Scale.of_item(item).cell for item in items))
        self.expected, self.refusal = plain_label(wrap=True), warning_label()
        standard = QtWidgets.QDialogButtonBox.StandardButton
        buttons = QtWidgets.QDialogButtonBox(standard.Ok | standard.Cancel)
        self.ok = buttons.button(standard.Ok)
        self.ok.setText(translate("TPMS2STEP", "Export…"))
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        layout = QtWidgets.QVBoxLayout(self)
        for widget in (self._page, self.expected, self.refusal, buttons):
            layout.addWidget(widget)
        self._page.setMinimumWidth(26 * self.fontMetrics().height())
        layout.setSizeConstraint(QtWidgets.QLayout.SizeConstraint.SetFixedSize)
        for signal in (self.order.activated, self.periodic.clicked, self.patches.clicked):
            signal.connect(lambda _=None: self._estimate())
        self.format.activated.connect(lambda _: self._format_chosen())
        self._format_chosen()

    def _add_options(self, cell: float) -> None:
        self.schema = choices(
            {name: name for name in files.SCHEMAS},
            translate("TPMS2STEP", "AP214 is what most CAD systems read best"),
        )
        choose(self.schema, "AP214")
        self.rows["schema"] = self._page.add(translate("TPMS2STEP", "Schema"), self.schema)
        self.layer = FieldRow(user_lengths(), [translate("TPMS2STEP", "The printer's layer")])
        self.layer.set_values([_FIRST_LAYER])
        self.layer.edited.connect(lambda: self._pause.start(_TYPING))
        self.rows["layer"] = self._page.add(translate("TPMS2STEP", "Layer"), self.layer)
        self.deflection = self._add_length(
            "deflection",
            translate("TPMS2STEP", "Deflection"),
            translate("TPMS2STEP", "The largest distance between the triangles and the part"),
            _FIRST_DEFLECTION * cell,
        )
        self.patches = check_box(
            translate("TPMS2STEP", "Named patches"),
            translate("TPMS2STEP", "A text file with a solid for each patch, for snappyHexMesh"),
        )
        self.rows["patches"] = self._page.add("", self.patches)
        self.edge = self._add_length(
            "size",
            translate("TPMS2STEP", "Size"),
            translate("TPMS2STEP", "The length of an element's edges"),
            _FIRST_SIZE * cell,
        )
        self.order = choices(
            {2: translate("TPMS2STEP", "2 (10 nodes)"), 1: translate("TPMS2STEP", "1 (4 nodes)")},
            translate("TPMS2STEP", "Order 1 is for flow; in bending it is far too stiff"),
        )
        self.rows["order"] = self._page.add(translate("TPMS2STEP", "Order"), self.order)
        self.periodic = check_box(
            translate("TPMS2STEP", "Periodic"),
            translate("TPMS2STEP", "Opposite sides of the block match node for node"),
        )
        self.rows["periodic"] = self._page.add("", self.periodic)

    def _add_length(self, name: str, label: str, tip: str, first: float) -> AutomaticLength:
        automatic = check_box(
            translate("TPMS2STEP", "Automatic"),
            translate("TPMS2STEP", "A share of the cell, and less for a thin wall"),
        )
        length = AutomaticLength(FieldRow(user_lengths(), [tip]), automatic)
        length.row.set_rounded([first])
        length.row.edited.connect(lambda: self._pause.start(_TYPING))
        automatic.setChecked(True)
        automatic.clicked.connect(lambda _=False: self._arrange())
        self.rows[name] = self._page.add(label, *length)
        return length

    @property
    def chosen(self) -> Format:
        return FORMATS[self.format.currentData()]

    def options(self) -> dict[str, Any]:
        """The keyword arguments of `export_step` or `export_mesh`."""
        readers = {
            "schema": self.schema.currentData,
            "layer": lambda: read(self.layer, "layer")[0],
            "deflection": lambda: self.deflection.value("deflection"),
            "size": lambda: self.edge.value("size"),
            "patches": lambda: is_on(self.patches) or None,
            "order": self.order.currentData,
            "periodic": lambda: is_on(self.periodic) or None,
        }
        given = {name: readers[name]() for name in self.chosen.options}
        return {name: value for name, value in given.items() if value is not None}

    def _format_chosen(self) -> None:
        choose(self.order, default_order(self._items, self.chosen.suffix))
        self._arrange()

    def _arrange(self) -> None:
        for name, row in self.rows.items():
            row.set_visible(name in self.chosen.options and (name != "periodic" or self._is_block))
        for length in (self.deflection, self.edge):
            length.row.setEnabled(not length.automatic.isChecked())
        self._estimate()

    def _estimate(self) -> None:
        self._pause.stop()
        refusal = text = ""
        try:
            given = {name: value for name, value in self.options().items() if name != "schema"}
            export = self._items, self.chosen.suffix, Options(**given)
            seconds, size = expected_seconds(*export), expected_bytes(*export)
        except LatticeError as error:
            refusal = str(error)
        else:
            text = translate("TPMS2STEP", "About {size}, in roughly {time}.")
            text = text.format(size=file_size(round(size)), time=_duration(seconds))
            needs_solid = self.chosen.suffix not in files.PRINTING_SUFFIXES
            if needs_solid and not all(item.has_solid for item in self._items):
                text += " " + translate("TPMS2STEP", "That includes building the solid.")
        for label, words in ((self.expected, text), (self.refusal, refusal)):
            label.setText(words)
            label.setVisible(bool(words))
        self.ok.setEnabled(not refusal)

    def accept(self) -> None:
        # The last keys may not have been looked at yet.
        self._estimate()
        if self.ok.isEnabled():
            super().accept()

    def ask(self) -> tuple[Format, dict[str, Any]] | None:
        """The format and its options, or None if the user cancels."""
        accepted = self.exec() if hasattr(self, "exec") else self.exec_()
        self.deleteLater()
        return (self.chosen, self.options()) if accepted else None
