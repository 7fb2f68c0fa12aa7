"""How exact the edges of a result are, in mm."""

# The kernel's default tolerance, which every vertex and edge that we make carries at least.
KERNEL_TOLERANCE = 1e-7
# The most that a cut edge of a block may stray from the faces that it joins.
EDGE_ERROR = 0.4 * KERNEL_TOLERANCE
# The kernel compares an edge with its faces at so many evenly spaced parameters.
KERNEL_SAMPLES = 23
# A body with an edge looser than this fails the kernel's strict check.
LOOSE_EDGE = 1e-4
