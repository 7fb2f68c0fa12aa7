"""The workbench. Nothing here loads NumPy or SciPy until a command runs or a lattice is drawn."""
