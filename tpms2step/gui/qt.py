"""The Qt that FreeCAD runs on, or PySide6 outside FreeCAD, and the workbench's resources."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    # The two bindings' type stubs disagree, and either may be absent.
    QtCore: Any
    QtGui: Any
    QtWidgets: Any
else:
    try:
        # FreeCAD's wrapper says which Qt it uses, but has no QtWidgets in 0.20.
        from PySide import __version_info__ as _version
    except ImportError:
        _version = (6,)
    if _version[0] >= 6:
        from PySide6 import QtCore, QtGui, QtWidgets
    else:
        from PySide2 import QtCore, QtGui, QtWidgets

__all__ = ["RESOURCES", "QtCore", "QtGui", "QtWidgets", "icon_path", "plain_label", "translate"]

RESOURCES = Path(__file__).resolve().parents[2] / "resources"


def icon_path(name: str) -> str:
    return str(RESOURCES / "icons" / name)


def translate(context: str, text: str) -> str:
    """Text in the user's language. Qt's lupdate finds calls by this function's name."""
    return QtCore.QCoreApplication.translate(context, text)


def plain_label(text: str = "", wrap: bool = False) -> QtWidgets.QLabel:
    """A label that never takes its text, which may hold a user's own, for markup."""
    label = QtWidgets.QLabel(text)
    label.setTextFormat(QtCore.Qt.TextFormat.PlainText)
    label.setWordWrap(wrap)
    return label
