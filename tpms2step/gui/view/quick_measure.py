"""Keeps FreeCAD's status bar from measuring a selected block of instanced cells.

Since 1.0, a timer measures whatever has been selected, and first lists every face, edge and vertex
of a compound. On a large block that stalls the window for minutes, only to show nothing.
"""

from __future__ import annotations

from functools import cache
from typing import Any

import FreeCAD
import FreeCADGui

from ...brep.repeats import is_instanced
from ...document.lattice import is_lattice
from ..qt import QtCore, QtWidgets


def _is_block(obj: Any) -> bool:
    return is_lattice(obj) and is_instanced(obj.Shape)


class _Guard:
    """Observes the selection. The timer repeats, so it catches up once it is heard again."""

    def __init__(self, measurer: Any, timer: Any) -> None:
        # PySide forgets the timer along with the last reference to its parent.
        self._measurer, self._timer = measurer, timer

    def _hold(self, held: bool) -> None:
        self._timer.blockSignals(held)
        if held:
            # What was measured last would otherwise seem to describe the block.
            FreeCADGui.getMainWindow().setRightSideMessage("")

    def addSelection(self, document: str, name: str, *_: Any) -> None:
        if _is_block(FreeCAD.getDocument(document).getObject(name)):
            self._hold(True)

    def setSelection(self, *_: Any) -> None:
        self._hold(any(map(_is_block, FreeCADGui.Selection.getSelection("*"))))

    def removeSelection(self, *_: Any) -> None:
        if self._timer.signalsBlocked():
            self.setSelection()

    clearSelection = removeSelection


@cache
def spare_instanced_blocks() -> None:
    for child in QtWidgets.QApplication.instance().children():
        if child.metaObject().className() == "MeasureGui::QuickMeasure":
            for timer in child.findChildren(QtCore.QTimer):
                FreeCADGui.Selection.addObserver(_Guard(child, timer))
