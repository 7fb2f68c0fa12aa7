"""The task panel that cuts through a finished lattice, in the view only."""

from __future__ import annotations

from typing import Any

import FreeCADGui
import numpy as np

from ...document import bodies
from ..qt import QtCore, QtGui, QtWidgets, icon_path, plain_label, translate
from ..selection import with_channels
from ..view.design import design_of
from ..view.preview import LivePreview
from ..widgets.section import SectionSlider
from .base import Panel


class SectionPanel(Panel):
    def __init__(self, lattice: Any) -> None:
        part, self.section = design_of(lattice), SectionSlider()
        super().__init__(lattice.Document, _form(self.section), lattice)
        self.preview = LivePreview(self.overlay, self.view)
        self.preview.take(part, bodies.container_frame(lattice).multiply(lattice.Placement))
        self.section.suggest(int(np.abs(self.preview.towards_viewer()).argmax()), 0.5)
        # Only the last of the slider's moves that are waiting is drawn.
        self._redraw = QtCore.QTimer()
        self._redraw.setSingleShot(True)
        self._redraw.timeout.connect(self.redraw)
        self.section.moved.connect(lambda: self._redraw.start(0))
        FreeCADGui.Selection.clearSelection()
        self.overlay.cover(*with_channels(lattice))
        self.redraw()

    def redraw(self) -> None:
        self.preview.show(self.section.axis, self.section.share)

    def tidy_up(self) -> None:
        self._redraw.stop()
        super().tidy_up()

    def slotChangedObject(self, obj: Any, name: str) -> None:
        if obj == self.subject and name in ("Signature", "Placement"):
            self.close_panel()


def _form(section: SectionSlider) -> QtWidgets.QWidget:
    form = QtWidgets.QWidget()
    form.setObjectName("TPMS_SectionForm")
    form.setWindowTitle(translate("TPMS2STEP", "Section"))
    form.setWindowIcon(QtGui.QIcon(icon_path("TPMS_Section.svg")))
    layout = QtWidgets.QVBoxLayout(form)
    layout.setContentsMargins(0, 0, 0, 0)
    layout.addWidget(section)
    layout.addWidget(plain_label(section.slider.toolTip().replace("\n", " "), wrap=True))
    return form
