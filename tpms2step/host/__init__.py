"""Finding FreeCAD, and getting into a Python that has it. Standard library only."""
