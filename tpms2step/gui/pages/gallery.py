"""Choosing the surface: a button that opens a gallery, and the field for a formula."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from ...errors import LatticeError
from ...surfaces.catalog import FORMULAS, MINIMAL
from ..qt import QtCore, QtGui, QtWidgets, icon_path, plain_label, translate
from .base import check_box

_COLUMNS = 4
_PICTURE, _SMALL_PICTURE = QtCore.QSize(56, 56), QtCore.QSize(24, 24)
# A formula takes too long to be drawn after every key: wait for a pause in the typing.
_PAUSE_MILLISECONDS = 300
_OWN = "formula"


def _names() -> dict[str, str]:
    return {
        "gyroid": translate("TPMS2STEP", "Gyroid"),
        "diamond": translate("TPMS2STEP", "Diamond"),
        "primitive": translate("TPMS2STEP", "Schwarz P"),
        "iwp": translate("TPMS2STEP", "I-WP"),
        "neovius": translate("TPMS2STEP", "Neovius"),
        "frd": translate("TPMS2STEP", "F-RD"),
        "fks": translate("TPMS2STEP", "Fischer-Koch S"),
        "split_p": translate("TPMS2STEP", "Split-P"),
        "lidinoid": translate("TPMS2STEP", "Lidinoid"),
        _OWN: translate("TPMS2STEP", "Your own"),
    }


class Gallery(QtWidgets.QPushButton):
    """Shows the chosen surface. `text_field` belongs to it, but has a row of its own."""

    changed = QtCore.Signal()

    def __init__(self) -> None:
        super().__init__()
        self._surface, self._own = "gyroid", False
        self.setIconSize(_SMALL_PICTURE)
        self.setAutoDefault(False)
        self.setSizePolicy(QtWidgets.QSizePolicy.Policy.Ignored, self.sizePolicy().verticalPolicy())
        self.buttons = {name: _picture_button(name, text) for name, text in _names().items()}
        self.usual = check_box(
            translate("TPMS2STEP", "Use the usual formula instead"),
            translate("TPMS2STEP", "The sines and cosines by which other tools approximate it"),
        )
        self.text_field = QtWidgets.QLineEdit()
        self.text_field.setToolTip(
            translate("TPMS2STEP", "A formula in x, y and z, which run over 2π in each cell")
        )
        self.pause = QtCore.QTimer(self)
        self.pause.setSingleShot(True)
        # No child of the task panel, where FreeCAD's themes take the pictures off tool buttons.
        self.popup = QtWidgets.QMenu()
        action = QtWidgets.QWidgetAction(self.popup)
        action.setDefaultWidget(self._sheet())
        self.popup.addAction(action)
        self.setMenu(self.popup)
        for name, button in self.buttons.items():
            button.clicked.connect(lambda _=False, chosen=name: self._choose(chosen))
        self.usual.clicked.connect(lambda _=False: self._choose(self._surface))
        self.text_field.textEdited.connect(lambda _: self.pause.start(_PAUSE_MILLISECONDS))
        self.pause.timeout.connect(self.changed)

    def _sheet(self) -> QtWidgets.QWidget:
        sheet = QtWidgets.QWidget()
        column = QtWidgets.QVBoxLayout(sheet)

        def add(title: str, names: list[str]) -> None:
            grid = QtWidgets.QGridLayout()
            for index, name in enumerate(names):
                grid.addWidget(self.buttons[name], *divmod(index, _COLUMNS))
            for index in range(_COLUMNS):
                grid.setColumnStretch(index, 1)
            column.addWidget(plain_label(title))
            column.addLayout(grid)

        add(translate("TPMS2STEP", "True minimal surfaces"), list(MINIMAL))
        column.addWidget(self.usual)
        column.addSpacing(8)
        formulas = [name for name in self.buttons if name not in MINIMAL]
        add(translate("TPMS2STEP", "Formulas, which are not minimal surfaces"), formulas)
        return sheet

    @property
    def is_formula(self) -> bool:
        return self._own or self._surface not in MINIMAL or self.usual.isChecked()

    def _choose(self, name: str) -> None:
        self.popup.hide()
        self._own = name == _OWN
        if not self._own:
            self._surface = name
            self._set_text(FORMULAS[name])
        self.changed.emit()
        if self._own:
            self.text_field.setFocus()
            self.text_field.selectAll()

    def _set_text(self, text: str) -> None:
        self.text_field.setText(text)
        self.text_field.setCursorPosition(0)

    def load(self, arguments: Mapping[str, Any]) -> None:
        surface, formula = arguments.get("surface", "gyroid"), arguments.get("formula")
        usual = FORMULAS[surface]
        self._surface, self._own = surface, isinstance(formula, str)
        self.usual.setChecked(formula is True and surface in MINIMAL)
        self._set_text(str(formula) if self._own else usual)

    def arrange(self) -> None:
        self.pause.stop()
        self._own = self._own or self.text_field.text() != FORMULAS[self._surface]
        shown = _OWN if self._own else self._surface
        for name, button in self.buttons.items():
            button.setChecked(name == shown)
        self.setIcon(self.buttons[shown].icon())
        name = self.buttons[shown].text()
        if self.is_formula:
            self.setText(translate("TPMS2STEP", "{name} (formula)").format(name=name))
            self.setToolTip(translate("TPMS2STEP", "A formula, not a minimal surface"))
        else:
            self.setText(name)
            self.setToolTip(translate("TPMS2STEP", "A true minimal surface; click to see others"))

    def arguments(self) -> dict[str, Any]:
        if not self._own:
            usual = self._surface in MINIMAL and self.usual.isChecked()
            return {"surface": self._surface} | ({"formula": True} if usual else {})
        if not (text := self.text_field.text().strip()):
            advice = translate("TPMS2STEP", "Type a formula, such as cos x + cos y + cos z.")
            raise LatticeError(advice, "formula")
        return {"surface": self._surface, "formula": text}


def _picture_button(name: str, text: str) -> QtWidgets.QToolButton:
    button = QtWidgets.QToolButton()
    button.setText(text)
    button.setIcon(QtGui.QIcon(icon_path("formula.svg" if name == _OWN else f"{name}.png")))
    button.setIconSize(_PICTURE)
    button.setToolButtonStyle(QtCore.Qt.ToolButtonStyle.ToolButtonTextUnderIcon)
    button.setSizePolicy(QtWidgets.QSizePolicy.Policy.Minimum, QtWidgets.QSizePolicy.Policy.Fixed)
    button.setMinimumWidth(button.fontMetrics().horizontalAdvance("Fischer-Koch S") + 16)
    button.setCheckable(True)
    return button
