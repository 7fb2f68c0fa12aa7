"""The faceted cut: a lattice's triangles cut against its part's, with no solid. No FreeCAD.

One cell is meshed (`cell_mesh`), as finely as its place in the part needs (`accuracy`), and copied
into the cells that the part reaches (`cells`, `layer`). The copies are intersected with the meshed
cores (`boundary`, `pairs`, `intersection`). What is left of the triangles that are cut (`loops`,
`band`) is held in memory, and grows with the part's area. The whole triangles grow with its volume,
and are only labelled (`patches`) and streamed. `shells` tells pieces, cavities and pockets apart,
`rounding` keeps the mesh clear of itself in single precision, and `cut` runs it all.
"""
