"""The workbench's entry in FreeCAD. This is all that runs at start-up."""

from __future__ import annotations

import FreeCADGui

from ..translation import CATALOGUES
from . import hooks
from .qt import RESOURCES, QtCore, QtWidgets, icon_path, translate


class TPMS2STEPWorkbench(FreeCADGui.Workbench):
    MenuText = "TPMS2STEP"
    Icon = icon_path("TPMS_Workbench.svg")

    def __init__(self) -> None:
        self.ToolTip = translate("TPMS2STEP", "Gyroids and other TPMS lattices as solids")

    def Initialize(self) -> None:
        from .commands import COMMANDS

        # A recorded macro imports the file that added a command, by its bare name. So the call
        # is made as if from a file that is named after the package.
        caller = str(RESOURCES.with_name("tpms2step.py"))
        call = compile("add(name, command)", caller, "eval")
        for name, command in COMMANDS.items():
            eval(call, {"add": FreeCADGui.addCommand, "name": name, "command": command})
        shown = [name for name, command in COMMANDS.items() if not command.stands_for]
        self.appendToolbar("TPMS2STEP", shown)
        self.appendMenu("&TPMS", shown)

    def Activated(self) -> None:
        QtCore.QTimer.singleShot(0, _make_room)

    def GetClassName(self) -> str:
        return "Gui::PythonWorkbench"


def _make_room() -> None:
    """On a small screen FreeCAD squeezes the last toolbar to one button; give it a new row."""
    window = FreeCADGui.getMainWindow()
    bar = window.findChild(QtWidgets.QToolBar, "TPMS2STEP")
    window.layout().activate()
    if bar is not None and bar.isVisible() and bar.width() < bar.sizeHint().width():
        window.insertToolBarBreak(bar)


def register() -> None:
    hooks.install()
    FreeCADGui.addLanguagePath(str(CATALOGUES))
    FreeCADGui.updateLocale()
    FreeCADGui.addWorkbench(TPMS2STEPWorkbench())
