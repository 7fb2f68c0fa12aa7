"""The workbench's entry in FreeCAD. This is all that runs at start-up."""

from __future__ import annotations

import FreeCADGui

from .qt import RESOURCES, icon_path, translate


class TPMS2STEPWorkbench(FreeCADGui.Workbench):
    MenuText = "TPMS2STEP"
    Icon = icon_path("TPMS_Workbench.svg")

    def __init__(self) -> None:
        self.ToolTip = translate("TPMS2STEP", "Gyroid, diamond and Schwarz P lattices as solids")

    def Initialize(self) -> None:
        from .commands import COMMANDS

        for name, command in COMMANDS.items():
            FreeCADGui.addCommand(name, command)
        self.appendToolbar("TPMS2STEP", list(COMMANDS))
        self.appendMenu("&TPMS", list(COMMANDS))

    def GetClassName(self) -> str:
        return "Gui::PythonWorkbench"


def register() -> None:
    FreeCADGui.addLanguagePath(str(RESOURCES / "translations"))
    FreeCADGui.updateLocale()
    FreeCADGui.addWorkbench(TPMS2STEPWorkbench())
