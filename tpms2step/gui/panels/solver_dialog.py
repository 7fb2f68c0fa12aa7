"""Asking for the size and order of the tetrahedra that are to be exported."""

from __future__ import annotations

from typing import Any

import FreeCADGui

from ..pages.base import check_box
from ..qt import QtWidgets, translate
from ..widgets.inputs import FieldRow, choices
from ..widgets.sheet import Page
from ..widgets.units import user_lengths


class SolverDialog(QtWidgets.QDialog):
    """`cell` is a length from which a first size is offered, and `is_block` allows periodic."""

    def __init__(self, cell: float, is_block: bool) -> None:
        super().__init__(FreeCADGui.getMainWindow())
        self.setObjectName("TPMS_SolverDialog")
        self.setWindowTitle(translate("TPMS2STEP", "Tetrahedra for a solver"))
        tip = translate("TPMS2STEP", "The length of an element's edges")
        self.edge = FieldRow(user_lengths(), [tip])
        self.edge.set_rounded([cell / 10])
        self.automatic = check_box(
            translate("TPMS2STEP", "Automatic"),
            translate("TPMS2STEP", "A tenth of the cell, or less for a thin wall"),
        )
        self.automatic.setChecked(True)
        self.order = choices(
            {2: translate("TPMS2STEP", "2 (10 nodes)"), 1: translate("TPMS2STEP", "1 (4 nodes)")},
            translate("TPMS2STEP", "Elements of order 1 are far too stiff in bending"),
        )
        self.periodic = check_box(
            translate("TPMS2STEP", "Periodic"),
            translate("TPMS2STEP", "Opposite sides of the block match node for node"),
        )
        page = Page()
        page.add(translate("TPMS2STEP", "Size"), self.edge, self.automatic)
        page.add(translate("TPMS2STEP", "Order"), self.order)
        page.add("", self.periodic).set_visible(is_block)
        standard = QtWidgets.QDialogButtonBox.StandardButton
        buttons = QtWidgets.QDialogButtonBox(standard.Ok | standard.Cancel)
        self._ok = buttons.button(standard.Ok)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        layout = QtWidgets.QVBoxLayout(self)
        layout.addWidget(page)
        layout.addWidget(buttons)
        self.setMinimumWidth(20 * self.fontMetrics().height())
        self.automatic.clicked.connect(lambda _=False: self._arrange())
        self.edge.edited.connect(self._arrange)
        self._arrange()

    def _arrange(self) -> None:
        self.edge.setEnabled(not self.automatic.isChecked())
        self._ok.setEnabled(self.automatic.isChecked() or (self.edge.fields[0].value or 0) > 0)

    def ask(self) -> dict[str, Any] | None:
        """The keyword arguments of `export_mesh`, or None if the user cancels."""
        accepted = self.exec() if hasattr(self, "exec") else self.exec_()
        self.deleteLater()
        options = {
            "size": not self.automatic.isChecked() and self.edge.fields[0].value,
            "order": self.order.currentData(),
            "periodic": self.periodic.isChecked(),
        }
        return {name: value for name, value in options.items() if value} if accepted else None
