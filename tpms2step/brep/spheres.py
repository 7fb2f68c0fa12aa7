"""Whole spheres, divided so that the kernel can cut them.

Its cuts go wrong near a sphere's poles, and a STEP reader may take a sphere with holes for the
holes themselves. Six faces, like those of a blown-up cube, have neither poles nor seams.
"""

from __future__ import annotations

import math

import FreeCAD
import Part

from ..lattice.domain import block

# An arbitrary turn, which keeps the cube's edges off the lattice's planes of symmetry.
_TURN = (0.21, 0.13, 0.34, 0.9)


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
    cube, turn = block((2.0, 2.0, 2.0)), FreeCAD.Rotation(*_TURN)

    def on_sphere(direction: FreeCAD.Vector) -> FreeCAD.Vector:
        return sphere.Center + turn.multVec(direction).normalize() * sphere.Radius

    arcs = {
        rim: Part.Arc(
            *(
                on_sphere(FreeCAD.Vector(*(rim.curve.point + t * rim.curve.direction - 1)))
                for t in range(3)
            )
        ).toShape()
        for rim in cube.rims
    }
    faces = []
    for side in cube.sides:
        # Each face lies on the equator of its own copy of the sphere, opposite the seam.
        across, _, normal = (turn.multVec(FreeCAD.Vector(*row)) for row in side.surface.frame)
        own = Part.Sphere()
        own.Radius = sphere.Radius
        own.transform(
            FreeCAD.Placement(
                sphere.Center, FreeCAD.Rotation(-normal, FreeCAD.Vector(), across, "ZXY")
            ).toMatrix()
        )
        edges = [arcs[rim] if forward else arcs[rim].reversed() for rim, forward in side.outline[0]]
        face = Part.Face(own, Part.Wire([edge.copy() for edge in edges]))
        face.fix(1e-7, 1e-7, 1e-7)
        faces.append(face)
    shell = Part.Compound(faces)
    shell.sewShape()
    return Part.Solid(shell.Shells[0]).Faces
