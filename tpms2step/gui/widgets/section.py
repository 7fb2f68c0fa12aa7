"""The slider that cuts through the part in the 3D view."""

from __future__ import annotations

from ..qt import QtCore, QtWidgets, plain_label, translate
from .inputs import choices

_STEPS = 400


class SectionSlider(QtWidgets.QWidget):
    moved = QtCore.Signal()

    def __init__(self) -> None:
        super().__init__()
        # Whether the user has had a say, after which the panel leaves it alone.
        self.is_set = False
        self.slider = QtWidgets.QSlider(QtCore.Qt.Orientation.Horizontal)
        self.slider.setRange(0, _STEPS)
        self.slider.setPageStep(_STEPS // 10)
        self.slider.setToolTip(
            translate(
                "TPMS2STEP",
                "Cuts the view open; the part stays whole.\n"
                "Light grey is the wall, dark grey is solid, red is channel A and blue is B.",
            )
        )
        tip = translate("TPMS2STEP", "The direction in which the section moves")
        directions = (
            translate("TPMS2STEP", "Along x"),
            translate("TPMS2STEP", "Along y"),
            translate("TPMS2STEP", "Along z"),
        )
        self.direction = choices(dict(enumerate(directions)), tip)
        self.direction.setMinimumContentsLength(len(directions[0]) - 1)
        # The panel has no height to spare on a small screen.
        self.direction.setFixedHeight(round(1.4 * self.fontMetrics().height()))
        layout = QtWidgets.QHBoxLayout(self)
        layout.setContentsMargins(4, 0, 4, 0)
        layout.addWidget(plain_label(translate("TPMS2STEP", "Section")))
        layout.addWidget(self.slider, 1)
        layout.addWidget(self.direction)
        for signal in (self.slider.valueChanged, self.direction.activated):
            signal.connect(self._moved)

    def _moved(self, _: int) -> None:
        self.is_set = True
        self.moved.emit()

    @property
    def axis(self) -> int:
        return self.direction.currentIndex()

    @property
    def share(self) -> float:
        """How much of the part's length is cut away."""
        return self.slider.value() / _STEPS

    def suggest(self, axis: int, share: float) -> None:
        """Take this place, in silence, unless the user has chosen one."""
        if not self.is_set:
            self.direction.setCurrentIndex(axis)
            self.slider.blockSignals(True)
            self.slider.setValue(round(share * _STEPS))
            self.slider.blockSignals(False)
