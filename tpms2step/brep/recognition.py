"""Telling whether a solid is one of the simple shapes that the direct cutter serves."""

from __future__ import annotations

import math

import numpy as np
import Part

from ..arrays import Floats, cross2, norm
from ..cutting.domain import Domain, ball, polyhedron, rod
from ..cutting.geometry import Plane
from ..design.precision import KERNEL_TOLERANCE

# How exactly, in mm, a solid must be the simple shape.
_EXACT = 0.1 * KERNEL_TOLERANCE
# More faces than this make a faceted mesh, on which testing each quad against each plane is slow.
_MOST_PLANES = 64


def simple_domain(solid: Part.Solid) -> Domain | None:
    """The solid as a convex polyhedron, a cylinder, a tube or a sphere; otherwise None."""
    surfaces = [face.Surface for face in solid.Faces]
    if all(isinstance(surface, Part.Sphere) for surface in surfaces):
        return _as_ball(surfaces)
    planes = [surface for surface in surfaces if isinstance(surface, Part.Plane)]
    cylinders = [surface for surface in surfaces if isinstance(surface, Part.Cylinder)]
    if len(planes) + len(cylinders) < len(surfaces) or not 2 <= len(planes) <= _MOST_PLANES:
        return None
    return _as_rod(solid, planes, cylinders) if cylinders else _as_polyhedron(solid)


def _as_ball(spheres: list[Part.Sphere]) -> Domain | None:
    described = np.array([(*sphere.Center, sphere.Radius) for sphere in spheres])
    if np.ptp(described, axis=0).max() > _EXACT:
        return None
    return ball(described[0, :3], spheres[0].Radius)


def _as_rod(
    solid: Part.Solid, planes: list[Part.Plane], cylinders: list[Part.Cylinder]
) -> Domain | None:
    axis, centre = np.array(cylinders[0].Axis), np.array(cylinders[0].Center)
    size = solid.BoundBox.DiagonalLength
    strays = [size * np.array(surface.Axis) for surface in planes + cylinders]
    strays += [np.array(cylinder.Center) - centre for cylinder in cylinders]
    heights = _distinct([(np.array(plane.Position) - centre) @ axis for plane in planes])
    radii = _distinct([cylinder.Radius for cylinder in cylinders])
    if norm(np.cross(strays, axis)).max() > _EXACT or len(heights) != 2 or len(radii) > 2:
        return None
    height, bore = heights[1] - heights[0], radii[0] if len(radii) == 2 else 0.0
    if not math.isclose(solid.Volume, math.pi * (radii[-1] ** 2 - bore**2) * height, rel_tol=1e-6):
        return None
    return rod(centre + heights[0] * axis, axis, height, radii[-1], bore)


def _distinct(values: list[float]) -> list[float]:
    ordered = np.sort(values)
    return ordered[np.append(True, np.diff(ordered) > _EXACT)].tolist()


def _as_polyhedron(solid: Part.Solid) -> Domain | None:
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
