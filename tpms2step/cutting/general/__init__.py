"""Cutting the lattice to a body of any shape, by marching along the intersections."""
