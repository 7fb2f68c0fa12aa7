"""Telling whether a solid is a convex polyhedron of a few faces, which can be cut the fast way."""

from __future__ import annotations

import math

import numpy as np
import Part

from ..arrays import Floats, cross2
from ..cutting.flat.domain import Domain, polyhedron
from ..cutting.primitives import Plane
from ..geometry.precision import KERNEL_TOLERANCE

# How exactly, in mm, a solid must be that polyhedron.
_EXACT = 0.1 * KERNEL_TOLERANCE
# With more faces than this, few quads are cut alike, and the general way is quicker.
_MOST_PLANES = 12


def convex_domain(solid: Part.Solid) -> Domain | None:
    """The solid as a convex polyhedron with its faces in the same order, or None."""
    if solid.countElement("Face") > _MOST_PLANES:
        return None
    if not all(isinstance(face.Surface, Part.Plane) for face in solid.Faces):
        return None
    corners: Floats = np.array([vertex.Point for vertex in solid.Vertexes])
    faces = []
    for face in solid.Faces:
        plane = Plane.through(np.array(face.Vertexes[0].Point), np.array(face.normalAt(0, 0)))
        levels = plane.level(corners)
        on = np.flatnonzero(np.abs(levels) <= _EXACT)
        if levels.max() > _EXACT or not len(on) == len(face.Vertexes) == len(face.Edges):
            return None
        spokes = plane.chart(corners[on]) - plane.chart(corners[on]).mean(axis=0)
        order = np.argsort(np.arctan2(spokes[:, 1], spokes[:, 0]))
        area = cross2(spokes[order], np.roll(spokes[order], -1, axis=0)).sum() / 2
        if not math.isclose(area, face.Area, rel_tol=1e-6):
            return None
        faces.append(on[order].tolist())
    return polyhedron(corners, faces)
