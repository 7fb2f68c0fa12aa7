"""The polygons of a file as triangles, and how many of those are too many."""

from __future__ import annotations

import numpy as np

from ...arrays import Floats, Ints, dot
from ...arrays.ragged import spread, sums
from ...errors import LatticeError
from ...translation import tr
from ..mesh import Mesh, area_vectors
from .archives import check_limit

MOST_FACETS = 2_000_000
# Of a polygon that is not convex, since the time to divide it grows with their square.
MOST_CORNERS = 5000


def check_count(facets: int, label: str) -> None:
    if facets > MOST_FACETS:
        raise LatticeError(
            tr(
                'The mesh "{label}" has {count:,} facets, and the limit is {most:,}. '
                "Reduce it first, with Meshes > Decimation for one.",
                label=label,
                count=facets,
                most=MOST_FACETS,
            ),
            "body",
        )


def check_corners(mesh: Mesh) -> None:
    points, triangles = mesh
    if triangles.size and not 0 <= triangles.min() <= triangles.max() < len(points):
        raise ValueError(tr("a facet names a point that is not there"))


def triangulated(points: Floats, corners: Ints, sizes: Ints, label: str) -> Mesh:
    """Polygon i has the next `sizes[i]` of the `corners`."""
    counts, firsts = np.maximum(sizes - 2, 0), np.cumsum(sizes) - sizes
    check_count(int(counts.sum()), label)
    polygon, place = spread(counts)
    first = firsts[polygon]
    triangles = corners[np.column_stack([first, first + place + 1, first + place + 2])]
    check_corners(Mesh(points, triangles))
    if (sizes > 3).any():
        vectors = area_vectors(points[triangles])
        normals = sums(polygon, vectors, len(sizes))
        # A fan from the first corner serves unless one of its triangles is turned over.
        for number in np.unique(polygon[dot(vectors, normals[polygon]) < 0]):
            check_limit(int(sizes[number]), MOST_CORNERS, tr("corners in one polygon"))
            ring = corners[firsts[number] :][: sizes[number]]
            row = np.searchsorted(polygon, number)
            triangles[row : row + counts[number]] = ring[_ears(points[ring], normals[number])]
    return Mesh(points, triangles)


def _ears(points: Floats, normal: Floats) -> Ints:
    """Triangulate a polygon by cutting off corners that hold no other corner."""
    ring, triangles, misses = list(range(len(points))), [], 0
    while len(ring) > 2:
        ear, rest = points[ring[:3]], points[ring[3:]]
        inwards = np.cross(normal, np.roll(ear, -1, axis=0) - ear)
        held = (dot(rest[:, None] - ear, inwards) >= 0).all(axis=1)
        held &= (rest[:, None] != ear).any(axis=2).all(axis=1)
        if misses > len(ring) or ((ear[2] - ear[0]) @ inwards[0] > 0 and not held.any()):
            triangles.append(ring[:3])
            ring, misses = [*ring[2:], ring[0]], 0
        else:
            ring, misses = [*ring[1:], ring[0]], misses + 1
    return np.array(triangles)
