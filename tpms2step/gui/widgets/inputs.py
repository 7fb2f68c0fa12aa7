"""Input fields that keep a value exactly as it was given, however small."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from typing import Any

from ..qt import QtCore, QtGui, QtWidgets, translate
from .notation import Notation


class NumberField(QtWidgets.QAbstractSpinBox):
    """A spin box whose `value` is None while its text is not a number.

    FreeCAD's own quantity box rounds to the displayed decimals, which turns a tolerance into 0.
    Without a `step`, the arrows change the second digit.
    """

    edited = QtCore.Signal()

    def __init__(self, notation: Notation, step: float | None = None) -> None:
        super().__init__()
        self.notation, self._step = notation, step
        self.value: float | None = None
        self.setFocusPolicy(QtCore.Qt.FocusPolicy.StrongFocus)
        policy = QtWidgets.QSizePolicy.Policy
        self.setSizePolicy(policy.Ignored, policy.Fixed)
        self.setMinimumWidth(5 * self.fontMetrics().averageCharWidth())
        self.lineEdit().textEdited.connect(self._read)
        self.editingFinished.connect(lambda: self.value is None or self.set_value(self.value))

    def set_value(self, value: float | None) -> None:
        self.value = value
        self.lineEdit().setText("" if value is None else self.notation.format(value))
        self.lineEdit().setCursorPosition(0)

    def set_rounded(self, value: float) -> None:
        """Take a value worked out from others, to as many digits as are worth reading."""
        self.set_value(self.notation.parse(self.notation.format(value, 4)))

    def _read(self, text: str) -> None:
        self.value = self.notation.parse(text)
        self.edited.emit()

    def stepEnabled(self) -> Any:
        flags = QtWidgets.QAbstractSpinBox.StepEnabledFlag
        return flags.StepUpEnabled | flags.StepDownEnabled

    def stepBy(self, steps: int) -> None:
        shown = (self.value or 0.0) / self.notation.size
        # Nudged so that stepping down from 10 gives 9.9, and up from 9.9 gives 10.
        size = abs(shown) * (1 + math.copysign(1e-9, steps * shown)) or 1.0
        step = self._step or 10.0 ** (math.floor(math.log10(size)) - 1)
        self.set_value(float(f"{(shown + steps * step) * self.notation.size:.12g}"))
        self.edited.emit()

    def wheelEvent(self, event: QtGui.QWheelEvent) -> None:
        # Scrolling the panel must not change whatever passes under the pointer.
        if self.hasFocus():
            super().wheelEvent(event)
        else:
            event.ignore()


class FieldRow(QtWidgets.QWidget):
    """Several numbers side by side."""

    edited = QtCore.Signal()

    def __init__(self, notation: Notation, tips: Sequence[str], step: float | None = None) -> None:
        super().__init__()
        self.fields = [NumberField(notation, step) for _ in tips]
        layout = QtWidgets.QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(3)
        for field, tip in zip(self.fields, tips, strict=True):
            field.setToolTip(tip)
            field.setAccessibleName(tip)
            field.edited.connect(self._field_edited)
            layout.addWidget(field, 1)
        self._show_arrows(len(tips) == 1)

    def _show_arrows(self, shown: bool) -> None:
        symbols = QtWidgets.QAbstractSpinBox.ButtonSymbols
        for field in self.fields:
            field.setButtonSymbols(symbols.UpDownArrows if shown else symbols.NoButtons)

    def _field_edited(self) -> None:
        self.edited.emit()

    def set_values(self, numbers: Iterable[float | None]) -> None:
        for field, number in zip(self.fields, numbers, strict=True):
            field.set_value(number)

    def set_rounded(self, numbers: Iterable[float]) -> None:
        for field, number in zip(self.fields, numbers, strict=True):
            field.set_rounded(number)


class LinkedRow(FieldRow):
    """One number for all three axes or, at the press of a button, one for each."""

    def __init__(self, notation: Notation, tip: str, step: float | None = None) -> None:
        super().__init__(notation, [f"{tip} ({axis})" for axis in "xyz"], step)
        self._tip = tip
        self.apart = QtWidgets.QToolButton()
        self.apart.setText("xyz")
        self.apart.setCheckable(True)
        self.apart.setToolTip(translate("TPMS2STEP", "Give a value for each axis"))
        self.apart.clicked.connect(self._field_edited)
        self.layout().addWidget(self.apart)
        self._arrange()

    def _arrange(self) -> None:
        apart = self.apart.isChecked()
        self._show_arrows(not apart)
        self.fields[0].setToolTip(f"{self._tip} (x)" if apart else self._tip)
        for field in self.fields[1:]:
            field.setVisible(apart)
            if not apart:
                field.set_value(self.fields[0].value)

    def _field_edited(self) -> None:
        self._arrange()
        self.edited.emit()

    def set_values(self, numbers: Iterable[float | None]) -> None:
        super().set_values(numbers)
        self.set_apart(len({field.value for field in self.fields}) > 1)

    def set_apart(self, apart: bool) -> None:
        self.apart.setChecked(apart)
        self._arrange()


class QuantityField(QtWidgets.QLineEdit):
    """A value whose unit is the user's to choose, such as a modulus. It reads as a row of one."""

    edited = QtCore.Signal()

    def __init__(self, tip: str) -> None:
        super().__init__()
        self.fields = [self]
        self.setToolTip(tip)
        self.textEdited.connect(lambda _: self.edited.emit())

    @property
    def value(self) -> str | None:
        return self.text().strip() or None

    def set_values(self, texts: Iterable[Any]) -> None:
        (text,) = texts
        self.setText("" if text is None else str(text))


