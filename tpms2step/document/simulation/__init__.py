"""Simulating a lattice part with an analysis of the FEM workbench, and optimising its wall."""
