"""Whole spheres, divided so that the kernel can cut them.

Its cuts go wrong near a sphere's poles, and a STEP reader may take a sphere with holes for the
holes themselves. Six faces, like those of a blown-up cube, have neither poles nor seams.
"""

from __future__ import annotations

import math

import numpy as np
import Part

from ..cutting.assembly import assemble
from ..cutting.domain import ball
from ..cutting.tracing import Scales
from .text import to_shapes


def without_whole_spheres(faces: list[Part.Face]) -> list[Part.Face]:
    result = []
    for face in faces:
        sphere = face.Surface
        if isinstance(sphere, Part.Sphere) and math.isclose(face.Area, sphere.Area):
            outwards = face.normalAt(0, 0).dot(face.valueAt(0, 0) - sphere.Center) > 0
            result += [each if outwards else each.reversed() for each in _sixths(sphere)]
        else:
            result.append(face)
    return result


def _sixths(sphere: Part.Sphere) -> list[Part.Face]:
    domain = ball(np.array(sphere.Center), sphere.Radius)
    scales = Scales.of(sphere.Radius, 0.0)
    model = assemble([], domain, scales, clearance=lambda points: np.ones(len(points)))
    (solid,), _ = to_shapes(model, model.shells(closed=True), solid=True)
    return solid.Faces
