"""Work on a cell that goes on beside the window, with a bar and a button to cancel it."""

from __future__ import annotations

import threading
from collections.abc import Callable
from typing import Any

from ...errors import LatticeError
from ..qt import QtCore, QtWidgets, translate

# Work starts only once the typing has paused, and is then looked at this often.
_PAUSE_MILLISECONDS, _POLL_MILLISECONDS = 300, 50


class _Dropped(Exception):
    """Ends work whose result is no longer wanted."""


class _Work(threading.Thread):
    """A thread will do, since NumPy and SciPy let the window run and the kernel is not needed."""

    def __init__(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> None:
        super().__init__(daemon=True)
        self._call = function, arguments
        self.wanted, self.done = True, 0.0
        self.outcome: Any = None

    def _progress(self, stage: str, done: float) -> None:
        if not self.wanted:
            raise _Dropped
        self.done = done

    def run(self) -> None:
        function, arguments = self._call
        try:
            self.outcome = function(*arguments, progress=self._progress)
        except (_Dropped, LatticeError) as error:
            self.outcome = error


class BackgroundBar(QtWidgets.QWidget):
    """Shows itself while there is work. `finished` gives the result, or the `LatticeError`."""

    finished = QtCore.Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self._call: tuple[Callable[..., Any], tuple[Any, ...]] | None = None
        self._work: _Work | None = None
        self.bar, self.button = QtWidgets.QProgressBar(), QtWidgets.QToolButton()
        self.button.clicked.connect(lambda _=False: self._press())
        self._timer = QtCore.QTimer(self)
        self._timer.timeout.connect(self._poll)
        layout = QtWidgets.QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.bar, 1)
        layout.addWidget(self.button)
        self.hide()

    @property
    def busy(self) -> bool:
        return self._timer.isActive()

    def start(self, function: Callable[..., Any], *arguments: Any) -> None:
        """Call `function(*arguments, progress=...)`, in place of any other work."""
        if self._call != (function, arguments):
            self._drop()
            self._call = function, arguments
            self._press()
            self.show()

    def stop(self) -> None:
        self._drop()
        self._call = None
        self.hide()

    def _drop(self) -> None:
        self._timer.stop()
        self.bar.setValue(0)
        if self._work is not None:
            self._work.wanted, self._work = False, None

    def _press(self) -> None:
        if self.busy:
            self._drop()
            self.button.setText(translate("TPMS2STEP", "Solve"))
        else:
            self._timer.start(_PAUSE_MILLISECONDS)
            self.button.setText(translate("TPMS2STEP", "Cancel"))

    def _poll(self) -> None:
        assert self._call is not None
        if self._work is None:
            self._work = _Work(*self._call)
            self._work.start()
            self._timer.start(_POLL_MILLISECONDS)
        elif self._work.is_alive():
            self.bar.setValue(round(100 * self._work.done))
        else:
            outcome = self._work.outcome
            self.stop()
            self.finished.emit(outcome)
