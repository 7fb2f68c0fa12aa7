"""Writing tetrahedra for solvers."""