class ObjectChoice(QtWidgets.QPushButton):
    """Any number of a document's objects, ticked in a menu."""

    edited = QtCore.Signal()

    def __init__(self, tip: str) -> None:
        super().__init__()
        self.offered: list[Any] = []
        self.chosen: list[Any] = []
        self.setToolTip(tip)
        self.setAutoDefault(False)
        self.setSizePolicy(QtWidgets.QSizePolicy.Policy.Ignored, self.sizePolicy().verticalPolicy())
        self.popup = QtWidgets.QMenu(self)
        self.setMenu(self.popup)

    def offer(self, objects: Iterable[Any]) -> None:
        self.offered = list(objects)
        self.popup.clear()
        for obj in self.offered:
            action = self.popup.addAction(obj.Label.replace("&", "&&"))
            action.setCheckable(True)
            action.triggered.connect(lambda _=False, ticked=obj: self._toggle(ticked))
        self.set_chosen(obj for obj in self.chosen if obj in self.offered)

    def set_chosen(self, objects: Iterable[Any]) -> None:
        self.chosen = list(objects)
        for obj, action in zip(self.offered, self.popup.actions(), strict=True):
            action.setChecked(obj in self.chosen)
        labels = ", ".join(obj.Label for obj in self.chosen).replace("&", "&&")
        self.setText(labels or translate("TPMS2STEP", "Nothing"))

    def _toggle(self, obj: Any) -> None:
        others = [other for other in self.chosen if other != obj]
        self.set_chosen(others if obj in self.chosen else [*others, obj])
        self.edited.emit()


def choices(options: dict[Any, str], tip: str) -> QtWidgets.QComboBox:
    """A drop-down list of the values of `options`, with their keys as data."""
    box = QtWidgets.QComboBox()
    for key, text in options.items():
        box.addItem(text, key)
    box.setToolTip(tip)
    box.setSizeAdjustPolicy(box.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
    box.setMinimumContentsLength(4)
    return box


def choose(box: QtWidgets.QComboBox, key: Any) -> None:
    box.setCurrentIndex(max(box.findData(key), 0))
