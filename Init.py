"""Marks this folder as a FreeCAD add-on, which puts the tpms2step package on the module path."""
