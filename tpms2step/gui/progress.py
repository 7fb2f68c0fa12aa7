"""Running slow work in another process, with the window alive and a button to cancel it."""

from __future__ import annotations

import time
from typing import TYPE_CHECKING, Any

import FreeCADGui

from .messages import Cancelled
from .qt import QtCore, QtWidgets, plain_label, translate

if TYPE_CHECKING:
    from ..document.running import Job

# Work expected to take less than this many seconds is not worth a process of its own.
_BRIEF = 1.0
_SECONDS_UNTIL_SHOWN = 0.4
_TICKS = 1000


class ProgressBox(QtWidgets.QMessageBox):
    """A message box, because during a recompute FreeCAD lets the mouse reach nothing else."""

    def __init__(self, title: str) -> None:
        super().__init__(FreeCADGui.getMainWindow())
        self.setObjectName("TPMS_Progress")
        self.setWindowTitle("TPMS2STEP")
        if hasattr(self, "Option"):
            self.setOption(self.Option.DontUseNativeDialog)
        self.setText(title)
        self.setStandardButtons(self.StandardButton.Cancel)
        self.setWindowModality(QtCore.Qt.WindowModality.ApplicationModal)
        self._stage = plain_label(translate("TPMS2STEP", "Starting"))
        self._bar = QtWidgets.QProgressBar()
        self._bar.setRange(0, _TICKS)
        self._bar.setValue(0)
        self._bar.setMinimumWidth(320)
        self._started = time.monotonic()
        self._stage_name, self._cancelled = self._stage.text(), False
        self.finished.connect(self._cancel)
        layout, buttons = self.layout(), self.findChild(QtWidgets.QDialogButtonBox)
        layout.removeWidget(buttons)
        for widget in (self._stage, self._bar, buttons):
            layout.addWidget(widget, layout.rowCount(), 0, 1, layout.columnCount())

    def _cancel(self) -> None:
        self._cancelled = True

    def advance(self, stage: str, done: float) -> None:
        self._stage_name = stage[:1].upper() + stage[1:]
        self._bar.setValue(round(done * _TICKS))

    def idle(self) -> None:
        """Let the window run, without letting the user change what is being worked on."""
        seconds = time.monotonic() - self._started
        self._stage.setText(f"{self._stage_name} ({seconds:.0f} s)")
        if seconds > _SECONDS_UNTIL_SHOWN and not self._cancelled:
            self.show()
        events = QtCore.QEventLoop.ProcessEventsFlag
        allowed = events.AllEvents if self.isVisible() else events.ExcludeUserInputEvents
        QtWidgets.QApplication.processEvents(allowed)
        if self._cancelled:
            raise Cancelled(translate("TPMS2STEP", "Cancelled; nothing has changed."))


def run_with_progress(job: Job) -> Any:
    """The document layer's `runner` while FreeCAD has a window."""
    application = QtWidgets.QApplication.instance()
    if QtCore.QThread.currentThread() != application.thread():
        return job.run_isolated()
    if job.seconds < _BRIEF and not (job.needs_kernel or job.uses_document):
        return job.run_here()
    box = ProgressBox(job.title)
    try:
        return job.run_isolated(box.advance, box.idle)
    finally:
        box.hide()
        box.deleteLater()
