"""Validated parameters, tiling, cuts and topology, all without FreeCAD."""
