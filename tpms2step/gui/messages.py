"""Telling the user how a command went."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import FreeCAD
import FreeCADGui

from ..errors import LatticeError
from ..host.numerics import missing_numerics, remedy
from .qt import QtCore, QtWidgets, translate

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


def summary(obj: Any) -> str:
    """What a lattice's last build reached."""
    from .notation import PERCENT, whole
    from .units import user_lengths

    text = translate(
        "TPMS2STEP",
        "{label}: density {density}, error bound {bound}, faces {faces}, "
        "loose fragments {fragments} ({fate}), closed cavities {cavities}.",
    )
    kept, dropped = translate("TPMS2STEP", "kept"), translate("TPMS2STEP", "dropped")
    return text.format(
        label=obj.Label,
        density=PERCENT.format(obj.RelativeDensity, 3),
        bound=user_lengths().format(obj.ErrorBound.Value, 2),
        faces=whole(obj.FaceCount),
        fragments=obj.Fragments,
        fate=dropped if obj.DropFragments else kept,
        cavities=obj.Cavities,
    )
