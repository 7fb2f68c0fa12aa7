"""Telling the user how a command went."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

import FreeCAD
import FreeCADGui

from ..errors import LatticeError
from ..host.numerics import missing_numerics, remedy
from .qt import QtCore, QtWidgets

_STATUS_MILLISECONDS = 15_000


class Cancelled(LatticeError):
    """The user stopped a piece of work."""


def report(text: str) -> None:
    FreeCAD.Console.PrintMessage(f"{text}\n")
    FreeCADGui.getMainWindow().statusBar().showMessage(text, _STATUS_MILLISECONDS)


def tell(text: str, warning: bool = False) -> None:
    """Show a message in a box that blocks neither the window nor a macro."""
    icons = QtWidgets.QMessageBox.Icon
    box = QtWidgets.QMessageBox(FreeCADGui.getMainWindow())
    box.setObjectName("TPMS_Message")
    box.setWindowTitle("TPMS2STEP")
    box.setIcon(icons.Warning if warning else icons.Information)
    box.setTextFormat(QtCore.Qt.TextFormat.PlainText)
    box.setText(text)
    box.setTextInteractionFlags(QtCore.Qt.TextInteractionFlag.TextSelectableByMouse)
    box.setAttribute(QtCore.Qt.WidgetAttribute.WA_DeleteOnClose)
    box.setModal(False)
    box.show()


@contextmanager
def refusals_told() -> Iterator[None]:
    """Turn a refused request into a message, and a cancelled one into nothing."""
    try:
        yield
    except Cancelled as error:
        report(str(error))
    except LatticeError as error:
        tell(str(error), warning=True)


def has_numerics() -> bool:
    """Whether NumPy and SciPy are there; if not, the user is told how to get them."""
    if missing := missing_numerics():
        tell(remedy(missing), warning=True)
    return not missing
