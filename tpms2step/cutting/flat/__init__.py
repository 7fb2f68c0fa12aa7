"""The cutter's fast way with a few planes that bound a convex part, as those of a block do.

A plane cuts a net along the zero set of a polynomial. So each distinct quad is trimmed once and
copied, and a plane through corners of quads, or along their edges, is cut exactly.
"""
