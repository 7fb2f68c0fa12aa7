"""The pages of the lattice panel. They need Qt but not FreeCAD."""
