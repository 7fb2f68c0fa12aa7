"""FreeCAD runs this at start-up, with exec and without __file__."""

from tpms2step.gui.workbench import register

register()
