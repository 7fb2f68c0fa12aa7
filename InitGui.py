"""FreeCAD runs this at start-up, with exec and without __file__, perhaps in an old Python."""

import FreeCAD

try:
    from tpms2step.gui.workbench import register
except ImportError as error:
    if error.name != "tpms2step":
        raise
    FreeCAD.Console.PrintError(f"{error}\n")
else:
    register()
