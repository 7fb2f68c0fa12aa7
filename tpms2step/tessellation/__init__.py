"""Closed triangle meshes of solids, from their faces as arrays. NumPy and SciPy only.

Edges are divided once (`edge_points`), so faces share their points. Each distinct face is
triangulated in its own parameters (`polygons`), refined to the deflection (`refinement`) and kept
(`patterns`). `mesher` joins the copies, and refines wherever they cross.
"""
